/* Arithmetic on single residues, for the code around the kernels. */
#ifndef EXADET_SCALAR_H
#define EXADET_SCALAR_H

#include <stdint.h>

/* The residue of x in (-p/2, p/2]. */
static inline int32_t xd_mod(int64_t x, uint32_t p)
{
    int32_t r = (int32_t)(x % p), half = (int32_t)(p / 2);
    r += r < 0 ? (int32_t)p : 0;
    return r > half ? r - (int32_t)p : r;
}

static inline int32_t xd_mul_mod(int32_t a, int32_t b, uint32_t p)
{
    return xd_mod((int64_t)a * b, p);
}

/* The inverse of a unit x modulo p, of magnitude at most p/2, by Euclid's algorithm. */
static inline int32_t xd_inverse_mod(int32_t x, uint32_t p)
{
    uint32_t a = p, b = (uint32_t)(x < 0 ? -x : x);
    int32_t before = 0, factor = x < 0 ? -1 : 1;
    while (b > 1) {
        uint32_t quotient = a / b, remainder = a % b;
        int32_t next = before - (int32_t)quotient * factor;
        a = b;
        b = remainder;
        before = factor;
        factor = next;
    }
    return factor;
}

#endif
