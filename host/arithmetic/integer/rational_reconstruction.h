/* Rational reconstruction, and integers from their digits in base p. */
#ifndef EXADET_RATIONAL_RECONSTRUCTION_H
#define EXADET_RATIONAL_RECONSTRUCTION_H

#include "host/base/arena.h"

/* Seeks numerator / denominator = residue mod modulus in lowest terms, with a positive denominator,
 * the first below 2^numerator_bits and the second below 2^denominator_bits. If the modulus is at
 * least 2^(numerator_bits + denominator_bits + 1), there is at most one, and it is found. The time
 * is quasi-linear. */
bool xd_reconstruct_rational(const xd_core *core, mpz_t numerator, mpz_t denominator,
                             mpz_srcptr residue, mpz_srcptr modulus, size_t numerator_bits,
                             size_t denominator_bits);

/* The numerators are fractions times a denominator, balanced modulo `modulus`. This brings in the
 * factors that the denominator lacks. False unless all then fit so many bits. */
bool xd_complete_denominator(const xd_core *core, mpz_ptr numerators, size_t count,
                             mpz_t denominator, mpz_srcptr modulus, size_t bits);

typedef struct {
    uint64_t base;
    mpz_ptr powers; /* base^(leaf 2^i) */
} xd_radix;

/* For numbers of up to `most` digits. */
exadet_status xd_new_radix(xd_arena *arena, xd_radix *radix, uint64_t base, size_t most);

/* The sum of digits[i] base^i. The digits may be any int64 but the lowest. */
void xd_assemble(const xd_radix *radix, mpz_t result, const int64_t *digits, size_t count);

static inline size_t xd_bits(mpz_srcptr x)
{
    return mpz_sgn(x) ? mpz_sizeinbase(x, 2) : 0;
}

#endif
