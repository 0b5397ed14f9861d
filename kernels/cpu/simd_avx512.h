/* The vector layer for AVX-512 (F, VL, BW, DQ); simd_portable.h describes the functions. */
#ifndef EXADET_SIMD_AVX512_H
#define EXADET_SIMD_AVX512_H

#include <immintrin.h>
#include <stdint.h>

/* 24 sums leave 8 registers for operands and for the constants of a reduction. */
enum { LANES = 8, FUSED = 1, TILE_ROWS = 8, TILE_VECTORS = 3 };

typedef __m512d vec;

static inline vec vec_all(double x)
{
    return _mm512_set1_pd(x);
}

static inline vec vec_fma(vec a, vec b, vec c)
{
    return _mm512_fmadd_pd(a, b, c);
}

static inline vec vec_fnma(vec a, vec b, vec c)
{
    return _mm512_fnmadd_pd(a, b, c);
}

static inline vec vec_load_ints(const int32_t *from)
{
    return _mm512_cvtepi32_pd(_mm256_loadu_si256((const __m256i *)from));
}

static inline void vec_store_ints(int32_t *to, vec x)
{
    _mm256_storeu_si256((__m256i *)to, _mm512_cvttpd_epi32(x));
}

static inline vec vec_load_few(const int32_t *from, size_t count)
{
    return _mm512_cvtepi32_pd(_mm256_maskz_loadu_epi32((__mmask8)((1U << count) - 1), from));
}

static inline void vec_store_few(int32_t *to, vec x, size_t count)
{
    _mm256_mask_storeu_epi32(to, (__mmask8)((1U << count) - 1), _mm512_cvttpd_epi32(x));
}

typedef uint64_t longs __attribute__((vector_size(64)));

static inline longs longs_multiply_low(longs a, longs b)
{
    return (longs)_mm512_mul_epu32((__m512i)a, (__m512i)b);
}

typedef int16_t shorts __attribute__((vector_size(64), may_alias));
typedef int32_t ints __attribute__((vector_size(64), may_alias));

static inline shorts shorts_load_bytes(const int8_t *from)
{
    return (shorts)_mm512_cvtepi8_epi16(_mm256_loadu_si256((const __m256i *)from));
}

static inline ints ints_load_few(const int32_t *from, size_t count)
{
    return (ints)_mm512_maskz_loadu_epi32((__mmask16)((1U << count) - 1), from);
}

static inline ints shorts_multiply(shorts a, shorts b)
{
    return (ints)_mm512_madd_epi16((__m512i)a, (__m512i)b);
}

/* A wider strip would not fit L1 at a useful depth. */
enum { NARROW_ROWS = 12, NARROW_VECTORS = 2 };

static inline shorts pairs_arrange(shorts pairs)
{
    return pairs;
}

#ifdef WITH_VNNI
static inline ints pairs_add(ints sums, shorts b, int32_t a)
{
    return (ints)_mm512_dpwssd_epi32((__m512i)sums, (__m512i)b, _mm512_set1_epi32(a));
}

static inline ints quads_add(ints sums, ints b, int32_t a)
{
    return (ints)_mm512_dpbusd_epi32((__m512i)sums, _mm512_set1_epi32(a), (__m512i)b);
}
#else
static inline ints pairs_add(ints sums, shorts b, int32_t a)
{
    return (ints)_mm512_add_epi32((__m512i)sums,
                                  _mm512_madd_epi16((__m512i)b, _mm512_set1_epi32(a)));
}

/* The first instruction saturates the sum of two products at 16 bits: 2 * 127 * 128 < 2^15. */
static inline ints quads_add(ints sums, ints b, int32_t a)
{
    return pairs_add(sums, (shorts)_mm512_maddubs_epi16(_mm512_set1_epi32(a), (__m512i)b), 0x10001);
}
#endif

static inline shorts shorts_interleave(shorts a, shorts b, int upper)
{
    if (upper)
        return (shorts)_mm512_unpackhi_epi16((__m512i)a, (__m512i)b);
    return (shorts)_mm512_unpacklo_epi16((__m512i)a, (__m512i)b);
}

#endif
