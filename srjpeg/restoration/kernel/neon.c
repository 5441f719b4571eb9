#include "kernel.h"

#ifdef SRJ_NEON
#include <arm_neon.h>

enum { POSITIONS = 4 };
typedef struct {
    int16x8_t first[2], second[2]; /* by half of the channels */
} Sums;
typedef struct {
    int16x8_t of_input[2][4];
} Weights;

SRJ_INLINE Sums no_sums(void) {
    const int16x8_t zero = vdupq_n_s16(0);
    return (Sums){{zero, zero}, {zero, zero}};
}

SRJ_INLINE Weights load_weights(const int8_t *bytes) {
    const int8x16x4_t sorted = vld4q_s8(bytes);
    Weights weights;
    for (int i = 0; i < 4; i++) {
        weights.of_input[0][i] = vmovl_s8(vget_low_s8(sorted.val[i]));
        weights.of_input[1][i] = vmovl_high_s8(sorted.val[i]);
    }
    return weights;
}

SRJ_INLINE Sums accumulate(Sums sums, Weights weights, const uint8_t *inputs) {
    const uint8x8_t bytes = vreinterpret_u8_s32(vdup_n_s32(four_bytes(inputs)));
    const int16x4_t four = vreinterpret_s16_u16(vget_low_u16(vmovl_u8(bytes)));
    for (int half = 0; half < 2; half++) {
        const int16x8_t *w = weights.of_input[half];
        const int16x8_t first = vmlaq_lane_s16(vmulq_lane_s16(w[0], four, 0), w[1], four, 1);
        const int16x8_t second = vmlaq_lane_s16(vmulq_lane_s16(w[2], four, 2), w[3], four, 3);
        sums.first[half] = vqaddq_s16(sums.first[half], first);
        sums.second[half] = vqaddq_s16(sums.second[half], second);
    }
    return sums;
}

SRJ_INLINE int16x4_t rescale(int32x4_t sums, const int32_t *scales, const int32_t *biases) {
    return vshrn_n_s32(vmlaq_s32(vld1q_s32(biases), sums, vld1q_s32(scales)), 16);
}

SRJ_INLINE void finish(Sums sums, const int32_t *scales, const int32_t *biases,
                       const uint8_t *addend, uint8_t *target) {
    for (int c = 0; c < 16; c += 8) {
        const int16x8_t first = sums.first[c / 8], second = sums.second[c / 8];
        const int16x8_t values = vcombine_s16(
            rescale(vaddl_s16(vget_low_s16(first), vget_low_s16(second)), scales + c, biases + c),
            rescale(vaddl_high_s16(first, second), scales + c + 4, biases + c + 4));
        const int16x8_t added = vreinterpretq_s16_u16(vmovl_u8(vld1_u8(addend + c)));
        vst1_u8(target + c, vqmovun_s16(vaddq_s16(values, added)));
    }
}

#include "convolve.h"

void convolve_neon(const Convolution *layer) { convolve(layer); }
#endif
