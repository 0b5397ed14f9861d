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

static inline vec vec_load_compact(const char *from, size_t width)
{
    __m128i low = _mm_loadu_si128((const __m128i *)from);
    if (width < 3)
        return _mm512_cvtepi32_pd(width == 1 ? _mm256_cvtepi8_epi32(low)
                                             : _mm256_cvtepi16_epi32(low));
    const __m128i spread = _mm_setr_epi8(-1, 0, 1, 2, -1, 3, 4, 5, -1, 6, 7, 8, -1, 9, 10, 11);
    __m256i halves = _mm256_set_m128i(_mm_loadu_si128((const __m128i *)(from + 12)), low);
    return _mm512_cvtepi32_pd(_mm256_shuffle_epi8(halves, _mm256_set_m128i(spread, spread)));
}

#endif
