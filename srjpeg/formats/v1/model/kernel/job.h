/* The arguments of the kernels, checked once so that the loops need no checks.
 * docs/format-1.md says what is computed; model/plain/ computes the same with numpy. */
#ifndef SRJPEG_JOB_H
#define SRJPEG_JOB_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "floats.h"

#if defined(_MSC_VER)
#include <intrin.h>
#endif

typedef struct {
    void *data;
    size_t bytes;
} Buffer;

enum { PASS_DC, PASS_COUNT, PASS_MAGNITUDE, PASS_SIGN };
enum { MODE_ENCODE, MODE_DECODE };
enum { TERM_ADD, TERM_SUBTRACT, TERM_ABSOLUTE };
enum { CURVE_LINEAR, CURVE_LOG, CURVE_SIGNED_LOG, CURVE_SIGN };
enum { FAILED_ARGUMENTS = -1, FAILED_MEMORY = -2, FAILED_OVERRUN = -3 };

/* The planes that the passes write or read by name; model/planes.py has them all. */
enum {
    PLANE_ZERO = 0, PLANE_DX = 2, PLANE_DY, PLANE_RESIDUAL, PLANE_WEST, PLANE_NORTH, PLANE_COUNT,
    PLANE_REMAINING, PLANE_SLACK, PLANE_TOTAL, PLANE_RECENT, PLANE_AGREEMENT,
    PLANE_MAGNITUDE = 24, PLANE_SIGNED = 88, PLANE_REF = 152, PLANES_WITH_REFS = 280
};

enum {
    MARGIN = 2,           /* blocks of zeros around a plane: as far as a term may look */
    BATCH = 64,           /* the longest batch; part of the format */
    VALUE_REMAINING = 64, /* the plane of values with each block's non-zeros still to come */
    CONFIDENCES = 384,
    EXTRAPOLATIONS = 3, /* at most */
    PROBE_ROWS = EXTRAPOLATIONS + 1,
    EDGE_PLANES = 2 * 8 * (EXTRAPOLATIONS + 1),
    MAX_ACTIVATION = 4095,
    MAX_ROWS = 512, MAX_TERMS = 2048, MAX_WIDTH = 256, MAX_LAYERS = 4, MAX_NODES = 256,
    MAX_PERIOD = 64, MAX_RAW_BITS = 16
};

/* Even and odd block columns lie apart, so that a block's neighbours in a batch of same-parity
 * blocks are contiguous too. A row is two halves of `stride` cells. */
typedef struct {
    int32_t rows, columns, stride, cells;
} Grid;

typedef struct {
    int32_t pass, mode;
    Grid grid;
    int32_t inputs, period, prior, memory, gain_shift;
} Settings;

typedef struct {
    int32_t terms, curve, shift, times;
} Feature;

typedef struct {
    int32_t how, plane, dy, dx, follow_v, dv, follow_u, du;
} Term;

typedef struct {
    int32_t axis, dy, dx, offset, mirrored, own;
} Probe;

typedef struct {
    int32_t threshold, child[2];
} Node;

typedef struct {
    int32_t base, bits;
} Leaf;

typedef struct {
    int32_t width, shift;
} Layer;

enum {
    ARG_SETTINGS, ARG_VALUES, ARG_PLANES, ARG_EDGES, ARG_STEPS,
    ARG_FEATURES, ARG_TERMS, ARG_PROBES, ARG_FILTER, ARG_STREAM,
    ARG_NODES, ARG_LEAVES, ARG_LAYERS, ARG_GROUPS, ARG_FIRST_WEIGHTS,
    ARG_FIRST_BIASES, ARG_WEIGHTS, ARG_BIASES, ARG_READOUT, ARG_PRECONDITIONER,
    ARG_ERROR_PROBABILITY,
    ENCODE_ARGS,
    ARG_BIN_OF = ENCODE_ARGS, ARG_CURSORS,
    DECODE_ARGS
};

typedef struct {
    Settings settings;
    int16_t *values, *planes;
    int32_t *edges;
    const int32_t *steps;
    int plane_count, feature_count, term_count, probe_count, layer_count, node_count;
    int extrapolations;
    const Feature *features;
    const Term *terms;
    const Probe *probes;
    const int32_t *filter; /* the DC predictor, or the edge extrapolations */
    const Node *nodes;
    const Leaf *leaves;
    const Layer *layers;
    const int32_t *groups, *first_biases, *biases;
    const int16_t *first_weights, *weights, *readout, *preconditioner, *error_probability;
    void *stream; /* decisions out, or bins in */
    size_t stream_bytes;
    const uint8_t *bin_of;
    uint32_t *cursors;
} Job;

enum { REF_SETTINGS, REF_BLOCKS, REF_STEPS, REF_DOWN, REF_ACROSS, REF_GAINS,
       REF_PLANES, REF_SUMMARY, REF_ARGS };

typedef struct {
    Grid grid;
    int down, across; /* source blocks per reference block */
    const int16_t *blocks;
    const float *steps, *down_matrices, *across_matrices, *gains;
    int16_t *planes, *summary;
} ReferenceJob;

typedef struct {
    int64_t (*run_pass)(const Job *);
    void (*fill_reference)(const ReferenceJob *);
} Kernel;

extern const Kernel kernel_scalar, kernel_avx2, kernel_avx512, kernel_neon;

/* Each returns what it wrote to its stream, in items, or a FAILED_ code. */
int64_t job_run_pass(int kernel, const Buffer *args, int count);
int64_t job_fill_reference(int kernel, const Buffer *args, int count);

SRJ_INLINE ptrdiff_t grid_plane(const Grid *grid) { return grid->cells; }

/* The cell of block (y, x), which may lie in the margin. */
SRJ_INLINE ptrdiff_t grid_cell(const Grid *grid, int y, int x) {
    int shifted = x + MARGIN;
    return (ptrdiff_t)(2 * (y + MARGIN) + shifted % 2) * grid->stride + shifted / 2;
}

SRJ_INLINE int clamp(int value, int low, int high) {
    return value < low ? low : value > high ? high : value;
}

SRJ_INLINE int lowest_bit(uint64_t bits) {
#if defined(__GNUC__) || defined(__clang__)
    return __builtin_ctzll(bits);
#else
    unsigned long index;
    _BitScanForward64(&index, bits);
    return (int)index;
#endif
}

/* 128 log2(1 + |x|), straight between powers of two: the top bits of an IEEE float. */
SRJ_INLINE int32_t log_of(float x) {
    float shifted = fabsf(x) + 1.0f;
    int32_t bits;
    memcpy(&bits, &shifted, sizeof bits);
    return (bits - 0x3F800000) >> 16;
}

SRJ_INLINE int32_t signed_log_of(float x) {
    int32_t bits, log = log_of(x);
    memcpy(&bits, &x, sizeof bits);
    return (log ^ bits >> 31) - (bits >> 31);
}

#endif
