/* A largest nonsingular submatrix modulo a prime. */
#include "host/arithmetic/modular/lu_integer.h"
#include "host/base/matrix.h"
#include "host/base/random.h"
#include "host/base/transform.h"
#include "host/operations/rank/rank.h"
#include "host/runtime/report.h"

/* Puts first, in `lines`, a largest independent set of the columns. */
static exadet_status choose_columns(xd_job *job, size_t *rank, size_t *lines,
                                    const exadet_matrix *matrix, uint32_t prime, bool shuffled)
{
    if (!shuffled)
        return xd_lu_modulo_prime(job, matrix, prime, rank, NULL, lines);
    XD_ARENA(arena, job->context);
    exadet_matrix *mixed;
    size_t *permutation;
    TRY(XD_NEW(&arena, &permutation, matrix->cols));
    xd_random_permutation(&job->random, permutation, matrix->cols);
    TRY(xd_new_submatrix(&arena, &mixed, matrix, NULL, matrix->rows, permutation, matrix->cols));
    TRY(xd_lu_modulo_prime(job, mixed, prime, rank, NULL, lines));
    for (size_t j = 0; j < matrix->cols; j++)
        lines[j] = permutation[lines[j]];
    return EXADET_OK;
}

/* The submatrix on any independent rows and columns, as many as the rank, is nonsingular. */
exadet_status xd_find_profile(xd_job *job, xd_arena *arena, xd_profile *profile,
                              const exadet_matrix *matrix, uint32_t prime, bool shuffled)
{
    XD_ARENA(scratch, job->context);
    exadet_matrix *transpose;
    xd_stage(job, "elimination");
    TRY(XD_NEW(arena, &profile->rows, matrix->rows));
    TRY(XD_NEW(arena, &profile->cols, matrix->cols));
    TRY(choose_columns(job, &profile->rank, profile->cols, matrix, prime, shuffled));
    for (size_t i = 0; i < matrix->rows; i++)
        profile->rows[i] = i;
    if (profile->rank == matrix->rows)
        return EXADET_OK;
    TRY(xd_new_transpose(&scratch, &transpose, matrix));
    return choose_columns(job, &profile->rank, profile->rows, transpose, prime, shuffled);
}
