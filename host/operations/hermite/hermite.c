/* Any shape and rank. Let B be a largest nonsingular submatrix in the pivots' columns, which are
 * the leftmost that are independent. Those columns have the form of B, with the other rows added to
 * its lattice. Each other column is the same combination of them in H as it is in A. */
#include "host/operations/hermite/hermite.h"

#include <string.h>

#include "host/arithmetic/integer/hermite_basis.h"
#include "host/arithmetic/zmod/howell.h"
#include "host/base/sparse.h"
#include "host/base/transform.h"
#include "host/operations/det/det.h"
#include "host/operations/echelon/echelon.h"
#include "host/operations/mul/mul.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* Adds rows to the lattice of a square form. The result holds `modulus` times each unit vector. */
static exadet_status add_rows(xd_job *job, xd_arena *arena, exadet_matrix **form,
                              const exadet_matrix *rows, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    size_t n = rows->cols;
    xd_hermite square = {.form = *form, .rank = n};
    xd_hermite_core split;
    xd_hermite_basis basis;
    exadet_matrix *clearing, *cleared, *stack, *core;
    xd_stage(job, "howell_form");
    TRY(XD_NEW(&scratch, &square.pivots, n));
    xd_complete_list(square.pivots, 0, n);
    TRY(xd_find_core(&scratch, &split, &square));
    size_t k = n - split.units, *places = split.rows + split.units;
    TRY(xd_new_multiple(&scratch, &clearing, split.clearing, NULL, modulus));
    TRY(xd_new_product(job, &scratch, &cleared, NULL, rows, clearing));
    TRY(xd_new_matrix(&scratch, &stack, k + rows->rows, k));
    TRY(xd_copy_into(job->context, stack, 0, 0, split.core));
    TRY(xd_copy_into(job->context, stack, k, 0, cleared));
    TRY(xd_howell_form(job, &scratch, &core, stack, modulus));
    for (size_t at = 0; at < k * k; at++) {
        xd_view view;
        TRY(xd_set_entry(job->context, *form, places[at / k] * n + places[at % k],
                         xd_entry(&view, core, at / k, at % k)));
    }
    TRY(xd_new_hermite_basis(job, &scratch, &basis, n, *form));
    return xd_store_basis(arena, form, &basis);
}

/* The form of the pivots' columns, without its rows of zeros. Its largest invariant factor divides
 * that of B and every other minor, and their gcd is usually tiny. */
static exadet_status of_pivot_columns(xd_job *job, xd_arena *arena, exadet_matrix **form,
                                      xd_profile profile, const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    size_t r = profile.rank, more = matrix->rows - r, *cols;
    exadet_matrix *minor, *others;
    xd_invariants invariants;
    xd_norms norms;
    mpz_ptr modulus;
    TRY(xd_new_submatrix(&scratch, &minor, matrix, profile.rows, r, profile.cols, r));
    TRY(xd_find_invariants(job, &scratch, &invariants, minor));
    if (more == 0)
        return xd_square_hermite(job, arena, form, &invariants, NULL);
    TRY(xd_new_integers(&scratch, &modulus, 1));
    TRY(xd_new_submatrix(&scratch, &others, matrix, NULL, matrix->rows, profile.cols, r));
    mpz_set(modulus, invariants.factors);
    TRY(XD_NEW(&scratch, &cols, r));
    xd_complete_list(cols, 0, r);
    TRY(xd_shorten_by_minors(job, modulus, others, (xd_profile){r, profile.rows, cols}));
    if (mpz_cmp_ui(modulus, 1) == 0)
        return xd_new_identity(arena, form, r);
    TRY(xd_measure(job->context, &norms, minor));
    if (xd_howell_seconds(job, matrix->rows, r, mpz_sizeinbase(modulus, 2)) <
        xd_route_seconds(job, XD_BY_CONGRUENCES,
                         xd_solve_seconds(job, r, 1, xd_even_entry_bits(&norms, r)))) {
        xd_stage(job, "howell_form");
        return xd_howell_form(job, arena, form, others, modulus);
    }
    TRY(xd_square_hermite(job, &scratch, form, &invariants, NULL));
    TRY(xd_new_submatrix(&scratch, &others, matrix, profile.rows + r, more, profile.cols, r));
    return add_rows(job, arena, form, others, modulus);
}

/* The form of [B 0; C I], and |det B|. A square matrix may have a faster route than congruences. */
static exadet_status of_completion(xd_job *job, xd_arena *arena, exadet_matrix **form, mpz_t det,
                                   const exadet_matrix *minor, const exadet_matrix *below)
{
    xd_invariants invariants;
    xd_hermite square;
    if (below->rows) {
        TRY(xd_find_invariants(job, arena, &invariants, minor));
        TRY(xd_square_hermite(job, arena, &square.form, &invariants, below));
    } else {
        TRY(xd_plan_hermite(job, arena, &square, minor, false));
    }
    *form = square.form;
    mpz_set_ui(det, 1);
    for (size_t i = 0; i < square.form->rows; i++) {
        xd_view view;
        mpz_mul(det, det, xd_entry(&view, square.form, i, i));
    }
    return EXADET_OK;
}

/* Let C be the other rows of the pivots' columns. The form [H1 H2] of [B 0; C I] starts with
 * theirs. Its transform is [(H1 - H2 C) B^-1, H2], so only a system of B's order is solved, and H2
 * is nearly an identity. */
static exadet_status with_transform(xd_job *job, xd_arena *arena, exadet_matrix **form,
                                    exadet_matrix **left, xd_profile profile,
                                    const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    size_t r = profile.rank, m = matrix->rows, *places;
    exadet_matrix *minor, *below, *whole, *first, *a, *b, *x;
    mpz_ptr det;
    TRY(xd_new_integers(&scratch, &det, 2));
    TRY(xd_new_submatrix(&scratch, &minor, matrix, profile.rows, r, profile.cols, r));
    TRY(xd_new_submatrix(&scratch, &below, matrix, profile.rows + r, m - r, profile.cols, r));
    double begun = xd_begin_part(job, 0.2);
    TRY(of_completion(job, &scratch, &whole, det, minor, below));
    xd_end_part(job, begun);
    TRY(xd_new_submatrix(arena, form, whole, NULL, r, NULL, r));
    first = whole;
    if (m > r) { /* H1 - H2 C = [H1 H2] [I; -C] */
        mpz_set_si(det + 1, -1);
        TRY(xd_new_multiple(&scratch, &below, below, det + 1, NULL));
        TRY(xd_new_identity(&scratch, &a, r));
        TRY(xd_new_matrix(&scratch, &b, m, r));
        TRY(xd_copy_into(job->context, b, 0, 0, a));
        TRY(xd_copy_into(job->context, b, r, 0, below));
        TRY(xd_new_product(job, &scratch, &first, NULL, whole, b));
    }
    TRY(xd_new_transpose(&scratch, &a, minor));
    TRY(xd_new_transpose(&scratch, &b, first));
    TRY(xd_solve_integral(job, &scratch, &x, a, b, det));
    TRY(xd_new_transpose(&scratch, &x, x));
    TRY(xd_copy_into(job->context, whole, 0, 0, x));
    TRY(xd_invert_permutation(&scratch, &places, profile.rows, m));
    return xd_new_submatrix(arena, left, whole, NULL, m, places, m);
}

static exadet_status fill_in_columns(xd_job *job, exadet_matrix *form, const exadet_matrix *square,
                                     xd_profile profile, const xd_echelon *echelon)
{
    XD_ARENA(scratch, job->context);
    size_t r = profile.rank;
    exadet_matrix *rest;
    mpz_ptr entry;
    TRY(xd_new_integers(&scratch, &entry, 1));
    TRY(xd_new_product(job, &scratch, &rest, NULL, square, echelon->numerators));
    for (size_t i = 0; i < r; i++)
        for (size_t j = i; j < form->cols; j++) {
            xd_view view;
            mpz_srcptr value = j < r ? xd_entry(&view, square, i, j) : entry;
            if (j >= r)
                mpz_divexact(entry, xd_entry(&view, rest, i, j - r), &echelon->denominators[j - r]);
            if (mpz_sgn(value))
                TRY(xd_set_entry(job->context, form, i * form->cols + profile.cols[j], value));
        }
    return EXADET_OK;
}

exadet_status xd_hermite_of_block(xd_job *job, xd_arena *arena, xd_hermite *found,
                                  const exadet_matrix *matrix, bool with_left)
{
    XD_ARENA(scratch, job->context);
    xd_echelon echelon;
    exadet_matrix *square;
    double begun = xd_begin_part(job, matrix->rows == matrix->cols ? 0.1 : 0.4);
    TRY(xd_find_echelon(job, &scratch, &echelon, matrix));
    xd_end_part(job, begun);
    xd_profile profile = echelon.profile;
    *found = (xd_hermite){.rank = profile.rank};
    TRY(XD_NEW(arena, &found->pivots, profile.rank));
    memcpy(found->pivots, profile.cols, profile.rank * sizeof *profile.cols);
    TRY(xd_new_matrix(arena, &found->form, matrix->rows, matrix->cols));
    if (profile.rank == 0)
        return with_left ? xd_new_identity(arena, &found->left, matrix->rows) : EXADET_OK;
    TRY(with_left ? with_transform(job, arena, &square, &found->left, profile, matrix)
                  : of_pivot_columns(job, &scratch, &square, profile, matrix));
    return fill_in_columns(job, found->form, square, profile, &echelon);
}
