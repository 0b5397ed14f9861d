/* The minimal polynomial, as its coefficients from degree 0 up. They are a row in the arena. */
#ifndef EXADET_MINPOLY_H
#define EXADET_MINPOLY_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* Of integers; over the rationals if the prime is NULL. */
exadet_status xd_minpoly(xd_job *job, xd_arena *arena, exadet_matrix **result,
                         const exadet_matrix *matrix, mpz_srcptr prime);

/* The proof for a monic f that is the minimal polynomial modulo each of some primes, whose product
 * is at least 2^bits. The list starts with its other coefficients. */
exadet_status xd_prove_minpoly(xd_job *job, bool *is_proved, const exadet_matrix *matrix,
                               const exadet_matrix *list, size_t degree, double bits);

#endif
