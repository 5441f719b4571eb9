/* The AVX2 kernel: kernel_scalar.c's functions on 256 bits. */
#include "job.h"

#if defined(SRJ_X86)
#include <immintrin.h>

SRJ_TARGET_BEGIN(SRJ_AVX2)

#define LANES 8
#define STRIP 2

typedef __m256i Vector;
typedef __m256 Floats;

#include "x86.h"

#define v_load(from) _mm256_loadu_si256((const __m256i *)(from))
#define v_store(to, v) _mm256_storeu_si256((__m256i *)(to), v)
#define v_store_half(to, v) _mm_storeu_si128((__m128i *)(to), _mm256_castsi256_si128(v))
#define v_splat16 _mm256_set1_epi16
#define v_splat_pair(from) _mm256_set1_epi32(load_pair(from))
#define v_add16 _mm256_add_epi16
#define v_subtract16 _mm256_sub_epi16
#define v_absolute16 _mm256_abs_epi16
#define v_shift_right16(v, shift) _mm256_sra_epi16(v, _mm_cvtsi32_si128(shift))
#define v_zip_low16 _mm256_unpacklo_epi16
#define v_zip_high16 _mm256_unpackhi_epi16
#define sums_add(sums, a, b) sums_start(_mm256_add_epi32(sums_end(sums), _mm256_madd_epi16(a, b)))
#define f_zero _mm256_setzero_ps

SRJ_INLINE Vector v_times16(Vector a, Vector b) {
    b = _mm256_min_epi16(_mm256_max_epi16(b, v_splat16(-255)), v_splat16(255));
    return _mm256_mulhrs_epi16(a, _mm256_slli_epi16(b, 7));
}

SRJ_INLINE uint32_t v_non_zeros16(Vector v) {
    Vector zeros = _mm256_cmpeq_epi16(v, _mm256_setzero_si256());
    __m128i bytes =
        _mm_packs_epi16(_mm256_castsi256_si128(zeros), _mm256_extracti128_si256(zeros, 1));
    return (uint32_t)_mm_movemask_epi8(bytes) ^ 0xFFFF;
}

SRJ_INLINE void v_store_totals(int32_t *to, const Vector v[4]) {
    store_sum_of_halves(
        to, _mm256_hadd_epi32(_mm256_hadd_epi32(v[0], v[1]), _mm256_hadd_epi32(v[2], v[3])));
}

SRJ_INLINE Vector v_activate(Vector low, Vector high, int shift) {
    const Vector by = _mm256_set1_epi32(shift);
    Vector v = _mm256_packus_epi32(_mm256_srav_epi32(low, by), _mm256_srav_epi32(high, by));
    return _mm256_min_epu16(_mm256_permute4x64_epi64(v, 0xD8), v_splat16(MAX_ACTIVATION));
}

SRJ_INLINE Vector v_add_scaled32(Vector sums, const int16_t *activations, int32_t factor) {
    Vector wide = _mm256_cvtepu16_epi32(_mm_loadu_si128((const __m128i *)activations));
    return _mm256_add_epi32(sums, _mm256_madd_epi16(wide, _mm256_set1_epi32(factor)));
}

SRJ_INLINE Floats f_add_scaled(Floats sum, const float *x, float factor) {
    return _mm256_add_ps(sum, _mm256_mul_ps(_mm256_loadu_ps(x), _mm256_set1_ps(factor)));
}

#include "passes.h"

SRJ_TARGET_END

const Kernel kernel_avx2 = {run_pass, fill_reference};
#endif
