/* The AVX-512 kernel: kernel_scalar.c's functions on 512 bits. */
#include "job.h"

#if defined(SRJ_X86)
#include <immintrin.h>

SRJ_TARGET_BEGIN(SRJ_AVX512)

#define LANES 16
#define STRIP 4

typedef __m512i Vector;
typedef __m512 Floats;

#include "x86.h"

#define v_load _mm512_loadu_si512
#define v_store _mm512_storeu_si512
#define v_store_half(to, v) _mm256_storeu_si256((__m256i *)(to), _mm512_castsi512_si256(v))
#define v_splat16 _mm512_set1_epi16
#define v_splat_pair(from) _mm512_set1_epi32(load_pair(from))
#define v_add16 _mm512_add_epi16
#define v_subtract16 _mm512_sub_epi16
#define v_absolute16 _mm512_abs_epi16
#define v_shift_right16(v, shift) _mm512_sra_epi16(v, _mm_cvtsi32_si128(shift))
#define v_zip_low16 _mm512_unpacklo_epi16
#define v_zip_high16 _mm512_unpackhi_epi16
#define sums_add(sums, a, b) sums_start(_mm512_add_epi32(sums_end(sums), _mm512_madd_epi16(a, b)))
#define f_zero _mm512_setzero_ps

SRJ_INLINE Vector v_times16(Vector a, Vector b) {
    b = _mm512_min_epi16(_mm512_max_epi16(b, v_splat16(-255)), v_splat16(255));
    return _mm512_mulhrs_epi16(a, _mm512_slli_epi16(b, 7));
}

SRJ_INLINE uint32_t v_non_zeros16(Vector v) { return _mm512_test_epi16_mask(v, v); }

SRJ_INLINE void v_store_totals(int32_t *to, const Vector v[4]) {
    Vector a =
        _mm512_add_epi32(_mm512_unpacklo_epi32(v[0], v[1]), _mm512_unpackhi_epi32(v[0], v[1]));
    Vector b =
        _mm512_add_epi32(_mm512_unpacklo_epi32(v[2], v[3]), _mm512_unpackhi_epi32(v[2], v[3]));
    Vector all = _mm512_add_epi32(_mm512_unpacklo_epi64(a, b), _mm512_unpackhi_epi64(a, b));
    store_sum_of_halves(
        to, _mm256_add_epi32(_mm512_castsi512_si256(all), _mm512_extracti64x4_epi64(all, 1)));
}

SRJ_INLINE Vector v_activate(Vector low, Vector high, int shift) {
    const Vector by = _mm512_set1_epi32(shift), in_order = _mm512_set_epi64(7, 5, 3, 1, 6, 4, 2, 0);
    Vector v = _mm512_packus_epi32(_mm512_srav_epi32(low, by), _mm512_srav_epi32(high, by));
    return _mm512_min_epu16(_mm512_permutexvar_epi64(in_order, v), v_splat16(MAX_ACTIVATION));
}

SRJ_INLINE Vector v_add_scaled32(Vector sums, const int16_t *activations, int32_t factor) {
    Vector wide = _mm512_cvtepu16_epi32(_mm256_loadu_si256((const __m256i *)activations));
    return sums_end(sums_add(sums_start(sums), wide, _mm512_set1_epi32(factor)));
}

SRJ_INLINE Floats f_add_scaled(Floats sum, const float *x, float factor) {
    return _mm512_add_ps(sum, _mm512_mul_ps(_mm512_loadu_ps(x), _mm512_set1_ps(factor)));
}

#include "passes.h"

SRJ_TARGET_END

const Kernel kernel_avx512 = {run_pass, fill_reference};
#endif
