/* The minimal polynomial, as its coefficients from degree 0 up. They are a row in the arena. */
#ifndef EXADET_MINPOLY_H
#define EXADET_MINPOLY_H

#include "host/algorithms/multimodular/driver.h"

/* Of integers; over the rationals if the prime is NULL. */
exadet_status xd_minpoly(xd_job *job, xd_arena *arena, exadet_matrix **result,
                         const exadet_matrix *matrix, mpz_srcptr prime);

/* growth.c: no entry of A^k is above 2^bits radius^k, and no eigenvalue is above the radius. */
typedef struct {
    mpz_ptr radius;
    size_t bits;
} xd_growth;

/* It takes more pains for a higher degree. */
exadet_status xd_bound_growth(xd_job *job, xd_arena *arena, xd_growth *growth,
                              const exadet_matrix *matrix, size_t degree);

/* The proof for a monic f that is the minimal polynomial modulo each of some primes, whose product
 * is at least 2^bits. The list starts with its other coefficients. */
exadet_status xd_prove_minpoly(xd_job *job, bool *is_proved, xd_growth growth,
                               const exadet_matrix *list, size_t degree, double bits);

/* generators.c: rows that generate the whole space under A, if a few do so in `degree` steps. */
enum { XD_GENERATOR_BITS = 7 }; /* no entry of theirs is above this power of two */

typedef struct {
    size_t count; /* 0 if none were found, or they would not pay */
    size_t degree, digits, group;
    xd_block factor;
    _Atomic uint32_t witness; /* a prime which shows that the true degree is higher */
} xd_generators;

exadet_status xd_find_generators(xd_job *job, xd_arena *arena, xd_generators *found,
                                 const exadet_matrix *matrix, size_t degree);

/* A prime's row is a monic f of that degree, without its leading 1, such that each v f(A) is zero.
 * About `primes` primes will follow. */
xd_modular_task xd_generator_task(const xd_job *job, xd_generators *generators, size_t primes);

/* squarefree_part.c: of a monic f, where that is expected to have this degree. *result stays NULL
 * if it has not. */
exadet_status xd_squarefree_part(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                 const exadet_matrix *f, size_t degree);

/* Its proof, where g f' = h f modulo primes whose product is at least 2^bits. The list `found` has
 * g, without its leading 1, and then h. */
exadet_status xd_prove_squarefree_part(xd_job *job, bool *is_proved, const exadet_matrix *f,
                                       const exadet_matrix *found, double bits);

#endif
