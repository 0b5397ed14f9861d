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

/* The rows of the basis for some free columns. Those come first in its order. */
static exadet_status store_rows(xd_arena *arena, exadet_matrix **on_free,
                                const xd_hermite_basis *basis, xd_share leading)
{
    size_t count = basis->order;
    TRY(xd_new_matrix(arena, on_free, leading.count, count));
    for (size_t i = 0; i < leading.count; i++)
        for (size_t j = i; j < count; j++) {
            size_t at = i * count + (leading.first + j) % count;
            if (basis->columns[j])
                TRY(xd_set_entry(arena->context, *on_free, at, &basis->columns[j][i]));
            else if (i == j)
                TRY(xd_set_values(arena->context, *on_free, at, 1, &(int64_t){1}));
        }
    return EXADET_OK;
}

/* The first rows of the lattice's basis, in Hermite form on the free columns with the `leading`
 * ones first. Each row of X gives a congruence, which makes its entry of X y an integer. */
static exadet_status find_lattice(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                  xd_echelon *form, xd_share leading)
{
    XD_ARENA(scratch, job->context);
    xd_hermite_basis basis;
    exadet_matrix *transpose, *on_free, *on_pivots;
    mpz_ptr s, v;
    xd_view view;
    TRY(reduce_columns(job, form));
    size_t r = form->profile.rank, count = form->numerators->cols, n = r + count;
    xd_stage(job, "congruences");
    TRY(xd_new_integers(&scratch, &s, 2));
    TRY(xd_new_integers(&scratch, &v, count));
    TRY(clear_denominators(job, &scratch, &transpose, s, form));
    TRY(xd_new_hermite_basis(job, &scratch, &basis, count, NULL));
    for (size_t i = 0; i < r && mpz_cmp_ui(s, 1) > 0; i++) {
        for (size_t j = 0; j < count; j++)
            mpz_set(&v[j], xd_entry(&view, transpose, (leading.first + j) % count, i));
        TRY(xd_add_congruence(&basis, v, s));
    }
    TRY(store_rows(&scratch, &on_free, &basis, leading));
    TRY(xd_new_product(job, &scratch, &on_pivots, NULL, on_free, transpose));
    TRY(xd_new_matrix(arena, result, leading.count, n));
    for (size_t at = 0; at < leading.count * n; at++) {
        size_t i = at / n, j = at % n;
        if (j < r)
            mpz_divexact(s + 1, xd_entry(&view, on_pivots, i, j), s);
        TRY(xd_set_entry(job->context, *result, i * n + form->profile.cols[j],
                         j < r ? s + 1 : xd_entry(&view, on_free, i, j - r)));
    }
    return EXADET_OK;
}

exadet_status xd_nullspace_lattice(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    xd_echelon form;
    TRY(xd_find_echelon(job, &scratch, &form, matrix));
    return find_lattice(job, arena, result, &form, (xd_share){0, form.numerators->cols});
}

/* With B negated, the null vectors (x, t) are the solutions of A x = B t. Each column of B has one
 * if the t can be anything, so that their Hermite form is the identity. */
exadet_status xd_solve_in_integers(xd_job *job, xd_arena *arena, xd_echelon_request *request)
{
    XD_ARENA(scratch, job->context);
    size_t sides = request->sides, n = request->matrix->cols - sides;
    xd_echelon form;
    exadet_matrix *rows, *transpose;
    TRY(xd_find_echelon(job, &scratch, &form, request->matrix));
    size_t first = form.numerators->cols - sides;
    if (!(request->has_rational_solution =
              xd_is_consistent(form.profile.rank, form.profile.cols, n)))
        return EXADET_OK;
    for (size_t j = first; j < first + sides; j++)
        mpz_neg(&form.denominators[j], &form.denominators[j]);
    TRY(find_lattice(job, &scratch, &rows, &form, (xd_share){first, sides}));
    for (size_t j = 0; j < sides; j++)
        if (xd_cell(rows, j * rows->cols + n + j) != 1)
            return EXADET_OK;
    TRY(xd_new_transpose(&scratch, &transpose, rows));
    return xd_new_submatrix(arena, &request->result, transpose, NULL, n, NULL, sides);
}
