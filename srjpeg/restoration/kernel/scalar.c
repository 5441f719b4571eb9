#include "kernel.h"

enum { POSITIONS = 1 };
typedef struct {
    int16_t lanes[32];
} Sums;
typedef const int8_t *Weights;

SRJ_INLINE Sums no_sums(void) { return (Sums){{0}}; }

SRJ_INLINE Weights load_weights(const int8_t *bytes) { return bytes; }

SRJ_INLINE Sums accumulate(Sums sums, Weights weights, const uint8_t *inputs) {
    for (int c = 0; c < 16; c++, weights += 4) {
        int16_t *pair = sums.lanes + 2 * c;
        pair[0] = saturate(pair[0] + (int16_t)(inputs[0] * weights[0] + inputs[1] * weights[1]));
        pair[1] = saturate(pair[1] + (int16_t)(inputs[2] * weights[2] + inputs[3] * weights[3]));
    }
    return sums;
}

SRJ_INLINE void finish(Sums sums, const int32_t *scales, const int32_t *biases,
                       const uint8_t *addend, uint8_t *target) {
    for (int c = 0; c < 16; c++) {
        int32_t value = (sums.lanes[2 * c] + sums.lanes[2 * c + 1]) * scales[c] + biases[c];
        target[c] = (uint8_t)clamp((value >> 16) + addend[c], 0, 255);
    }
}

#include "convolve.h"

void convolve_scalar(const Convolution *layer) { convolve(layer); }

SRJ_INLINE void multiply(const int16_t *restrict left, const int16_t *restrict right,
                         int32_t rounding, int bits, int16_t *restrict product) {
    for (int y = 0; y < 8; y++)
        for (int x = 0; x < 8; x++) {
            int32_t sum = rounding;
            for (int i = 0; i < 8; i++) sum += left[8 * y + i] * right[8 * i + x];
            product[8 * y + x] = saturate(sum >> bits);
        }
}

#include "pixel_steps.h"

const PixelSteps PIXEL_STEPS_SCALAR = {inverse_dct, describe, correct, to_rgb};
