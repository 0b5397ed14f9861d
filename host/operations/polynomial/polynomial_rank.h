/* The rank of a matrix of polynomials, over their quotients. A modulus is a prime, or NULL. */
#ifndef EXADET_POLYNOMIAL_RANK_H
#define EXADET_POLYNOMIAL_RANK_H

#include "host/operations/rank/rank.h"

exadet_status xd_rank_of_polynomials(xd_job *job, size_t *rank, const exadet_matrix *matrix,
                                     mpz_srcptr prime);

/* Whether a reduced matrix of order n has a rank below n - 1. Only true is proved, and only if
 * that is expected to take at most so long. */
exadet_status xd_has_low_rank(xd_job *job, bool *is_low, const exadet_matrix *square,
                              mpz_srcptr prime, double seconds);

/* A nonsingular submatrix of this order, which is at most the rank, or else of a higher one. The
 * matrix is reduced already. Most likely its columns are the leftmost that are independent. Both
 * parts of each list are in order. */
exadet_status xd_profile_of_polynomials(xd_job *job, xd_arena *arena, xd_profile *profile,
                                        const exadet_matrix *matrix, size_t order,
                                        mpz_srcptr prime);

#endif
