/* What is proved about the invariant factors of a matrix, and the ways to prove more.
 *
 * Each way gives a list whose i-th entry divides the i-th largest factor. The lists are merged by
 * least common multiples, so an unlucky draw costs time only. Once their product is the
 * determinant, they are the factors themselves. */
#ifndef EXADET_INVARIANTS_H
#define EXADET_INVARIANTS_H

#include "host/algorithms/lifting/block_fraction.h"
#include "host/arithmetic/zmod/local_smith.h"
#include "host/base/transform.h"

typedef struct {
    const exadet_matrix *matrix;
    size_t rank;
    mpz_ptr factors; /* `rank` of them, from the largest; each divides the true one */
    size_t count;    /* the later ones are 1 */
    mpz_ptr spare;   /* two */
} xd_invariants;

/* invariants.c */

exadet_status xd_new_invariants(xd_arena *arena, xd_invariants *known, const exadet_matrix *matrix,
                                size_t rank);

/* Records that `divisor` divides the factors from place `first` on, `count` of them. */
void xd_learn_factors(xd_invariants *known, size_t first, size_t count, mpz_srcptr divisor);

void xd_multiply_factors(const xd_invariants *known, mpz_t product);

/* Divides the least small prime above *prime out of x, and sets *prime to it. Returns its exponent,
 * or 0 if there is none. The search goes further for a larger order, whose eliminations are worth
 * more. */
size_t xd_remove_next_prime(mpz_t x, uint32_t *prime, size_t order);

/* Divides those primes out of x until it has at most so many bits, and returns whether it has. */
bool xd_shorten_by_primes(mpz_t x, size_t bits, size_t order);

size_t xd_valuation(mpz_srcptr x, uint32_t prime);

/* by_elimination.c: each finds the factors' gcds with a modulus. */

exadet_status xd_learn_local_form(xd_job *job, xd_invariants *known, xd_local_form *form);
exadet_status xd_learn_modulo(xd_job *job, xd_invariants *known, mpz_srcptr modulus);

/* A model of the time for the second; infinite if it does not fit. */
double xd_learn_modulo_seconds(const xd_job *job, size_t order, size_t bits);

/* Makes the factors from place `first` on exact at the primes of `bound`, given that each one's
 * part for those primes divides `bound`. */
exadet_status xd_settle_primes(xd_job *job, xd_invariants *known, size_t first, mpz_srcptr bound);

/* Makes all the factors of a nonsingular matrix exact. */
exadet_status xd_settle_factors(xd_job *job, xd_invariants *known, mpz_srcptr det);

/* by_lifting.c */

/* The gcd of the entries of Q. Only its primes can divide many more factors than Q shows. */
exadet_status xd_shared_factor(xd_job *job, mpz_t shared, const xd_fraction *fraction);

/* The largest factors, as the Smith form of Q. Unless `shared` is NULL, it is that of an earlier
 * fraction, and only its primes are sought. */
exadet_status xd_learn_from_fraction(xd_job *job, xd_invariants *known, const xd_fraction *fraction,
                                     const xd_divisors *divisors, mpz_srcptr shared);

/* Follows the primes of `shared` through the other factors, as far as that takes less than
 * `most_seconds`. The lifting is the one that gave the largest factors. */
exadet_status xd_learn_repeated(const xd_block_dixon *dixon, xd_invariants *known,
                                mpz_srcptr shared, double most_seconds);

/* The proof of that: multiplies the solution X of A X = V by `multiple`, modulo its power of p.
 * `entries` has X by rows. Returns whether they are now `multiple` times A^-1 V. */
bool xd_prove_multiple(const xd_block_dixon *dixon, mpz_ptr entries, mpz_srcptr multiple);

#endif
