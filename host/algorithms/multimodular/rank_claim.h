/* The claim that a matrix has at most some rank, tested modulo one prime after another.
 *
 * A prime that bears it out divides each minor of the next order. Once such primes multiply to more
 * than a bound on those minors, they are all zero, and the claim is proved. */
#ifndef EXADET_RANK_CLAIM_H
#define EXADET_RANK_CLAIM_H

#include <stdatomic.h>

#include "host/algorithms/multimodular/eliminations.h"

/* For the lanes and for the weights, its first `rank` columns must be independent. */
typedef struct {
    size_t rank;

    /* Unless `lines` is NULL, the claim is about a matrix whose rank + 1 columns are these columns
     * of a square one, or for side 1 these rows. */
    size_t side;
    const size_t *lines;

    /* For each of the first primes, while there is room: a row with the weights that write column
     * number `rank` in those before it. */
    xd_block weights;
    uint32_t *primes;
    atomic_size_t offered; /* rows, which may be more than there is room for */
} xd_rank_claim;

static inline size_t xd_kept_weights(const xd_rank_claim *claim)
{
    return xd_min(claim->offered, claim->weights.rows);
}

/* rank_claim_vector.c: rank + 1 integers, the last of them not zero, if the weights look like short
 * fractions. Nothing is proved: the caller checks that they are a null vector. */
exadet_status xd_guess_null_vector(xd_job *job, mpz_ptr entries, bool *is_found,
                                   const xd_rank_claim *claim);

/* Each prime that bears out the claim in hand gives the residue 0. */
typedef struct {
    xd_modular_task task;
    xd_eliminations shape;
    size_t most_group;
    xd_rank_claim *claim;     /* it may change between rounds */
    _Atomic uint32_t witness; /* a prime that gives a higher rank, or 0 */
} xd_rank_test;

/* For claims on one matrix of up to this rank, and with up to so many columns. */
xd_eliminations xd_rank_test_shape(const xd_job *job, const exadet_matrix *matrix, size_t rank,
                                   size_t cols);

/* `largest` is the claim of the highest rank, and about `primes` will follow. The test must not
 * move, and the matrix must outlive it. */
exadet_status xd_new_rank_test(xd_job *job, xd_arena *arena, xd_rank_test *test,
                               const exadet_matrix *matrix, xd_rank_claim *largest, size_t primes);

/* Stops after about `count` primes, or at a witness, or when the residues are complete. */
exadet_status xd_test_rank(xd_rank_test *test, xd_residues *residues, size_t count);

#endif
