#include "host/algorithms/sparse/sparse_modular.h"

#include "host/arithmetic/zmod/zmod.h"

/* A longer modulus goes through primes that cover its square. */
static double dense_lus(const xd_job *job, uint64_t modulus)
{
    double bits = 64 - __builtin_clzll(modulus);
    return modulus < XD_MODULUS_LIMIT
               ? 1
               : job->tuning->costs.wide_elimination_lus * (2 * bits + 12) / 24;
}

exadet_status xd_sparse_det_modulo(xd_job *job, mpz_t det, const exadet_matrix *matrix,
                                   uint64_t modulus)
{
    XD_ARENA(arena, job->context);
    xd_markowitz found;
    const exadet_matrix *rest;
    mpz_t view;
    mpz_roinit_n(view, &modulus, 1);
    TRY(xd_eliminate_sparsely(job, &arena, &found, matrix, modulus, dense_lus(job, modulus)));
    mpz_set_ui(det, 0);
    if (found.pivots + xd_min(found.rest->rows, found.rest->cols) < matrix->rows)
        return EXADET_OK;
    TRY(xd_as_dense(&arena, &rest, found.rest));
    TRY(xd_det_modulo(job, det, rest, view));
    mpz_mul_si(det, det, found.sign * found.product);
    mpz_mod(det, det, view);
    return EXADET_OK;
}

exadet_status xd_sparse_rank_modulo(xd_job *job, size_t *rank, const exadet_matrix *matrix,
                                    uint64_t prime)
{
    XD_ARENA(scratch, job->context);
    const exadet_matrix *rest;
    mpz_t view;
    xd_markowitz found;
    TRY(xd_eliminate_sparsely(job, &scratch, &found, matrix, prime, dense_lus(job, prime)));
    TRY(xd_as_dense(&scratch, &rest, found.rest));
    TRY(xd_rank_modulo(job, rank, rest, mpz_roinit_n(view, &prime, 1)));
    *rank += found.pivots;
    return EXADET_OK;
}
