/* The AVX2 kernel: kernel_scalar.c's functions on 256 bits. */
#include "job.h"

#if defined(SRJ_X86)
#include <immintrin.h>

SRJ_TARGET_BEGIN(SRJ_AVX2)

#define LANES 8
#define STRIP 2

typedef __m256i Vector;
typedef __m256i Sums;
typedef __m256 Floats;

#define v_load(from) _mm256_loadu_si256((const __m256i *)(from))
#define v_store(to, v) _mm256_storeu_si256((__m256i *)(to), v)
#define v_splat16 _mm256_set1_epi16
#define v_add16 _mm256_add_epi16
#define v_subtract16 _mm256_sub_epi16
#define v_absolute16 _mm256_abs_epi16
#define v_shift_right16(v, shift) _mm256_sra_epi16(v, _mm_cvtsi32_si128(shift))
#define v_zip_low16 _mm256_unpacklo_epi16
#define v_zip_high16 _mm256_unpackhi_epi16
#define sums_start(biases) (biases)
#define sums_add(sums, a, b) _mm256_add_epi32(sums, _mm256_madd_epi16(a, b))
#define sums_end(sums) (sums)
#define f_zero _mm256_setzero_ps

SRJ_INLINE Vector v_splat_pair(const void *from) {
    int32_t pair;
    memcpy(&pair, from, sizeof pair);
    return _mm256_set1_epi32(pair);
}

SRJ_INLINE Vector v_times16(Vector a, Vector b) {
    b = _mm256_min_epi16(_mm256_max_epi16(b, v_splat16(-255)), v_splat16(255));
    return _mm256_mulhrs_epi16(a, _mm256_slli_epi16(b, 7));
}

SRJ_INLINE int32_t v_total32(Vector v) {
    __m128i sum = _mm_add_epi32(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1));
    sum = _mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0xB1)));
}

SRJ_INLINE void v_store_activated(int16_t *to, Vector v, int shift) {
    v = _mm256_srav_epi32(v, _mm256_set1_epi32(shift));
    __m128i narrow = _mm_packus_epi32(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1));
    _mm_storeu_si128((__m128i *)to, _mm_min_epu16(narrow, _mm_set1_epi16(MAX_ACTIVATION)));
}

SRJ_INLINE void v_accumulate(int32_t *sums, const int16_t *activations, int32_t factor) {
    Vector wide = _mm256_cvtepu16_epi32(_mm_loadu_si128((const __m128i *)activations));
    v_store(sums, sums_add(v_load(sums), wide, _mm256_set1_epi32(factor)));
}

SRJ_INLINE Floats f_add_scaled(Floats sum, const float *x, float factor) {
    return _mm256_add_ps(sum, _mm256_mul_ps(_mm256_loadu_ps(x), _mm256_set1_ps(factor)));
}

SRJ_INLINE void f_add_scaled8(float *sum, const float *x, float factor) {
    _mm256_storeu_ps(sum, f_add_scaled(_mm256_loadu_ps(sum), x, factor));
}

#include "passes.h"

SRJ_TARGET_END

const Kernel kernel_avx2 = {run_pass, fill_guide};
#endif
