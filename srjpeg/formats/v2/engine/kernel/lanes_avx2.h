/* lanes_scalar.h on 256 bits. */
#define LANES 16

typedef __m256i V;

#define load(from) _mm256_loadu_si256((const __m256i *)(from))
#define load8(from) _mm256_cvtepi8_epi16(_mm_loadu_si128((const __m128i *)(from)))
#define store(to, a) _mm256_storeu_si256((__m256i *)(to), a)
#define splat(value) _mm256_set1_epi16((int16_t)(value))
#define add _mm256_add_epi16
#define sub _mm256_sub_epi16
#define least _mm256_min_epi16
#define most _mm256_max_epi16
#define absolute _mm256_abs_epi16
#define shift _mm256_srai_epi16
#define masked _mm256_and_si256
#define flipped _mm256_xor_si256
#define greater _mm256_cmpgt_epi16
#define times _mm256_mullo_epi16
#define times_sign _mm256_sign_epi16
#define times_q15 _mm256_mulhrs_epi16
#define times_q16 _mm256_mulhi_epu16

SRJ_INLINE V pair(V a, V b) {
    const V zip = _mm256_setr_epi8(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15, //
                                   0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15);
    return _mm256_shuffle_epi8(_mm256_max_epi8(_mm256_packs_epi16(a, b), splat(0)), zip);
}

SRJ_INLINE V add_weighted(V a, V b, const int32_t *weights) {
    return add(a, _mm256_maddubs_epi16(b, _mm256_set1_epi32(*weights)));
}

SRJ_INLINE V log_of(V a) {
    V x = add(absolute(a), splat(1));
    V even = _mm256_castps_si256(_mm256_cvtepi32_ps(masked(x, _mm256_set1_epi32(0xFFFF))));
    V odd = _mm256_castps_si256(_mm256_cvtepi32_ps(_mm256_srli_epi32(x, 16)));
    V tops = _mm256_blend_epi16(_mm256_srli_epi32(even, 16), odd, 0xAA);
    return shift(sub(tops, splat(0x3F80)), 3);
}

SRJ_INLINE __m128i bytes_of(V a) {
    return _mm_packs_epi16(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1));
}

#define store8(to, a) _mm_storeu_si128((__m128i *)(to), bytes_of(a))
#define bits_of(a) ((uint32_t)_mm_movemask_epi8(bytes_of(a)))

typedef struct {
    V shuffle;
    int low, count;
} Kept;

SRJ_INLINE Kept keep(uint32_t bits) {
    uint32_t low = bits & 255, high = bits >> 8;
    V shuffle = _mm256_castsi128_si256(_mm_loadu_si128((const __m128i *)keeping_shuffles[low]));
    __m128i upper = _mm_loadu_si128((const __m128i *)keeping_shuffles[high]);
    return (Kept){_mm256_inserti128_si256(shuffle, upper, 1), keeping_counts[low],
                  keeping_counts[low] + keeping_counts[high]};
}

SRJ_INLINE void store_kept(int16_t *to, V a, const Kept *kept) {
    a = _mm256_shuffle_epi8(a, kept->shuffle);
    _mm_storeu_si128((__m128i *)to, _mm256_castsi256_si128(a));
    _mm_storeu_si128((__m128i *)(to + kept->low), _mm256_extracti128_si256(a, 1));
}

typedef __m256i Sum;

#define no_sum _mm256_setzero_si256
#define add_products(sum, a, b) _mm256_add_epi32(sum, _mm256_madd_epi16(a, b))

SRJ_INLINE Sum fold(Sum a, Sum b) {
    return _mm256_add_epi32(_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
}

SRJ_INLINE void add_four_sums(int32_t *to, const Sum sums[4]) {
    Sum all = fold(fold(sums[0], sums[2]), fold(sums[1], sums[3]));
    __m128i four = _mm_add_epi32(_mm256_castsi256_si128(all), _mm256_extracti128_si256(all, 1));
    _mm_storeu_si128((__m128i *)to, _mm_add_epi32(four, _mm_loadu_si128((const __m128i *)to)));
}
