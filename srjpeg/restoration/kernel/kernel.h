/* The steps of restoration. restoration/reference.py has a plain version of each, under the same
 * name, and docs/restoration.md says what they compute. */
#ifndef SRJPEG_RESTORATION_KERNEL_H
#define SRJPEG_RESTORATION_KERNEL_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "platform.h"

enum {
    FEATURES = 32,      /* the network's inputs for a cell of 2x2 pixels */
    OUTPUTS = 16,       /* its outputs: four pixels of each component, and four unused */
    BLOCK_FACTS = 5,    /* features that a block gives to its cells */
    CURVE_LENGTH = 4096 /* entries in a table that compresses differences */
};

/* A grid of runs of bytes. The strides count bytes. */
typedef struct {
    uint8_t *start;
    ptrdiff_t row_stride, column_stride;
} Grid;

/* One layer. Each position of the target sees `taps` runs of `run` bytes of the source. */
typedef struct {
    Grid source, addend, target; /* addend.start may be NULL */
    ptrdiff_t rows, columns, tap_stride;
    ptrdiff_t taps, run, channels; /* run and channels are multiples of 16 */
    const int8_t *weights;         /* [channels / 16][taps * run / 4][16][4], from -64 to 64 */
    const int32_t *scales;         /* [channels], from 0 to 8191 */
    const int32_t *biases;         /* [channels], below 2^30 in size */
} Convolution;

void convolve_scalar(const Convolution *layer);
void convolve_avx2(const Convolution *layer);
void convolve_avx512(const Convolution *layer);
void convolve_neon(const Convolution *layer);

/* The steps before and after the network, on `rows` x `columns` blocks. A plane holds their
 * pixels in raster order, in sixteenths of a level and centred on zero. */
typedef struct {
    /* levels: [rows][columns][64]; steps: [64] */
    void (*inverse_dct)(ptrdiff_t rows, ptrdiff_t columns, const int16_t *levels,
                        const uint16_t *steps, int16_t *plane);
    /* planes: three; curves: [3][CURVE_LENGTH]; facts: [rows][columns][BLOCK_FACTS] */
    void (*describe)(ptrdiff_t rows, ptrdiff_t columns, const int16_t *planes,
                     const uint8_t *curves, const uint8_t *facts, Grid features);
    /* outputs: at the component's four; rules: [gain, offset, limit][|level| up to 2][64] */
    void (*correct)(ptrdiff_t rows, ptrdiff_t columns, Grid outputs, const int16_t *levels,
                    const int16_t *rules, int unit, int16_t *plane);
    /* Three planes of `count` pixels each to interleaved RGB. */
    void (*to_rgb)(ptrdiff_t count, const int16_t *planes, uint8_t *rgb);
} PixelSteps;

extern const PixelSteps PIXEL_STEPS_SCALAR, PIXEL_STEPS_AVX2;

SRJ_INLINE int32_t clamp(int32_t value, int32_t least, int32_t most) {
    value = value < least ? least : value;
    return value > most ? most : value;
}

SRJ_INLINE int16_t saturate(int32_t value) { return (int16_t)clamp(value, INT16_MIN, INT16_MAX); }

SRJ_INLINE uint8_t *at(Grid grid, ptrdiff_t row, ptrdiff_t column) {
    return grid.start + row * grid.row_stride + column * grid.column_stride;
}

SRJ_INLINE int32_t four_bytes(const void *bytes) {
    int32_t value;
    memcpy(&value, bytes, 4);
    return value;
}

#endif
