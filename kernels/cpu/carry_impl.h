/* Division by a short odd p, on integers in doubles.
 *
 * For |x| < 2^52 and p >= 3, the product x * fl(1/p) is below 2^51 and errs by less than 1/p after
 * two roundings. The nearest integer q to it leaves |x - q p| < p/2 + 1, and q p is exact. */
#ifndef EXADET_CARRY_IMPL_H
#define EXADET_CARRY_IMPL_H

#include "kernels/cpu/reduce_impl.h"

enum { DIVIDED_AT_ONCE = 64 };

/* Leaves the remainder in *x. */
ALWAYS_INLINE vec divide_once(vec *x, modulus p)
{
    vec quotient = vec_fma(*x, vec_all(p.inverse), vec_all(ROUNDER)) - vec_all(ROUNDER);
    *x = vec_fnma(quotient, vec_all(p.value), *x);
    return quotient;
}

/* The second division, of a short number, errs too little to miss the nearest integer. */
ALWAYS_INLINE vec divide_exactly(vec x, int32_t *digits, modulus p)
{
    x += vec_load_ints(digits);
    vec quotient = divide_once(&x, p);
    quotient += divide_once(&x, p);
    vec_store_ints(digits, x);
    return quotient;
}

ALWAYS_INLINE void divide_run(int16_t *digits, double *restrict values, const int16_t *addend,
                              size_t count, modulus p)
{
    int32_t wide[DIVIDED_AT_ONCE + LANES];
    size_t j = 0;
    for (size_t i = 0; i < count; i++)
        wide[i] = addend[i];
    for (; j + LANES <= count; j += LANES)
        *(loose_vec *)(values + j) = divide_exactly(*(loose_vec *)(values + j), wide + j, p);
    if (j < count) {
        vec last = vec_all(0);
        for (size_t i = count; i < j + LANES; i++)
            wide[i] = 0;
        for (size_t i = j; i < count; i++)
            last[i - j] = values[i];
        last = divide_exactly(last, wide + j, p);
        for (size_t i = j; i < count; i++)
            values[i] = last[i - j];
    }
    for (size_t i = 0; i < count; i++)
        digits[i] = (int16_t)wide[i];
}

static void divide_kernel(int16_t *digits, double *values, const int16_t *addend, size_t count,
                          uint32_t prime)
{
    modulus p = modulus_of(prime);
    static const int16_t NONE[DIVIDED_AT_ONCE];
    size_t j = 0;
    for (; j + DIVIDED_AT_ONCE <= count; j += DIVIDED_AT_ONCE)
        divide_run(digits + j, values + j, addend ? addend + j : NONE, DIVIDED_AT_ONCE, p);
    if (j < count)
        divide_run(digits + j, values + j, addend ? addend + j : NONE, count - j, p);
}

/* Several vectors go together, as each carry must wait for the one before it. */
ALWAYS_INLINE void carry_lanes(double *digits, const xd_numbers *numbers, size_t vectors,
                               size_t lanes, modulus p)
{
    const size_t stride = numbers->stride, width = numbers->width;
    vec carries[4] = {0};
    for (size_t left = numbers->length; left-- > 0; digits += width) {
        UNROLL
        for (size_t i = 0; i < vectors; i++) {
            double *at = digits + i * stride;
            vec x = carries[i] + (lanes == LANES ? (vec) * (loose_vec *)at
                                                 : (vec){at[0], lanes > 1 ? at[1] : 0});
            if (left)
                carries[i] = divide_once(&x, p);
            if (lanes == LANES)
                *(loose_vec *)at = x;
            for (size_t j = 0; lanes < LANES && j < lanes; j++)
                at[j] = x[j];
        }
    }
}

ALWAYS_INLINE void carry_vectors(double *digits, const xd_numbers *numbers, size_t vectors,
                                 modulus p)
{
    size_t j = 0;
    for (; j + LANES <= numbers->width; j += LANES)
        carry_lanes(digits + j, numbers, vectors, LANES, p);
    for (; j + 2 <= numbers->width; j += 2)
        carry_lanes(digits + j, numbers, vectors, 2, p);
    if (j < numbers->width)
        carry_lanes(digits + j, numbers, vectors, 1, p);
}

static void carry_kernel(const xd_numbers *numbers, uint32_t prime)
{
    modulus p = modulus_of(prime);
    size_t i = 0;
    for (; i + 4 <= numbers->vectors; i += 4)
        carry_vectors(numbers->digits + i * numbers->stride, numbers, 4, p);
    for (; i < numbers->vectors; i++)
        carry_vectors(numbers->digits + i * numbers->stride, numbers, 1, p);
}

#endif
