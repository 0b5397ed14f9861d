/* The two instructions of AVX-VNNI, for a processor that has only AVX2. */
#ifndef EXADET_AVX_VNNI_H
#define EXADET_AVX_VNNI_H

#include <immintrin.h>

/* The bytes of a are unsigned, and those of b signed. */
static inline __m256i simulated_dpbusd(__m256i sums, __m256i a, __m256i b)
{
    __m256i even = _mm256_madd_epi16(_mm256_srli_epi16(_mm256_slli_epi16(a, 8), 8),
                                     _mm256_srai_epi16(_mm256_slli_epi16(b, 8), 8));
    __m256i odd = _mm256_madd_epi16(_mm256_srli_epi16(a, 8), _mm256_srai_epi16(b, 8));
    return _mm256_add_epi32(sums, _mm256_add_epi32(even, odd));
}

#undef _mm256_dpwssd_avx_epi32
#undef _mm256_dpbusd_avx_epi32
#define _mm256_dpwssd_avx_epi32(sums, a, b) _mm256_add_epi32(sums, _mm256_madd_epi16(a, b))
#define _mm256_dpbusd_avx_epi32 simulated_dpbusd

#endif
