#include "kernel.h"

#ifdef SRJ_X86
#include <immintrin.h>

SRJ_TARGET_BEGIN(SRJ_AVX512)

enum { POSITIONS = 8 };
typedef __m512i Sums, Weights;

SRJ_INLINE Sums no_sums(void) { return _mm512_setzero_si512(); }

SRJ_INLINE Weights load_weights(const int8_t *bytes) { return _mm512_loadu_si512(bytes); }

SRJ_INLINE Sums accumulate(Sums sums, Weights weights, const uint8_t *inputs) {
    const __m512i four = _mm512_set1_epi32(four_bytes(inputs));
    return _mm512_adds_epi16(sums, _mm512_maddubs_epi16(four, weights));
}

SRJ_INLINE void finish(Sums sums, const int32_t *scales, const int32_t *biases,
                       const uint8_t *addend, uint8_t *target) {
    const __m512i once = _mm512_loadu_si512(scales);
    const __m512i scaled = _mm512_madd_epi16(sums, _mm512_or_si512(once, _mm512_slli_epi32(once, 16)));
    const __m512i values = _mm512_srav_epi32(_mm512_add_epi32(scaled, _mm512_loadu_si512(biases)), _mm512_set1_epi32(16));
    const __m256i total = _mm256_add_epi16(_mm512_cvtsepi32_epi16(values),
                                           _mm256_cvtepu8_epi16(_mm_loadu_si128((const void *)addend)));
    _mm_storeu_si128((void *)target, _mm_packus_epi16(_mm256_castsi256_si128(total),
                                                      _mm256_extracti128_si256(total, 1)));
}

#include "convolve.h"

void convolve_avx512(const Convolution *layer) { convolve(layer); }

SRJ_TARGET_END
#endif
