/* kernel_scalar.c's functions on 512 bits, all but `sums_add`. */

#define LANES 16
#define STRIP 4

typedef __m512i Vector;
typedef __m512i Sums;
typedef __m512 Floats;

#define v_load _mm512_loadu_si512
#define v_store _mm512_storeu_si512
#define v_splat16 _mm512_set1_epi16
#define v_add16 _mm512_add_epi16
#define v_subtract16 _mm512_sub_epi16
#define v_absolute16 _mm512_abs_epi16
#define v_shift_right16(v, shift) _mm512_sra_epi16(v, _mm_cvtsi32_si128(shift))
#define v_zip_low16 _mm512_unpacklo_epi16
#define v_zip_high16 _mm512_unpackhi_epi16
#define sums_start(biases) (biases)
#define sums_end(sums) (sums)
#define f_zero _mm512_setzero_ps

SRJ_INLINE Vector v_splat_pair(const void *from) {
    int32_t pair;
    memcpy(&pair, from, sizeof pair);
    return _mm512_set1_epi32(pair);
}

SRJ_INLINE Vector v_times16(Vector a, Vector b) {
    b = _mm512_min_epi16(_mm512_max_epi16(b, v_splat16(-255)), v_splat16(255));
    return _mm512_mulhrs_epi16(a, _mm512_slli_epi16(b, 7));
}

SRJ_INLINE int32_t v_total32(Vector v) {
    __m256i half = _mm256_add_epi32(_mm512_castsi512_si256(v), _mm512_extracti64x4_epi64(v, 1));
    __m128i sum = _mm_add_epi32(_mm256_castsi256_si128(half), _mm256_extracti128_si256(half, 1));
    sum = _mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(sum, _mm_shuffle_epi32(sum, 0xB1)));
}

SRJ_INLINE void v_store_activated(int16_t *to, Vector v, int shift) {
    v = _mm512_max_epi32(_mm512_srav_epi32(v, _mm512_set1_epi32(shift)), _mm512_setzero_si512());
    v = _mm512_min_epi32(v, _mm512_set1_epi32(MAX_ACTIVATION));
    _mm256_storeu_si256((__m256i *)to, _mm512_cvtepi32_epi16(v));
}

SRJ_INLINE void v_accumulate(int32_t *sums, const int16_t *activations, int32_t factor) {
    Vector wide = _mm512_cvtepu16_epi32(_mm256_loadu_si256((const __m256i *)activations));
    v_store(sums, sums_add(v_load(sums), wide, _mm512_set1_epi32(factor)));
}

SRJ_INLINE Floats f_add_scaled(Floats sum, const float *x, float factor) {
    return _mm512_add_ps(sum, _mm512_mul_ps(_mm512_loadu_ps(x), _mm512_set1_ps(factor)));
}

SRJ_INLINE void f_add_scaled8(float *sum, const float *x, float factor) {
    __m256 product = _mm256_mul_ps(_mm256_loadu_ps(x), _mm256_set1_ps(factor));
    _mm256_storeu_ps(sum, _mm256_add_ps(_mm256_loadu_ps(sum), product));
}
