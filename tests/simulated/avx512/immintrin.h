/* The AVX-512 intrinsics that the kernels use, in plain C. With this in place of the real header,
 * the AVX-512 source, its tile shapes and its masks are tested on any processor. */
#ifndef EXADET_SIMULATED_IMMINTRIN_H
#define EXADET_SIMULATED_IMMINTRIN_H

#include <math.h>
#include <stdint.h>
#include <string.h>

typedef double __m512d __attribute__((vector_size(64), may_alias));
typedef long long __m256i __attribute__((vector_size(32), may_alias));
typedef int32_t eight_ints __attribute__((vector_size(32)));
typedef int16_t __m512i __attribute__((vector_size(64), may_alias));
typedef uint8_t __mmask8;
typedef uint16_t __mmask16;
typedef uint32_t sixteen_words __attribute__((vector_size(64)));
typedef uint64_t eight_longs __attribute__((vector_size(64)));

static inline __m512d _mm512_set1_pd(double x)
{
    return (__m512d){x, x, x, x, x, x, x, x};
}

static inline __m512d _mm512_fmadd_pd(__m512d a, __m512d b, __m512d c)
{
    for (int i = 0; i < 8; i++)
        c[i] = fma(a[i], b[i], c[i]);
    return c;
}

static inline __m512d _mm512_fnmadd_pd(__m512d a, __m512d b, __m512d c)
{
    return _mm512_fmadd_pd(-a, b, c);
}

static inline __m512d _mm512_cvtepi32_pd(__m256i x)
{
    return __builtin_convertvector((eight_ints)x, __m512d);
}

static inline __m256i _mm512_cvttpd_epi32(__m512d x)
{
    return (__m256i) __builtin_convertvector(x, eight_ints);
}

static inline __m256i _mm256_loadu_si256(const void *from)
{
    __m256i x;
    memcpy(&x, from, sizeof x);
    return x;
}

static inline void _mm256_storeu_si256(void *to, __m256i x)
{
    memcpy(to, &x, sizeof x);
}

static inline __m256i _mm256_maskz_loadu_epi32(__mmask8 mask, const void *from)
{
    eight_ints x = {0};
    for (int i = 0; i < 8; i++)
        if (mask >> i & 1)
            x[i] = ((const int32_t *)from)[i];
    return (__m256i)x;
}

static inline void _mm256_mask_storeu_epi32(void *to, __mmask8 mask, __m256i x)
{
    for (int i = 0; i < 8; i++)
        if (mask >> i & 1)
            ((int32_t *)to)[i] = ((eight_ints)x)[i];
}

static inline __m512i _mm512_cvtepi8_epi16(__m256i x)
{
    typedef int8_t bytes __attribute__((vector_size(32)));
    return __builtin_convertvector((bytes)x, __m512i);
}

static inline __m512i _mm512_madd_epi16(__m512i a, __m512i b)
{
    sixteen_words sums = {0};
    for (int i = 0; i < 32; i++)
        sums[i / 2] += (uint32_t)(a[i] * b[i]);
    return (__m512i)sums;
}

static inline __m512i _mm512_set1_epi32(int x)
{
    return (__m512i)((sixteen_words){0} + (uint32_t)x);
}

static inline __m512i _mm512_mul_epu32(__m512i a, __m512i b)
{
    return (__m512i)(((eight_longs)a & UINT32_MAX) * ((eight_longs)b & UINT32_MAX));
}

static inline __m512i _mm512_add_epi32(__m512i a, __m512i b)
{
    return (__m512i)((sixteen_words)a + (sixteen_words)b);
}

static inline __m512i _mm512_maskz_loadu_epi32(__mmask16 mask, const void *from)
{
    sixteen_words x = {0};
    for (int i = 0; i < 16; i++)
        if (mask >> i & 1)
            x[i] = ((const uint32_t *)from)[i];
    return (__m512i)x;
}

/* The bytes of a are unsigned, and those of b signed. */
static inline int byte_product(const __m512i *a, const __m512i *b, int i)
{
    return ((const uint8_t *)a)[i] * ((const int8_t *)b)[i];
}

static inline __m512i _mm512_maddubs_epi16(__m512i a, __m512i b)
{
    __m512i result = {0};
    for (int i = 0; i < 32; i++) {
        int sum = byte_product(&a, &b, 2 * i) + byte_product(&a, &b, 2 * i + 1);
        result[i] = (int16_t)(sum > INT16_MAX ? INT16_MAX : sum < INT16_MIN ? INT16_MIN : sum);
    }
    return result;
}

static inline __m512i _mm512_dpwssd_epi32(__m512i sums, __m512i a, __m512i b)
{
    return _mm512_add_epi32(sums, _mm512_madd_epi16(a, b));
}

static inline __m512i _mm512_dpbusd_epi32(__m512i sums, __m512i a, __m512i b)
{
    sixteen_words result = (sixteen_words)sums;
    for (int i = 0; i < 64; i++)
        result[i / 4] += (uint32_t)byte_product(&a, &b, i);
    return (__m512i)result;
}

/* Each 128 bits of the result draw on the same 128 bits of a and b. */
static inline __m512i unpack(__m512i a, __m512i b, int first)
{
    __m512i result = {0};
    for (int i = 0; i < 32; i++)
        result[i] = (i % 2 ? b : a)[i / 8 * 8 + first + i % 8 / 2];
    return result;
}

#define _mm512_unpacklo_epi16(a, b) unpack(a, b, 0)
#define _mm512_unpackhi_epi16(a, b) unpack(a, b, 4)

#endif
