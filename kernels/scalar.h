/* Arithmetic on single residues, for the code around the kernels. */
#ifndef EXADET_SCALAR_H
#define EXADET_SCALAR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The residue of x in (-p/2, p/2]. */
static inline int32_t xd_mod(int64_t x, uint32_t p)
{
    int32_t r = (int32_t)(x % p), half = (int32_t)(p / 2);
    r += r < 0 ? (int32_t)p : 0;
    return r > half ? r - (int32_t)p : r;
}

/* Brings residues of magnitude up to (p + 1) / 2 into (-p/2, p/2]. */
static inline void xd_canonical(int32_t *restrict to, const int32_t *from, size_t count,
                                uint32_t prime)
{
    int32_t p = (int32_t)prime, half = p / 2;
    for (size_t j = 0; j < count; j++)
        to[j] = from[j] + (from[j] > half ? -p : 0) + (from[j] <= half - p ? p : 0);
}

static inline int32_t xd_mul_mod(int32_t a, int32_t b, uint32_t p)
{
    return xd_mod((int64_t)a * b, p);
}

/* The nearest integer, for |x| < 2^51. Unlike rint, this vectorises on every target. */
static inline double xd_nearest(double x)
{
    return x + 0x1.8p52 - 0x1.8p52;
}

/* A residue of the integer x, where `inverse` is 1.0 / p and |x| + p < 2^53. Its magnitude passes
 * p/2 only by p times the error of the quotient. */
static inline double xd_near_residue(double x, double p, double inverse)
{
    return x - xd_nearest(x * inverse) * p;
}

/* x = quotient * p + remainder with the remainder in (-p/2, p/2], for |x / p| < 2^51. It multiplies
 * by `inverse`, 1.0 / p, which errs by less than one and is several times faster than a division.
 */
static inline int32_t xd_divide(int64_t x, int64_t p, double inverse, int64_t *quotient)
{
    int64_t q = (int64_t)xd_nearest((double)x * inverse), r = x - q * p;
    int64_t step = (int64_t)(2 * r > p) - (int64_t)(2 * r <= -p);
    *quotient = q + step;
    return (int32_t)(r - step * p);
}

/* For a residue modulo a prime, if `root` is 0; or else modulo a power of the prime `root`. */
static inline bool xd_is_unit(int32_t residue, uint32_t root)
{
    return residue != 0 && (root == 0 || residue % (int32_t)root != 0);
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
