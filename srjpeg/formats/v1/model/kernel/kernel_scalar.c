/* The portable kernel. Its functions define what those of the other kernels must compute. */
#include "job.h"

#define LANES 4
#define STRIP 4
#define EACH(count) for (int i = 0; i < (count); i++)

typedef union {
    int16_t s[8];
    uint32_t w[4]; /* unsigned, since sums wrap */
} Vector;
typedef Vector Sums;
typedef struct {
    float f[4];
} Floats;

SRJ_INLINE Vector v_load(const void *from) {
    Vector v;
    memcpy(&v, from, sizeof v);
    return v;
}

SRJ_INLINE void v_store(void *to, Vector v) { memcpy(to, &v, sizeof v); }

SRJ_INLINE void v_store_half(void *to, Vector v) { memcpy(to, &v, sizeof v / 2); }

SRJ_INLINE uint32_t v_non_zeros16(Vector v) {
    uint32_t bits = 0;
    EACH(8) bits |= (uint32_t)(v.s[i] != 0) << i;
    return bits;
}

SRJ_INLINE Vector v_splat16(int16_t x) { return (Vector){.s = {x, x, x, x, x, x, x, x}}; }

SRJ_INLINE Vector v_splat_pair(const void *from) {
    Vector v;
    EACH(4) memcpy(&v.w[i], from, sizeof v.w[i]);
    return v;
}

SRJ_INLINE Vector v_add16(Vector a, Vector b) {
    EACH(8) a.s[i] = (int16_t)(a.s[i] + b.s[i]);
    return a;
}

SRJ_INLINE Vector v_subtract16(Vector a, Vector b) {
    EACH(8) a.s[i] = (int16_t)(a.s[i] - b.s[i]);
    return a;
}

SRJ_INLINE Vector v_absolute16(Vector a) {
    EACH(8) a.s[i] = (int16_t)abs(a.s[i]);
    return a;
}

SRJ_INLINE Vector v_shift_right16(Vector a, int shift) {
    EACH(8) a.s[i] = (int16_t)(a.s[i] >> shift);
    return a;
}

/* a × b / 256, rounded, with b held within ±255. */
SRJ_INLINE Vector v_times16(Vector a, Vector b) {
    EACH(8) a.s[i] = (int16_t)((a.s[i] * clamp(b.s[i], -255, 255) + 128) >> 8);
    return a;
}

SRJ_INLINE Vector v_zip_low16(Vector a, Vector b) {
    return (Vector){.s = {a.s[0], b.s[0], a.s[1], b.s[1], a.s[2], b.s[2], a.s[3], b.s[3]}};
}

SRJ_INLINE Vector v_zip_high16(Vector a, Vector b) {
    return (Vector){.s = {a.s[4], b.s[4], a.s[5], b.s[5], a.s[6], b.s[6], a.s[7], b.s[7]}};
}

SRJ_INLINE Sums sums_start(Vector biases) { return biases; }

SRJ_INLINE Sums sums_add(Sums sums, Vector a, Vector b) {
    EACH(4) sums.w[i] += (uint32_t)(a.s[2 * i] * b.s[2 * i]) +
                         (uint32_t)(a.s[2 * i + 1] * b.s[2 * i + 1]);
    return sums;
}

SRJ_INLINE Vector sums_end(Sums sums) { return sums; }

SRJ_INLINE void v_store_totals(int32_t *to, const Vector v[4]) {
    EACH(4) to[i] = (int32_t)(v[i].w[0] + v[i].w[1] + v[i].w[2] + v[i].w[3]);
}

SRJ_INLINE Vector v_activate(Vector low, Vector high, int shift) {
    Vector v;
    EACH(4) v.s[i] = (int16_t)clamp((int32_t)low.w[i] >> shift, 0, MAX_ACTIVATION);
    EACH(4) v.s[4 + i] = (int16_t)clamp((int32_t)high.w[i] >> shift, 0, MAX_ACTIVATION);
    return v;
}

SRJ_INLINE Vector v_add_scaled32(Vector sums, const int16_t *activations, int32_t factor) {
    EACH(4) sums.w[i] += (uint32_t)(activations[i] * factor);
    return sums;
}

SRJ_INLINE Floats f_zero(void) { return (Floats){{0}}; }

/* The product is rounded before the sum: never a fused multiply-add. */
SRJ_INLINE Floats f_add_scaled(Floats sum, const float *x, float factor) {
    EACH(4) sum.f[i] += x[i] * factor;
    return sum;
}

SRJ_INLINE void f_add_scaled8(float *sum, const float *x, float factor) {
    EACH(8) sum[i] += x[i] * factor;
}

#include "passes.h"

const Kernel kernel_scalar = {run_pass, fill_reference};
