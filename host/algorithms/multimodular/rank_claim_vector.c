/* The weights of a rank claim as fractions, from their residues. */
#include "host/algorithms/multimodular/rank_claim.h"
#include "host/arithmetic/integer/rational_reconstruction.h"
#include "host/arithmetic/modular/crt.h"
#include "host/base/random.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

enum { MARGIN_BITS = 20, PROJECTION_BITS = 6 };

/* A random sum of the weights has nearly their whole denominator. */
static exadet_status find_denominator(xd_job *job, xd_block weights, const xd_crt *crt,
                                      mpz_ptr denominator, size_t half, bool *is_found)
{
    XD_ARENA(arena, job->context);
    int32_t *factors, *residues;
    mpz_ptr value;
    TRY(XD_NEW(&arena, &factors, weights.cols + crt->count));
    TRY(xd_new_integers(&arena, &value, 1));
    residues = factors + weights.cols;
    for (size_t j = 0; j < weights.cols; j++)
        factors[j] = xd_random_nonzero(&job->random, PROJECTION_BITS);
    for (size_t i = 0; i < crt->count; i++) {
        int64_t sum = 0;
        for (size_t j = 0; j < weights.cols; j++)
            sum += (int64_t)factors[j] * xd_row(weights, i)[j];
        residues[i] = xd_mod(sum, crt->primes[i]);
    }
    xd_crt_solve(crt, value, residues);
    *is_found = xd_reconstruct_rational(job->core, value, denominator, value, &crt->products[1],
                                        half, half);
    return EXADET_OK;
}

exadet_status xd_guess_null_vector(xd_job *job, mpz_ptr entries, bool *is_found,
                                   const xd_rank_claim *claim)
{
    XD_ARENA(arena, job->context);
    mpz_ptr denominator = &entries[claim->rank];
    int32_t *residues;
    xd_crt crt;
    *is_found = false;
    if (xd_kept_weights(claim) < 2)
        return EXADET_OK;
    TRY(xd_crt_prepare(&arena, &crt, claim->primes, xd_kept_weights(claim)));
    mpz_srcptr modulus = &crt.products[1];
    size_t half = (xd_bits(modulus) - MARGIN_BITS) / 2;
    TRY(find_denominator(job, claim->weights, &crt, denominator, half, is_found));
    if (!*is_found)
        return EXADET_OK;

    TRY(XD_NEW(&arena, &residues, crt.count));
    for (size_t i = 0; i < crt.count; i++) /* so each solution comes out times the denominator */
        crt.scales[i] = xd_mul_mod(crt.scales[i], (int32_t)mpz_fdiv_ui(denominator, crt.primes[i]),
                                   crt.primes[i]);
    for (size_t j = 0; j < claim->rank; j++) {
        TRY(xd_poll(job));
        for (size_t i = 0; i < crt.count; i++)
            residues[i] = xd_row(claim->weights, i)[j];
        xd_crt_solve(&crt, &entries[j], residues);
    }
    *is_found =
        xd_complete_denominator(job->core, entries, claim->rank, denominator, modulus, half) &&
        mpz_sgn(denominator);
    mpz_neg(denominator, denominator);
    return EXADET_OK;
}
