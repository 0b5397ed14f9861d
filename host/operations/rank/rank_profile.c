/* Largest nonsingular submatrices modulo a prime. */
#include <string.h>

#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/arithmetic/zmod_mat/zmod_lu.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/base/transform.h"
#include "host/operations/det/det.h"
#include "host/operations/rank/rank.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* The rows and the columns of an elimination's pivots. */
static exadet_status find_pivots(xd_job *job, xd_profile *profile, const exadet_matrix *matrix,
                                 uint32_t prime)
{
    XD_ARENA(arena, job->context);
    xd_zmod ring;
    xd_zmod_mat mat;
    xd_zmod_lu lu = {XD_FOR_RANK};
    mpz_t modulus;
    mp_limb_t limb = prime;
    TRY(xd_open_zmod_mat(job, &arena, &ring, &mat, matrix, 0, mpz_roinit_n(modulus, &limb, 1)));
    TRY(xd_zmod_eliminate(&ring, &arena, &lu, mat));
    profile->rank = lu.rank;
    memcpy(profile->rows, lu.rows, matrix->rows * sizeof *lu.rows);
    memcpy(profile->cols, lu.columns, matrix->cols * sizeof *lu.columns);
    return EXADET_OK;
}

exadet_status xd_find_profile(xd_job *job, xd_arena *arena, xd_profile *profile,
                              const exadet_matrix *matrix, uint32_t prime, bool shuffled)
{
    XD_ARENA(scratch, job->context);
    exadet_matrix *mixed;
    size_t m = matrix->rows, n = matrix->cols, *rows, *cols;
    xd_stage(job, "elimination");
    TRY(XD_NEW(arena, &profile->rows, m));
    TRY(XD_NEW(arena, &profile->cols, n));
    if (!shuffled)
        return find_pivots(job, profile, matrix, prime);
    TRY(XD_NEW(&scratch, &rows, m));
    TRY(XD_NEW(&scratch, &cols, n));
    xd_random_permutation(&job->random, rows, m);
    xd_random_permutation(&job->random, cols, n);
    TRY(xd_new_submatrix(&scratch, &mixed, matrix, rows, m, cols, n));
    TRY(find_pivots(job, profile, mixed, prime));
    for (size_t i = 0; i < m; i++)
        profile->rows[i] = rows[profile->rows[i]];
    for (size_t j = 0; j < n; j++)
        profile->cols[j] = cols[profile->cols[j]];
    return EXADET_OK;
}

/* An elimination passes over each row that depends on those above it. */
exadet_status xd_seek_leftmost(xd_job *job, xd_profile profile, const exadet_matrix *matrix,
                               uint32_t prime)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *rows, *transpose;
    xd_block block;
    xd_lu lu;
    TRY(xd_new_submatrix(&arena, &rows, matrix, profile.rows, profile.rank, NULL, matrix->cols));
    TRY(xd_new_transpose(&arena, &transpose, rows));
    TRY(xd_new_block(&arena, &block, matrix->cols, profile.rank));
    TRY(xd_new_lu(job, &arena, &lu, profile.rank));
    TRY(XD_NEW(&arena, &lu.origins, matrix->cols));
    xd_reduce_once(job->core, transpose, prime, block);
    xd_lu_decompose(job->core, &lu, block, prime);
    TRY(xd_poll(job));
    for (size_t j = 0; lu.rank == profile.rank && j < matrix->cols; j++)
        profile.cols[j] = lu.origins[j];
    return EXADET_OK;
}

/* A name for the lines of a minor, in whatever order. A clash only costs another draw. */
static uint64_t name_of(xd_profile profile)
{
    uint64_t name = 0;
    for (size_t k = 0; k < profile.rank; k++)
        name += xd_random(&(uint64_t){2 * profile.rows[k]}) +
                xd_random(&(uint64_t){2 * profile.cols[k] + 1});
    return name;
}

/* A matrix that is nearly square has few minors, so one that was taken already is drawn again.
 * *is_new is false if they all were. */
static exadet_status draw_minor(xd_job *job, xd_arena *arena, xd_profile *profile, bool *is_new,
                                const exadet_matrix *matrix, uint64_t *names, size_t taken)
{
    enum { MOST_DRAWS = 4 };
    *is_new = false;
    for (size_t draw = 0; draw < MOST_DRAWS && !*is_new; draw++) {
        TRY(xd_find_profile(job, arena, profile, matrix, xd_random_prime(job), true));
        names[taken] = name_of(*profile);
        *is_new = true;
        for (size_t i = 0; i < taken; i++)
            *is_new &= names[i] != names[taken];
    }
    return EXADET_OK;
}

/* A minor that takes little away shows that the factors themselves are long. */
exadet_status xd_shorten_by_minors(xd_job *job, mpz_t multiple, const exadet_matrix *matrix,
                                   xd_profile first)
{
    enum { MOST_MINORS = 3, SHORT_BITS = 23 };
    size_t before = SIZE_MAX, bits = mpz_sizeinbase(multiple, 2), rank = first.rank;
    uint64_t names[1 + MOST_MINORS] = {name_of(first)};
    for (size_t i = 0; i < MOST_MINORS && bits > SHORT_BITS && bits < before - before / 8; i++) {
        XD_ARENA(arena, job->context);
        xd_profile profile;
        exadet_matrix *minor;
        mpz_ptr det;
        bool is_new;
        TRY(draw_minor(job, &arena, &profile, &is_new, matrix, names, 1 + i));
        if (!is_new)
            continue;
        double begun = xd_begin_part(job, 0.2);
        TRY(xd_new_integers(&arena, &det, 1));
        TRY(xd_new_submatrix(&arena, &minor, matrix, profile.rows, rank, profile.cols, rank));
        TRY(xd_det(job, minor, det));
        xd_end_part(job, begun);
        mpz_gcd(multiple, multiple, det);
        before = bits;
        bits = mpz_sizeinbase(multiple, 2);
    }
    return EXADET_OK;
}
