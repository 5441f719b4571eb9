/* lanes_scalar.h on 512 bits. */
#define LANES 32

typedef __m512i V;

#define load(from) _mm512_loadu_si512((const void *)(from))
#define load8(from) _mm512_cvtepi8_epi16(_mm256_loadu_si256((const __m256i *)(from)))
#define store(to, a) _mm512_storeu_si512((void *)(to), a)
#define store8(to, a) _mm256_storeu_si256((__m256i *)(to), _mm512_cvtsepi16_epi8(a))
#define splat(value) _mm512_set1_epi16((int16_t)(value))
#define add _mm512_add_epi16
#define sub _mm512_sub_epi16
#define least _mm512_min_epi16
#define most _mm512_max_epi16
#define absolute _mm512_abs_epi16
#define shift _mm512_srai_epi16
#define masked _mm512_and_si512
#define flipped _mm512_xor_si512
#define times _mm512_mullo_epi16
#define times_q15 _mm512_mulhrs_epi16
#define times_q16 _mm512_mulhi_epu16
#define bits_of(a) ((uint32_t)_mm512_movepi16_mask(a))

SRJ_INLINE V greater(V a, V b) { return shift(_mm512_subs_epi16(b, a), 15); }
SRJ_INLINE V times_sign(V a, V b) { return times(a, least(most(b, splat(-1)), splat(1))); }

SRJ_INLINE V pair(V a, V b) {
    __m128i zip = _mm_setr_epi8(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15);
    V bytes = _mm512_max_epi8(_mm512_packs_epi16(a, b), splat(0));
    return _mm512_shuffle_epi8(bytes, _mm512_broadcast_i32x4(zip));
}

SRJ_INLINE V add_weighted(V a, V b, const int32_t *weights) {
    return add(a, _mm512_maddubs_epi16(b, _mm512_set1_epi32(*weights)));
}

SRJ_INLINE V log_of(V a) {
    const V low = _mm512_set1_epi32(0xFFFF), x = add(absolute(a), splat(1));
    V even = _mm512_castps_si512(_mm512_cvtepi32_ps(masked(x, low)));
    V odd = _mm512_castps_si512(_mm512_cvtepi32_ps(_mm512_srli_epi32(x, 16)));
    V tops = flipped(_mm512_srli_epi32(even, 16), _mm512_andnot_si512(low, odd));
    return shift(sub(tops, splat(0x3F80)), 3);
}

/* Compressing 16-bit lanes in one instruction would need VBMI2, so each quarter is shuffled. */
typedef struct {
    V shuffle;
    int starts[4], count;
} Kept;

SRJ_INLINE Kept keep(uint32_t bits) {
    Kept kept;
    __m128i quarters[4];
    kept.count = 0;
    for (int i = 0; i < 4; i++, bits >>= 8) {
        quarters[i] = _mm_loadu_si128((const __m128i *)keeping_shuffles[bits & 255]);
        kept.starts[i] = kept.count, kept.count += keeping_counts[bits & 255];
    }
    kept.shuffle = _mm512_inserti32x4(_mm512_broadcast_i32x4(quarters[0]), quarters[1], 1);
    kept.shuffle =
        _mm512_inserti32x4(_mm512_inserti32x4(kept.shuffle, quarters[2], 2), quarters[3], 3);
    return kept;
}

SRJ_INLINE void store_kept(int16_t *to, V a, const Kept *kept) {
    a = _mm512_shuffle_epi8(a, kept->shuffle);
    _mm_storeu_si128((__m128i *)to, _mm512_castsi512_si128(a));
    _mm_storeu_si128((__m128i *)(to + kept->starts[1]), _mm512_extracti32x4_epi32(a, 1));
    _mm_storeu_si128((__m128i *)(to + kept->starts[2]), _mm512_extracti32x4_epi32(a, 2));
    _mm_storeu_si128((__m128i *)(to + kept->starts[3]), _mm512_extracti32x4_epi32(a, 3));
}

typedef __m512i Sum;

#define no_sum _mm512_setzero_si512
#define add_products(sum, a, b) _mm512_add_epi32(sum, _mm512_madd_epi16(a, b))

SRJ_INLINE Sum fold(Sum a, Sum b) {
    return _mm512_add_epi32(_mm512_unpacklo_epi32(a, b), _mm512_unpackhi_epi32(a, b));
}

SRJ_INLINE void add_four_sums(int32_t *to, const Sum sums[4]) {
    Sum all = fold(fold(sums[0], sums[2]), fold(sums[1], sums[3]));
    __m256i half = _mm256_add_epi32(_mm512_castsi512_si256(all), _mm512_extracti64x4_epi64(all, 1));
    __m128i four = _mm_add_epi32(_mm256_castsi256_si128(half), _mm256_extracti128_si256(half, 1));
    _mm_storeu_si128((__m128i *)to, _mm_add_epi32(four, _mm_loadu_si128((const __m128i *)to)));
}
