/* The claim that a matrix has at most some rank, tested modulo one prime after another.
 *
 * A prime that bears it out divides each minor of the next order. Once such primes multiply to more
 * than a bound on those minors, they are all zero, and the claim is proved. */
#ifndef EXADET_RANK_CLAIM_H
#define EXADET_RANK_CLAIM_H

#include <stdatomic.h>

#include "host/algorithms/multimodular/eliminations.h"

/* Each prime that bears out the claim gives the residue 0. */
typedef struct {
    xd_modular_task task;
    xd_eliminations shape;
    size_t most_group;
    size_t rank;              /* for the lanes, so many first columns must be independent */
    _Atomic uint32_t witness; /* a prime that gives a higher rank, or 0 */
} xd_rank_test;

/* For a claim of this rank on so many columns of the matrix. */
xd_eliminations xd_rank_test_shape(const xd_job *job, const exadet_matrix *matrix, size_t rank,
                                   size_t cols);

/* About `primes` will follow. The test must not
 * move, and the matrix must outlive it. */
exadet_status xd_new_rank_test(xd_job *job, xd_arena *arena, xd_rank_test *test,
                               const exadet_matrix *matrix, size_t rank, size_t primes);

/* Stops after about `count` primes, or at a witness, or when the residues are complete. */
exadet_status xd_test_rank(xd_rank_test *test, xd_residues *residues, size_t count);

#endif
