/* The vector layer for NEON; simd_portable.h describes the functions. */
#ifndef EXADET_SIMD_NEON_H
#define EXADET_SIMD_NEON_H

#include <arm_neon.h>
#include <stddef.h>
#include <stdint.h>

/* 24 sums leave 8 registers for operands and for the constants of a reduction. */
enum { LANES = 2, FUSED = 1, TILE_ROWS = 8, TILE_VECTORS = 3 };

typedef double vec __attribute__((vector_size(16)));

static inline vec vec_all(double x)
{
    return (vec){x, x};
}

static inline vec vec_fma(vec a, vec b, vec c)
{
    return (vec)vfmaq_f64((float64x2_t)c, (float64x2_t)a, (float64x2_t)b);
}

static inline vec vec_fnma(vec a, vec b, vec c)
{
    return (vec)vfmsq_f64((float64x2_t)c, (float64x2_t)a, (float64x2_t)b);
}

static inline vec vec_load_ints(const int32_t *from)
{
    return (vec)vcvtq_f64_s64(vmovl_s32(vld1_s32(from)));
}

static inline void vec_store_ints(int32_t *to, vec x)
{
    vst1_s32(to, vmovn_s64(vcvtq_s64_f64((float64x2_t)x)));
}

static inline vec vec_load_few(const int32_t *from, size_t count)
{
    (void)count;
    return (vec){from[0], 0};
}

static inline void vec_store_few(int32_t *to, vec x, size_t count)
{
    (void)count;
    to[0] = (int32_t)x[0];
}

typedef uint64_t longs __attribute__((vector_size(16)));

static inline longs longs_multiply_low(longs a, longs b)
{
    return (longs)vmull_u32(vmovn_u64((uint64x2_t)a), vmovn_u64((uint64x2_t)b));
}

typedef int16_t shorts __attribute__((vector_size(16), may_alias));
typedef int32_t ints __attribute__((vector_size(16), may_alias));

static inline shorts shorts_load_bytes(const int8_t *from)
{
    return (shorts)vmovl_s8(vld1_s8(from));
}

static inline ints ints_load_few(const int32_t *from, size_t count)
{
    return (ints){from[0], count > 1 ? from[1] : 0, count > 2 ? from[2] : 0, 0};
}

static inline ints shorts_multiply(shorts a, shorts b)
{
    int16x8_t x = (int16x8_t)a, y = (int16x8_t)b;
    return (ints)vpaddq_s32(vmull_s16(vget_low_s16(x), vget_low_s16(y)), vmull_high_s16(x, y));
}

/* 24 sums, 4 vectors of b and the pairs of a fit the 32 registers. */
enum { NARROW_ROWS = 6, NARROW_VECTORS = 4 };

/* The first of each pair goes to the lower half, as NEON widens half a register at a time. */
static inline shorts pairs_arrange(shorts pairs)
{
    static const uint8_t ORDER[16] = {0, 1, 4, 5, 8, 9, 12, 13, 2, 3, 6, 7, 10, 11, 14, 15};
    return (shorts)vqtbl1q_u8((uint8x16_t)pairs, vld1q_u8(ORDER));
}

static inline ints pairs_add(ints sums, shorts b, int32_t a)
{
    int16x4_t pair = vreinterpret_s16_s32(vdup_n_s32(a));
    int32x4_t first = vmlal_lane_s16((int32x4_t)sums, vget_low_s16((int16x8_t)b), pair, 0);
    return (ints)vmlal_high_lane_s16(first, (int16x8_t)b, pair, 1);
}

static inline ints quads_add(ints sums, ints b, int32_t a)
{
    int8x16_t x = (int8x16_t)b, y = vreinterpretq_s8_s32(vdupq_n_s32(a));
#ifdef WITH_DOT
    return (ints)vdotq_s32((int32x4_t)sums, x, y);
#else /* the sum of two products fits 16 bits: 2 * 127 * 128 < 2^15 */
    int16x8_t pairs = vpaddq_s16(vmull_s8(vget_low_s8(x), vget_low_s8(y)), vmull_high_s8(x, y));
    return (ints)vpadalq_s16((int32x4_t)sums, pairs);
#endif
}

static inline shorts shorts_interleave(shorts a, shorts b, int upper)
{
    if (upper)
        return (shorts)vzip2q_s16((int16x8_t)a, (int16x8_t)b);
    return (shorts)vzip1q_s16((int16x8_t)a, (int16x8_t)b);
}

#endif
