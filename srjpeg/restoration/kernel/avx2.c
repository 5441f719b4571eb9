#include "kernel.h"

#ifdef SRJ_X86
#include <immintrin.h>

SRJ_TARGET_BEGIN(SRJ_AVX2)

enum { POSITIONS = 4 };
typedef struct {
    __m256i low, high;
} Sums, Weights;

SRJ_INLINE __m256i load(const void *bytes) { return _mm256_loadu_si256(bytes); }

SRJ_INLINE Sums no_sums(void) { return (Sums){_mm256_setzero_si256(), _mm256_setzero_si256()}; }

SRJ_INLINE Weights load_weights(const int8_t *bytes) {
    return (Weights){load(bytes), load(bytes + 32)};
}

SRJ_INLINE Sums accumulate(Sums sums, Weights weights, const uint8_t *inputs) {
    const __m256i four = _mm256_set1_epi32(four_bytes(inputs));
    return (Sums){_mm256_adds_epi16(sums.low, _mm256_maddubs_epi16(four, weights.low)),
                  _mm256_adds_epi16(sums.high, _mm256_maddubs_epi16(four, weights.high))};
}

SRJ_INLINE __m256i rescale(__m256i sums, const int32_t *scales, const int32_t *biases) {
    const __m256i twice = _mm256_or_si256(load(scales), _mm256_slli_epi32(load(scales), 16));
    return _mm256_srai_epi32(_mm256_add_epi32(_mm256_madd_epi16(sums, twice), load(biases)), 16);
}

SRJ_INLINE void finish(Sums sums, const int32_t *scales, const int32_t *biases,
                       const uint8_t *addend, uint8_t *target) {
    const __m256i mixed = _mm256_packs_epi32(rescale(sums.low, scales, biases),
                                             rescale(sums.high, scales + 8, biases + 8));
    const __m256i added = _mm256_cvtepu8_epi16(_mm_loadu_si128((const void *)addend));
    const __m256i total = _mm256_add_epi16(_mm256_permute4x64_epi64(mixed, 0xD8), added);
    _mm_storeu_si128((void *)target, _mm_packus_epi16(_mm256_castsi256_si128(total),
                                                      _mm256_extracti128_si256(total, 1)));
}

#include "convolve.h"

void convolve_avx2(const Convolution *layer) { convolve(layer); }

/* Two terms of each sum at a time. */
SRJ_INLINE void multiply(const int16_t *left, const int16_t *right, int32_t rounding, int bits,
                         int16_t *product) {
    __m256i pairs[4];
    for (int i = 0; i < 4; i++) {
        const __m128i upper = _mm_loadu_si128((const void *)(right + 16 * i));
        const __m128i lower = _mm_loadu_si128((const void *)(right + 16 * i + 8));
        pairs[i] =
            _mm256_set_m128i(_mm_unpackhi_epi16(upper, lower), _mm_unpacklo_epi16(upper, lower));
    }
    for (int row = 0; row < 8; row++) {
        __m256i sums = _mm256_set1_epi32(rounding);
        for (int i = 0; i < 4; i++) {
            const __m256i two = _mm256_set1_epi32(four_bytes(left + 8 * row + 2 * i));
            sums = _mm256_add_epi32(sums, _mm256_madd_epi16(two, pairs[i]));
        }
        sums = _mm256_srai_epi32(sums, bits);
        _mm_storeu_si128(
            (void *)(product + 8 * row),
            _mm_packs_epi32(_mm256_castsi256_si128(sums), _mm256_extracti128_si256(sums, 1)));
    }
}

#include "pixel_steps.h"

const PixelSteps PIXEL_STEPS_AVX2 = {inverse_dct, describe, correct, to_rgb};

SRJ_TARGET_END
#endif
