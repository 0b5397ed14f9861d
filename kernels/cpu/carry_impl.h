/* Division by a short odd p, on integers in doubles.
 *
 * For |x| < 2^52 and p >= 3, the product x * fl(1/p) is below 2^51 and errs by less than 1/p after
 * two roundings. The nearest integer q to it leaves |x - q p| < p/2 + 1, and q p is exact. */
#ifndef EXADET_CARRY_IMPL_H
#define EXADET_CARRY_IMPL_H

#include "kernels/cpu/reduce_impl.h"

/* The second division, of a short number, errs too little to miss the nearest integer. */
ALWAYS_INLINE int16_t divide_one(double *value, double addend, modulus p)
{
    double x = *value + addend, quotient = x * p.inverse + ROUNDER - ROUNDER;
    double rest = x - quotient * p.value, more = rest * p.inverse + ROUNDER - ROUNDER;
    *value = quotient + more;
    return (int16_t)(int32_t)(rest - more * p.value);
}

static void divide_kernel(int16_t *restrict digits, double *restrict values,
                          const int16_t *restrict addend, size_t count, uint32_t prime)
{
    modulus p = modulus_of(prime);
    for (size_t j = 0; !addend && j < count; j++)
        digits[j] = divide_one(&values[j], 0, p);
    for (size_t j = 0; addend && j < count; j++)
        digits[j] = divide_one(&values[j], addend[j], p);
}

static void carry_kernel(double *digits, size_t rows, size_t cols, uint32_t prime)
{
    modulus p = modulus_of(prime);
    for (size_t i = 0; i + 1 < rows; i++, digits += cols) {
        size_t j = 0;
        for (; j + LANES <= cols; j += LANES) {
            vec x = *(loose_vec *)(digits + j);
            vec quotient = vec_fma(x, vec_all(p.inverse), vec_all(ROUNDER)) - vec_all(ROUNDER);
            *(loose_vec *)(digits + j) = vec_fnma(quotient, vec_all(p.value), x);
            *(loose_vec *)(digits + cols + j) += quotient;
        }
        for (; j < cols; j++) {
            double quotient = digits[j] * p.inverse + ROUNDER - ROUNDER;
            digits[j] -= quotient * p.value;
            digits[cols + j] += quotient;
        }
    }
}

#endif
