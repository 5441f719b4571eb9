/* lanes_scalar.h on ARM's 128 bits. */
#define LANES 8

typedef int16x8_t V;

#define load(from) vld1q_s16((const int16_t *)(from))
#define load8(from) vmovl_s8(vld1_s8(from))
#define store(to, a) vst1q_s16((int16_t *)(to), a)
#define store8(to, a) vst1_s8(to, vmovn_s16(a))
#define splat(value) vdupq_n_s16((int16_t)(value))
#define shift(a, bits) vshrq_n_s16(a, bits)
#define least vminq_s16
#define most vmaxq_s16
#define absolute vabsq_s16
#define masked vandq_s16
#define flipped veorq_s16
#define times_q15 vqrdmulhq_s16
#define UNSIGNED vreinterpretq_u16_s16
#define SIGNED vreinterpretq_s16_u16

/* In unsigned lanes, since compilers take signed overflow in these for undefined. */
SRJ_INLINE V add(V a, V b) { return SIGNED(vaddq_u16(UNSIGNED(a), UNSIGNED(b))); }
SRJ_INLINE V sub(V a, V b) { return SIGNED(vsubq_u16(UNSIGNED(a), UNSIGNED(b))); }
SRJ_INLINE V times(V a, V b) { return SIGNED(vmulq_u16(UNSIGNED(a), UNSIGNED(b))); }
SRJ_INLINE V greater(V a, V b) { return SIGNED(vcgtq_s16(a, b)); }
SRJ_INLINE V times_sign(V a, V b) { return times(a, least(most(b, splat(-1)), splat(1))); }

SRJ_INLINE V top_halves(uint32x4_t low, uint32x4_t high) {
    return SIGNED(vuzp2q_u16(vreinterpretq_u16_u32(low), vreinterpretq_u16_u32(high)));
}

SRJ_INLINE V times_q16(V a, V b) {
    return top_halves(vmull_u16(vget_low_u16(UNSIGNED(a)), vget_low_u16(UNSIGNED(b))),
                      vmull_high_u16(UNSIGNED(a), UNSIGNED(b)));
}

SRJ_INLINE V pair(V a, V b) {
    return vsliq_n_s16(least(most(a, splat(0)), splat(127)), least(most(b, splat(0)), splat(127)),
                       8);
}

SRJ_INLINE V add_weighted(V a, V b, const int32_t *weights) {
    int8x16_t bytes = vreinterpretq_s8_s16(b),
              factors = vreinterpretq_s8_s32(vld1q_dup_s32(weights));
    return add(a, vpaddq_s16(vmull_s8(vget_low_s8(bytes), vget_low_s8(factors)),
                             vmull_high_s8(bytes, factors)));
}

SRJ_INLINE V log_of(V a) {
    uint16x8_t x = UNSIGNED(add(vabdq_s16(a, splat(0)), splat(1)));
    V tops = top_halves(vreinterpretq_u32_f32(vcvtq_f32_u32(vmovl_u16(vget_low_u16(x)))),
                        vreinterpretq_u32_f32(vcvtq_f32_u32(vmovl_high_u16(x))));
    return shift(sub(tops, splat(0x3F80)), 3);
}

SRJ_INLINE uint32_t bits_of(V a) {
    static const int16_t BITS[LANES] = {1, 2, 4, 8, 16, 32, 64, 128};
    return (uint32_t)vaddvq_s16(masked(a, load(BITS)));
}

typedef struct {
    uint8x16_t shuffle;
    int count;
} Kept;

SRJ_INLINE Kept keep(uint32_t bits) {
    return (Kept){vld1q_u8(keeping_shuffles[bits]), keeping_counts[bits]};
}

SRJ_INLINE void store_kept(int16_t *to, V a, const Kept *kept) {
    store(to, vreinterpretq_s16_u8(vqtbl1q_u8(vreinterpretq_u8_s16(a), kept->shuffle)));
}

typedef int32x4_t Sum;

#define no_sum() vdupq_n_s32(0)

SRJ_INLINE Sum add_products(Sum sum, V a, V b) {
    return vmlal_high_s16(vmlal_s16(sum, vget_low_s16(a), vget_low_s16(b)), a, b);
}

SRJ_INLINE void add_four_sums(int32_t *to, const Sum sums[4]) {
    Sum four = vpaddq_s32(vpaddq_s32(sums[0], sums[1]), vpaddq_s32(sums[2], sums[3]));
    vst1q_s32(to, vaddq_s32(vld1q_s32(to), four));
}
