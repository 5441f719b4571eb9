/* What the x86 kernels share. `Vector` and LANES come first. */

/* With the intrinsics' own type, whose lanes are 64 bits, GCC copies every sum on each use. */
#if defined(__GNUC__)
typedef uint32_t Sums __attribute__((vector_size(4 * LANES)));
#define sums_start(biases) ((Sums)(biases))
#define sums_end(sums) ((Vector)(sums))
#else
typedef Vector Sums;
#define sums_start(biases) (biases)
#define sums_end(sums) (sums)
#endif

SRJ_INLINE void f_add_scaled8(float *sum, const float *x, float factor) {
    __m256 product = _mm256_mul_ps(_mm256_loadu_ps(x), _mm256_set1_ps(factor));
    _mm256_storeu_ps(sum, _mm256_add_ps(_mm256_loadu_ps(sum), product));
}

SRJ_INLINE int32_t load_pair(const int16_t *from) {
    int32_t pair;
    memcpy(&pair, from, sizeof pair);
    return pair;
}

SRJ_INLINE void store_sum_of_halves(int32_t *to, __m256i v) {
    __m128i sum = _mm_add_epi32(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1));
    _mm_storeu_si128((__m128i *)to, sum);
}
