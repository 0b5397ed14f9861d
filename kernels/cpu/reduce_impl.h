/* Reduction of doubles modulo p, on top of a vector layer. Needs rounding to nearest.
 *
 * Range. For an integer |x| < 2^53 let q be the integer nearest to x * fl(1/p). With a fused
 * multiply-add the only error is that of fl(1/p), so |x - q p| <= p/2 + |x| 2^-53 < p/2 + 1, and
 * the result is at most (p + 1) / 2. Without one the product rounds too and can leave one more, so
 * a second pass follows, on a number too small to err.
 *
 * Depth. With R = XD_RESIDUE_MAX = 2^23 - 1, a carried residue and 128 products add up to
 * at most 128 R^2 + R < 2^53 - 2^30. So every partial sum is exact, and so is q p, which is
 * within 2^24 of x. 129 products do not fit; test_product_at_depth_limit sits on the edge. */
#ifndef EXADET_REDUCE_IMPL_H
#define EXADET_REDUCE_IMPL_H

#include "kernels/core.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))
#ifdef XD_ROLLED /* for builds that are only tested, and would take minutes to compile */
#define UNROLL
#else
#define UNROLL _Pragma("GCC unroll 16")
#endif
#define ROLLED _Pragma("GCC unroll 1") /* leaves a short loop to the vectoriser */

/* Keeps a compiler from regrouping the sums, for which there are too few registers. */
#ifdef __AVX2__
#define PIN(sum) __asm__("" : "+v"(sum))
#else
#define PIN(sum) ((void)0)
#endif

enum { STRIP = TILE_VECTORS * LANES };

/* For doubles at any address. */
typedef double loose_vec __attribute__((vector_size(sizeof(vec)), aligned(8), may_alias));

/* Adding and then subtracting this rounds any |x| < 2^51 to an integer. */
static const double ROUNDER = 0x1.8p52;

typedef struct {
    double value, inverse;
} modulus;

static inline modulus modulus_of(uint32_t p)
{
    return (modulus){p, 1.0 / p};
}

ALWAYS_INLINE vec vec_reduce_once(vec x, vec p, vec inverse)
{
    vec quotient = vec_fma(x, inverse, vec_all(ROUNDER)) - vec_all(ROUNDER);
    return vec_fnma(quotient, p, x);
}

ALWAYS_INLINE vec vec_reduce_by(vec x, vec p, vec inverse)
{
    x = vec_reduce_once(x, p, inverse);
    return FUSED ? x : vec_reduce_once(x, p, inverse);
}

ALWAYS_INLINE vec vec_reduce(vec x, modulus p)
{
    return vec_reduce_by(x, vec_all(p.value), vec_all(p.inverse));
}

static inline double reduce(double x, modulus p)
{
    return vec_reduce(vec_all(x), p)[0];
}

/* Loads and stores of the first min(count, LANES) lanes, for count > 0. */
ALWAYS_INLINE vec vec_load_some(const int32_t *from, size_t count)
{
    return count >= LANES ? vec_load_ints(from) : vec_load_few(from, count);
}

ALWAYS_INLINE void vec_store_some(int32_t *to, vec x, size_t count)
{
    if (count >= LANES)
        vec_store_ints(to, x);
    else
        vec_store_few(to, x, count);
}

#endif
