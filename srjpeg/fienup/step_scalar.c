/* The step in portable C, a block at a time. */
#include "step.h"

#define STEP step_scalar
#define LANES 1
typedef float Vec;

SRJ_INLINE Vec load(const float *from) { return *from; }
SRJ_INLINE void store(float *to, Vec x) { *to = x; }
SRJ_INLINE Vec splat(float x) { return x; }
SRJ_INLINE Vec add(Vec a, Vec b) { return a + b; }
SRJ_INLINE Vec sub(Vec a, Vec b) { return a - b; }
SRJ_INLINE Vec mul(Vec a, Vec b) { return a * b; }

SRJ_INLINE Vec clamp(Vec x, Vec low, Vec high) {
    x = x > low ? x : low;
    return x < high ? x : high;
}

/* The last lane of `before`, then all lanes of `x` but the last. */
SRJ_INLINE Vec shift_in(Vec before, Vec x) {
    (void)x;
    return before;
}

#include "step_body.h"
