/* The step with NEON, 4 blocks at a time. */
#include "step.h"

#if defined(SRJ_NEON)
#include <arm_neon.h>

#define STEP step_neon
#define LANES 4
typedef float32x4_t Vec;

SRJ_INLINE Vec load(const float *from) { return vld1q_f32(from); }
SRJ_INLINE void store(float *to, Vec x) { vst1q_f32(to, x); }
SRJ_INLINE Vec splat(float x) { return vdupq_n_f32(x); }
SRJ_INLINE Vec add(Vec a, Vec b) { return vaddq_f32(a, b); }
SRJ_INLINE Vec sub(Vec a, Vec b) { return vsubq_f32(a, b); }
SRJ_INLINE Vec mul(Vec a, Vec b) { return vmulq_f32(a, b); }
SRJ_INLINE Vec clamp(Vec x, Vec low, Vec high) { return vminq_f32(vmaxq_f32(x, low), high); }
SRJ_INLINE Vec shift_in(Vec before, Vec x) { return vextq_f32(before, x, 3); }

#include "step_body.h"
#endif
