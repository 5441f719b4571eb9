/* The NEON kernel: kernel_scalar.c's functions on AArch64. */
#include "job.h"

#if defined(SRJ_NEON)
#include <arm_neon.h>

#define LANES 4
#define STRIP 2

typedef int16x8_t Vector;
typedef float32x4_t Floats;

/* The two products of a pair are summed apart, and joined once at the end. */
typedef struct {
    int32x4_t low, high;
} Sums;

#define v_load(from) vld1q_s16((const int16_t *)(from))
#define v_store(to, v) vst1q_s16((int16_t *)(to), v)
#define v_store_half(to, v) vst1_s16(to, vget_low_s16(v))
#define v_splat16 vdupq_n_s16
#define v_add16 vaddq_s16
#define v_subtract16 vsubq_s16
#define v_absolute16 vabsq_s16
#define v_shift_right16(v, shift) vshlq_s16(v, vdupq_n_s16((int16_t)-(shift)))
#define v_zip_low16 vzip1q_s16
#define v_zip_high16 vzip2q_s16
#define as_words vreinterpretq_s32_s16
#define f_zero() vdupq_n_f32(0)

SRJ_INLINE Vector v_splat_pair(const void *from) {
    int32_t pair;
    memcpy(&pair, from, sizeof pair);
    return vreinterpretq_s16_s32(vdupq_n_s32(pair));
}

SRJ_INLINE Vector v_times16(Vector a, Vector b) {
    return vqrdmulhq_s16(a,
                         vshlq_n_s16(vminq_s16(vmaxq_s16(b, v_splat16(-255)), v_splat16(255)), 7));
}

SRJ_INLINE Sums sums_start(Vector biases) {
    int32x4_t wide = as_words(biases), zero = vdupq_n_s32(0);
    return (Sums){vzip1q_s32(wide, zero), vzip2q_s32(wide, zero)};
}

SRJ_INLINE Sums sums_add(Sums sums, Vector a, Vector b) {
    return (Sums){vmlal_s16(sums.low, vget_low_s16(a), vget_low_s16(b)),
                  vmlal_high_s16(sums.high, a, b)};
}

SRJ_INLINE Vector sums_end(Sums sums) {
    return vreinterpretq_s16_s32(vpaddq_s32(sums.low, sums.high));
}

SRJ_INLINE uint32_t v_non_zeros16(Vector v) {
    static const uint16_t bits[8] = {1, 2, 4, 8, 16, 32, 64, 128};
    return vaddvq_u16(vandq_u16(vtstq_s16(v, v), vld1q_u16(bits)));
}

SRJ_INLINE void v_store_totals(int32_t *to, const Vector v[4]) {
    vst1q_s32(to, vpaddq_s32(vpaddq_s32(as_words(v[0]), as_words(v[1])),
                             vpaddq_s32(as_words(v[2]), as_words(v[3]))));
}

SRJ_INLINE Vector v_activate(Vector low, Vector high, int shift) {
    const int32x4_t by = vdupq_n_s32(-shift);
    uint16x8_t v = vqmovun_high_s32(vqmovun_s32(vshlq_s32(as_words(low), by)),
                                    vshlq_s32(as_words(high), by));
    return vreinterpretq_s16_u16(vminq_u16(v, vdupq_n_u16(MAX_ACTIVATION)));
}

SRJ_INLINE Vector v_add_scaled32(Vector sums, const int16_t *activations, int32_t factor) {
    return vreinterpretq_s16_s32(
        vmlal_n_s16(as_words(sums), vld1_s16(activations), (int16_t)factor));
}

SRJ_INLINE Floats f_add_scaled(Floats sum, const float *x, float factor) {
    return vaddq_f32(sum, vmulq_n_f32(vld1q_f32(x), factor));
}

SRJ_INLINE void f_add_scaled8(float *sum, const float *x, float factor) {
    for (int i = 0; i < 8; i += LANES)
        vst1q_f32(sum + i, f_add_scaled(vld1q_f32(sum + i), x + i, factor));
}

#include "passes.h"

const Kernel kernel_neon = {run_pass, fill_reference};
#endif
