/* The rank of a matrix of integers, and a submatrix that has it. */
#ifndef EXADET_RANK_H
#define EXADET_RANK_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* rank_plan.c: of a matrix that is held in either way. The prime may be NULL. */
exadet_status xd_rank(xd_job *job, size_t *rank, const exadet_matrix *matrix, mpz_srcptr prime);

/* rank_sparse.c: for a block whose minors are at most 2^bits, unless a dense method is faster. */
exadet_status xd_sparse_rank(xd_job *job, size_t *rank, bool *is_answered,
                             const exadet_matrix *matrix, double bits);

/* Rows and columns in a sequence that starts with those of a nonsingular submatrix. */
typedef struct {
    size_t rank, *rows, *cols;
} xd_profile;

/* Modulo a prime, so the rank may be too low. With `shuffled`, the submatrix is a random
 * one. */
exadet_status xd_find_profile(xd_job *job, xd_arena *arena, xd_profile *profile,
                              const exadet_matrix *matrix, uint32_t prime, bool shuffled);

/* Replaces the columns with the leftmost that are independent modulo a prime, unless the profile's
 * rows have a lower rank there. */
exadet_status xd_seek_leftmost(xd_job *job, xd_profile profile, const exadet_matrix *matrix,
                               uint32_t prime);

/* Takes the gcd of `multiple` with a few random minors whose order is the rank, until it is short.
 * The product of the invariant factors divides each. The caller has used the minor `first`. */
exadet_status xd_shorten_by_minors(xd_job *job, mpz_t multiple, const exadet_matrix *matrix,
                                   xd_profile first);

/* Column j of x, over denominators[j], gives the j-th other column from the profile's, on the
 * profile's rows. The rank is no higher if it does so on the other rows too. */
exadet_status xd_prove_rank_by_columns(xd_job *job, bool *is_proved, const exadet_matrix *matrix,
                                       xd_profile profile, const exadet_matrix *x,
                                       mpz_srcptr denominators);

/* rank_multimodular.c: for a matrix whose minors of the next order are within 2^bits. Sets a prime
 * that gives a higher rank than the profile's; or 0, which proves that the rank is no higher. */
exadet_status xd_prove_rank_by_primes(xd_job *job, uint32_t *witness, const exadet_matrix *matrix,
                                      xd_profile profile, double bits);
double xd_rank_by_primes_seconds(const xd_job *job, const exadet_matrix *matrix, size_t rank,
                                 double bits);

/* rank_structure.c: as xd_find_profile, with the rank proved. */
exadet_status xd_prove_profile(xd_job *job, xd_arena *arena, xd_profile *profile,
                               const exadet_matrix *matrix);

/* The same, with no look at the structure. */
exadet_status xd_profile_of_block(xd_job *job, xd_arena *arena, xd_profile *profile,
                                  const exadet_matrix *matrix);

#endif
