#include "host/algorithms/sparse/sparse_modular.h"

#include <math.h>

#include "host/algorithms/sparse/ordering.h"
#include "host/algorithms/sparse/replay.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/norms.h"

/* The time of a dense elimination, in those modulo a prime of 24 bits. With faster products, what
 * is saved by more sparse pivots is mostly the passes over a large matrix. */
static double dense_lus(const xd_job *job, mpz_srcptr modulus)
{
    return fmax(job->core->kernels->rate / xd_zmod_rate(job, modulus),
                mpz_cmp_ui(modulus, 2) == 0 ? 0.1 : 1);
}

/* The matrix is equivalent to the direct sum of some pivots, the rest, and zeros. */
typedef struct {
    size_t pivots;
    mpz_ptr product;     /* of the pivots, with the sign of the exchanges */
    exadet_matrix *rest; /* sparse; NULL if a recorded pivot is no unit */
} reduction;

static exadet_status take_pivots(xd_job *job, xd_arena *arena, reduction *found,
                                 const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    xd_markowitz steps;
    exadet_matrix *ordered;
    double limbs = (double)mpz_size(modulus);
    TRY(xd_new_integers(arena, &found->product, 1));
    if (!xd_is_markowitz_modulus(modulus)) {
        TRY(xd_markowitz_order(job, &scratch, &ordered, matrix,
                               dense_lus(job, modulus) / (1 + limbs * limbs), INFINITY));
        found->pivots = ordered->fixed_pivots;
        return xd_replay_modulo(job, arena, &found->rest, found->product, ordered, modulus);
    }
    TRY(xd_eliminate_sparsely(
        job, arena, &steps, matrix,
        (xd_markowitz_goal){.modulus = mpz_get_ui(modulus), .dense_lus = dense_lus(job, modulus)}));
    found->pivots = steps.pivots;
    found->rest = steps.rest;
    mpz_set_si(found->product, steps.sign * steps.product);
    return EXADET_OK;
}

exadet_status xd_sparse_det_modulo(xd_job *job, mpz_t det, bool *is_answered,
                                   const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    reduction found;
    const exadet_matrix *rest;
    xd_norms norms;
    TRY(take_pivots(job, &arena, &found, matrix, modulus));
    if (!(*is_answered = found.rest))
        return EXADET_OK;
    TRY(xd_measure(job->context, &norms, found.rest));
    if (found.pivots + xd_min(found.rest->rows, found.rest->cols) < matrix->rows ||
        norms.hadamard == -INFINITY) {
        mpz_set_ui(det, 0);
        return EXADET_OK;
    }
    TRY(xd_as_dense(&arena, &rest, found.rest));
    TRY(xd_det_modulo(job, det, rest, modulus));
    mpz_mul(det, det, found.product);
    mpz_mod(det, det, modulus);
    return EXADET_OK;
}

exadet_status xd_take_sparse_pivots(xd_job *job, xd_arena *arena, size_t *pivots,
                                    exadet_matrix **rest, const exadet_matrix *matrix,
                                    mpz_srcptr prime)
{
    reduction found;
    TRY(take_pivots(job, arena, &found, matrix, prime));
    *pivots = found.pivots;
    *rest = found.rest;
    return EXADET_OK;
}
