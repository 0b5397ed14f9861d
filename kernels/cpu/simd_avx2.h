/* The vector layer for AVX2 with FMA; simd_portable.h describes the functions. */
#ifndef EXADET_SIMD_AVX2_H
#define EXADET_SIMD_AVX2_H

#include <immintrin.h>
#include <stdint.h>

/* 12 sums, 3 vectors of b and 1 entry of a fill the 16 registers. */
enum { LANES = 4, FUSED = 1, TILE_ROWS = 4, TILE_VECTORS = 3 };

typedef __m256d vec;

static inline vec vec_all(double x)
{
    return _mm256_set1_pd(x);
}

static inline vec vec_fma(vec a, vec b, vec c)
{
    return _mm256_fmadd_pd(a, b, c);
}

static inline vec vec_fnma(vec a, vec b, vec c)
{
    return _mm256_fnmadd_pd(a, b, c);
}

static inline vec vec_load_ints(const int32_t *from)
{
    return _mm256_cvtepi32_pd(_mm_loadu_si128((const __m128i *)from));
}

static inline void vec_store_ints(int32_t *to, vec x)
{
    _mm_storeu_si128((__m128i *)to, _mm256_cvttpd_epi32(x));
}

static inline vec vec_load_few(const int32_t *from, size_t count)
{
    __m128i mask = _mm_cmpgt_epi32(_mm_set1_epi32((int)count), _mm_setr_epi32(0, 1, 2, 3));
    return _mm256_cvtepi32_pd(_mm_maskload_epi32(from, mask));
}

/* Masked stores are microcoded on AMD processors. */
static inline void vec_store_few(int32_t *to, vec x, size_t count)
{
    __m128i ints = _mm256_cvttpd_epi32(x);
    to[0] = _mm_cvtsi128_si32(ints);
    if (count > 1)
        to[1] = _mm_extract_epi32(ints, 1);
    if (count > 2)
        to[2] = _mm_extract_epi32(ints, 2);
}

typedef uint64_t longs __attribute__((vector_size(32)));

static inline longs longs_multiply_low(longs a, longs b)
{
    return (longs)_mm256_mul_epu32((__m256i)a, (__m256i)b);
}

typedef int16_t shorts __attribute__((vector_size(32), may_alias));
typedef int32_t ints __attribute__((vector_size(32), may_alias));

static inline shorts shorts_load_bytes(const int8_t *from)
{
    return (shorts)_mm256_cvtepi8_epi16(_mm_loadu_si128((const __m128i *)from));
}

static inline ints ints_load_few(const int32_t *from, size_t count)
{
    return (ints)_mm256_maskload_epi32(from,
                                       (__m256i)((ints){0, 1, 2, 3, 4, 5, 6, 7} < (int)count));
}

static inline ints shorts_multiply(shorts a, shorts b)
{
    return (ints)_mm256_madd_epi16((__m256i)a, (__m256i)b);
}

/* 12 sums, 2 vectors of b, 1 pair of a and 1 product fill the 16 registers. */
enum { NARROW_ROWS = 6, NARROW_VECTORS = 2 };

static inline shorts pairs_arrange(shorts pairs)
{
    return pairs;
}

#ifdef WITH_VNNI
static inline ints pairs_add(ints sums, shorts b, int32_t a)
{
    return (ints)_mm256_dpwssd_avx_epi32((__m256i)sums, (__m256i)b, _mm256_set1_epi32(a));
}

static inline ints quads_add(ints sums, ints b, int32_t a)
{
    return (ints)_mm256_dpbusd_avx_epi32((__m256i)sums, _mm256_set1_epi32(a), (__m256i)b);
}
#else
static inline ints pairs_add(ints sums, shorts b, int32_t a)
{
    return (ints)_mm256_add_epi32((__m256i)sums,
                                  _mm256_madd_epi16((__m256i)b, _mm256_set1_epi32(a)));
}

/* The first instruction saturates the sum of two products at 16 bits: 2 * 127 * 128 < 2^15. */
static inline ints quads_add(ints sums, ints b, int32_t a)
{
    return pairs_add(sums, (shorts)_mm256_maddubs_epi16(_mm256_set1_epi32(a), (__m256i)b), 0x10001);
}
#endif

static inline shorts shorts_interleave(shorts a, shorts b, int upper)
{
    if (upper)
        return (shorts)_mm256_unpackhi_epi16((__m256i)a, (__m256i)b);
    return (shorts)_mm256_unpacklo_epi16((__m256i)a, (__m256i)b);
}

#endif
