/* The adjugate, at every rank. */
#include "host/operations/ops.h"

#include "host/arithmetic/rings/rings.h"
#include "host/operations/det/det_methods.h"

/* On a GPU: the determinant times the inverse, whose columns are lifted there. */
static exadet_status by_solving(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                const exadet_matrix *matrix)
{
    size_t n = matrix->rows;
    exadet_matrix *identity;
    mpz_ptr scales;
    TRY(xd_new_identity(arena, &identity, n));
    TRY(xd_new_integers(arena, &scales, n + 1));
    TRY(xd_det(job, matrix, &scales[n]));
    TRY(xd_solve(job, arena, result, scales, matrix, identity));
    for (size_t j = 0; j < n; j++)
        mpz_divexact(&scales[j], &scales[n], &scales[j]);
    for (size_t at = 0; at < n * n; at++) {
        xd_view view;
        mpz_mul(&scales[n], &scales[at % n], xd_entry(&view, *result, at / n, at % n));
        TRY(xd_set_entry(job->context, *result, at, &scales[n]));
    }
    return EXADET_OK;
}

static exadet_status of_nonsingular(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                    const exadet_matrix *matrix)
{
    if (job->options->device.kind == XD_ON_CUDA || job->options->method == XD_LIFTING)
        return by_solving(job, arena, result, matrix);
    exadet_status status = xd_cramer(job, arena, result, matrix, NULL);
    return status == XD_DECLINED
               ? xd_integer_ring(job, arena, result, XD_RING_ADJUGATE, matrix, NULL)
               : status;
}

/* Adding t to the entry that a largest minor leaves out makes the matrix nonsingular, and the
 * adjugate is linear in t: its value at 0 is the mean of those at 1 and -1. */
static exadet_status of_corank_one(xd_job *job, exadet_matrix *result, const exadet_matrix *matrix,
                                   size_t place)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows;
    exadet_matrix *changed, *parts[2];
    mpz_ptr entry;
    xd_view x, y;
    TRY(xd_new_integers(&arena, &entry, 1));
    TRY(xd_new_submatrix(&arena, &changed, matrix, NULL, n, NULL, n));
    for (int i = 0; i < 2; i++) {
        (i ? mpz_sub_ui : mpz_add_ui)(entry, xd_entry(&x, matrix, place / n, place % n), 1);
        TRY(xd_set_entry(job->context, changed, place, entry));
        TRY(of_nonsingular(job, &arena, &parts[i], changed));
    }
    for (size_t at = 0; at < n * n; at++) {
        mpz_add(entry, xd_entry(&x, parts[0], at / n, at % n),
                xd_entry(&y, parts[1], at / n, at % n));
        mpz_divexact_ui(entry, entry, 2);
        TRY(xd_set_entry(job->context, result, at, entry));
    }
    return EXADET_OK;
}

exadet_status xd_adjugate(xd_job *job, xd_arena *arena, exadet_matrix **result,
                          const exadet_matrix *matrix)
{
    enum { RING_ORDER = 3 };
    size_t n = matrix->rows;
    xd_profile profile;
    if (n <= (xd_is_left_to_us(job->options) ? RING_ORDER : 0))
        return xd_integer_ring(job, arena, result, XD_RING_ADJUGATE, matrix, NULL);
    TRY(xd_prove_profile(job, arena, &profile, matrix));
    if (profile.rank == n)
        return of_nonsingular(job, arena, result, matrix);
    TRY(xd_new_matrix(arena, result, n, n));
    if (profile.rank + 1 < n)
        return EXADET_OK;
    return of_corank_one(job, *result, matrix, profile.rows[n - 1] * n + profile.cols[n - 1]);
}
