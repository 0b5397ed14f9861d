/* X = A^-1 V as a fraction Y Q^-1, by block lifting.
 *
 * For an n x m block V, the entries of Y and of the m x m matrix Q have about 1/m of the bits of
 * det A. They show in a projection U X, for a random l x n block U, after (1/m + 1/l) of those
 * bits. */
#ifndef EXADET_BLOCK_FRACTION_H
#define EXADET_BLOCK_FRACTION_H

#include "host/algorithms/lifting/block_dixon.h"

typedef struct {
    bool is_found;
    xd_padic q;          /* m x m; or m x wanted, with zeros below the square */
    int16_t *u;          /* l x n, by rows */
    xd_padic projection; /* U X, as far as X is known */
    size_t y_length;     /* the entries of Y are at most p^y_length */
} xd_fraction;

/* Lifts until there is a Q for which A^-1 V Q is proved to be a matrix Y of integers, or until
 * there have been `most_steps`. It stops sooner if the first `wanted` columns of V have a Q of
 * their own. That Q is nonsingular is left to the caller. */
exadet_status xd_find_fraction(xd_block_dixon *dixon, xd_arena *arena, xd_fraction *fraction,
                               size_t wanted, double most_steps);

/* The proof: sets is_found and y_length for the fraction's Q. */
exadet_status xd_prove_fraction(const xd_block_dixon *dixon, xd_fraction *fraction);

/* block_divisor.c */

/* All are 1 if Q is singular. */
typedef struct {
    mpz_ptr divisor;  /* of det A */
    mpz_ptr exponent; /* divides that, and the largest invariant factor */
    mpz_ptr excess;   /* |det Q| over the divisor; nearly always 1 */
} xd_divisors;

/* For a fraction with a square Q. */
exadet_status xd_fraction_divisors(xd_job *job, xd_arena *arena, xd_divisors *found,
                                   const xd_fraction *fraction);

/* adj(Q) B and det Q, for the square at the top of Q. *result is NULL if that is singular. */
exadet_status xd_divide_by_denominator(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                       mpz_t det, mpz_srcptr q, const exadet_matrix *b);

/* block_border.c: a bound on det A for a matrix that is too ill-conditioned for doubles. */

typedef struct {
    exadet_matrix *u, *v; /* m x n and n x m; NULL if there is no border */
    double bits;          /* |det(U A^-1 V)| is at least 2^bits */
} xd_border;

/* Leaves the border as it is, unless this fraction gives a better one. */
exadet_status xd_find_border(xd_arena *arena, xd_border *border, const xd_block_dixon *dixon,
                             const xd_fraction *fraction, const xd_divisors *divisors);

/* Lowers *bits, a bound on the logarithm of |det A|, if it can. */
exadet_status xd_bound_by_border(xd_job *job, double *bits, const exadet_matrix *matrix,
                                 const xd_border *border);

/* block_solve.c */

typedef struct {
    const exadet_matrix *a, *b;
    const xd_norms *norms;
    const xd_inverse *inverse;
    xd_block_plan plan;
    double most_steps; /* for each block; infinite to go on as far as the bounds require */
} xd_block_system;

/* Column j of a^-1 b is that of `numerators` over denominators[j]. *numerators is NULL if the steps
 * were not enough. */
exadet_status xd_block_solve(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                             mpz_ptr denominators, const xd_block_system *system);

#endif
