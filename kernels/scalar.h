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

/* A modulus of one word, ready for Moller and Granlund's division, which needs only products. */
typedef struct {
    uint64_t shifted, inverse;
    int shift;
} xd_divisor;

static inline xd_divisor xd_divisor_of(uint64_t word)
{
    int shift = __builtin_clzll(word);
    uint64_t shifted = word << shift | (uint64_t)1 << 63; /* the bit is set: the word is not 0 */
    return (xd_divisor){shifted, (uint64_t)(~(unsigned __int128)0 / shifted), shift};
}

/* As xd_remainder, for a number that has been shifted as the divisor was. */
static inline uint64_t xd_shifted_remainder(unsigned __int128 x, xd_divisor by)
{
    unsigned __int128 estimate = (x >> 64) * by.inverse + x;
    uint64_t rest = (uint64_t)x - ((uint64_t)(estimate >> 64) + 1) * by.shifted;
    rest += -(uint64_t)(rest > (uint64_t)estimate) & by.shifted;
    return (rest < by.shifted ? rest : rest - by.shifted) >> by.shift;
}

/* For x below 2^64 times the modulus. */
static inline uint64_t xd_remainder(unsigned __int128 x, xd_divisor by)
{
    return xd_shifted_remainder(x << (by.shift & 63), by);
}

/* The functions on words take and give residues in [0, modulus). */
static inline uint64_t xd_word_times(uint64_t a, uint64_t b, xd_divisor by)
{
    return xd_shifted_remainder((unsigned __int128)(a << by.shift) * b, by);
}

static inline uint64_t xd_word_minus(uint64_t a, uint64_t b, uint64_t modulus)
{
    return a - b + (-(uint64_t)(a < b) & modulus);
}

/* 0 if x is no unit. The cofactors of Euclid's algorithm alternate in sign. */
static inline uint64_t xd_word_inverse(uint64_t x, uint64_t modulus)
{
    uint64_t before = 0, factor = 1;
    bool is_negative = false;
    for (uint64_t above = modulus; x > 1; is_negative = !is_negative) {
        uint64_t remainder = above % x, next = before + above / x * factor;
        above = x, x = remainder, before = factor, factor = next;
    }
    return x == 0 ? 0 : is_negative ? modulus - factor : factor;
}

/* To and from the signed residues, for a modulus below 2^32. */
static inline int32_t xd_balanced(uint64_t x, uint32_t modulus)
{
    return (int32_t)((uint32_t)x - ((uint32_t)x > modulus / 2 ? modulus : 0));
}

static inline uint32_t xd_unsigned(int32_t x, uint32_t modulus)
{
    return (uint32_t)x + (x < 0 ? modulus : 0);
}

#endif
