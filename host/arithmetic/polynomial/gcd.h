/* Greatest common divisors of polynomials in one variable: over the integers if the prime is NULL,
 * and otherwise modulo it. */
#ifndef EXADET_GCD_H
#define EXADET_GCD_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* From degree 0 up. The last is not zero, and with a prime all are in [0, prime). */
typedef struct {
    mpz_ptr at;
    size_t length;
} xd_coefficients;

/* Of two that are not zero. It is monic modulo a prime. Over the integers it is primitive, and
 * leads with a positive coefficient. */
exadet_status xd_polynomial_gcd(xd_job *job, xd_arena *arena, xd_coefficients *gcd,
                                xd_coefficients a, xd_coefficients b, mpz_srcptr prime);

/* The quotient has no coefficients at all, not even a place for them, unless b divides a. Over the
 * integers, b is primitive or else is a itself. */
exadet_status xd_exact_quotient(xd_job *job, xd_arena *arena, xd_coefficients *quotient,
                                xd_coefficients a, xd_coefficients b, mpz_srcptr prime);

#endif
