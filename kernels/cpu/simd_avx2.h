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

static inline vec vec_load_compact(const char *from, size_t width)
{
    const __m128i spread = _mm_setr_epi8(-1, 0, 1, 2, -1, 3, 4, 5, -1, 6, 7, 8, -1, 9, 10, 11);
    __m128i bytes = _mm_loadu_si128((const __m128i *)from);
    return _mm256_cvtepi32_pd(width == 1   ? _mm_cvtepi8_epi32(bytes)
                              : width == 2 ? _mm_cvtepi16_epi32(bytes)
                                           : _mm_shuffle_epi8(bytes, spread));
}

#endif
