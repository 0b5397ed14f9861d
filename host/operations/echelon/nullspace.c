/* With X the free columns of the echelon form, a null vector is any y on those, and -X y on the
 * pivots'. */
#include "host/arithmetic/integer/hermite_basis.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/operations/echelon/echelon.h"
#include "host/operations/mul/mul.h"
#include "host/runtime/report.h"

/* Brings each column of X to lowest terms, with a positive denominator. */
static exadet_status reduce_columns(xd_job *job, xd_echelon *form)
{
    TRY(xd_reduce_columns(job->context, form->numerators, form->denominators));
    for (size_t j = 0; j < form->numerators->cols; j++) {
        xd_view view;
        if (xd_has_fractions(form->numerators))
            mpz_set(&form->denominators[j], xd_denominator_of(&view, form->numerators, j));
        else
            mpz_set_ui(&form->denominators[j], 1);
    }
    return EXADET_OK;
}

exadet_status xd_nullspace(xd_job *job, xd_arena *arena, exadet_matrix **result,
                           const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    xd_echelon form;
    mpz_ptr entry;
    TRY(xd_new_integers(&scratch, &entry, 1));
    TRY(xd_find_echelon(job, &scratch, &form, matrix));
    size_t n = matrix->cols, r = form.profile.rank, *cols = form.profile.cols;
    TRY(xd_new_matrix(arena, result, n - r, n));
    TRY(reduce_columns(job, &form));
    for (size_t j = 0; j < n - r; j++) {
        TRY(xd_set_entry(job->context, *result, j * n + cols[r + j], &form.denominators[j]));
        for (size_t i = 0; i < r; i++) {
            xd_view view;
            mpz_neg(entry, xd_entry(&view, form.numerators, i, j));
            TRY(xd_set_entry(job->context, *result, j * n + cols[i], entry));
        }
    }
    return EXADET_OK;
}

/* The rows of -s X, as columns, for the least s that makes them integral. */
static exadet_status clear_denominators(xd_job *job, xd_arena *arena, exadet_matrix **transpose,
                                        mpz_t s, const xd_echelon *form)
{
    size_t r = form->numerators->rows, count = form->numerators->cols;
    mpz_ptr scale;
    TRY(xd_new_integers(arena, &scale, 2));
    TRY(xd_new_matrix(arena, transpose, count, r));
    mpz_set_ui(s, 1);
    for (size_t j = 0; j < count; j++)
        mpz_lcm(s, s, &form->denominators[j]);
    for (size_t j = 0; j < count; j++) {
        mpz_divexact(scale, s, &form->denominators[j]);
        mpz_neg(scale, scale);
        for (size_t i = 0; i < r; i++) {
            xd_view view;
            mpz_mul(scale + 1, scale, xd_entry(&view, form->numerators, i, j));
            TRY(xd_set_entry(job->context, *transpose, j * r + i, scale + 1));
        }
    }
    return EXADET_OK;
}

/* Each row of X gives a congruence, which makes its entry of X y an integer. */
exadet_status xd_nullspace_lattice(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    xd_echelon form;
    xd_hermite_basis basis;
    exadet_matrix *transpose, *on_free, *on_pivots;
    mpz_ptr s, v;
    xd_view view;
    TRY(xd_find_echelon(job, &scratch, &form, matrix));
    TRY(reduce_columns(job, &form));
    size_t n = matrix->cols, r = form.profile.rank, count = n - r, *cols = form.profile.cols;
    xd_stage(job, "congruences");
    TRY(xd_new_integers(&scratch, &s, 2));
    TRY(xd_new_integers(&scratch, &v, count));
    TRY(clear_denominators(job, &scratch, &transpose, s, &form));
    TRY(xd_new_hermite_basis(job, &scratch, &basis, count, NULL));
    for (size_t i = 0; i < r && mpz_cmp_ui(s, 1) > 0; i++) {
        for (size_t j = 0; j < count; j++)
            mpz_set(&v[j], xd_entry(&view, transpose, j, i));
        TRY(xd_add_congruence(&basis, v, s));
    }
    TRY(xd_store_basis(&scratch, &on_free, &basis));
    TRY(xd_new_product(job, &scratch, &on_pivots, NULL, on_free, transpose));
    TRY(xd_new_matrix(arena, result, count, n));
    for (size_t at = 0; at < count * n; at++) {
        size_t i = at / n, j = at % n;
        if (j < r)
            mpz_divexact(s + 1, xd_entry(&view, on_pivots, i, j), s);
        TRY(xd_set_entry(job->context, *result, i * n + cols[j],
                         j < r ? s + 1 : xd_entry(&view, on_free, i, j - r)));
    }
    return EXADET_OK;
}
