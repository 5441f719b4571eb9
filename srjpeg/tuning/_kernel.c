/* The tuned quantiser's hot loops. reference.py explains them, and is their plain version.
 * Every sum has one written order, so all instruction sets choose the same coefficients. */
#include <Python.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "floats.h"

#ifdef SRJ_X86
#include <immintrin.h>
#endif

enum { FEATURES = 24, HIDDEN = 32, LANES = 32 };
enum { LEFT, RIGHT, ABOVE, BELOW };

typedef struct {
    float weights[FEATURES][HIDDEN];
    float biases[64][HIDDEN], readouts[64][HIDDEN], offsets[64]; /* by frequency */
} Network;

typedef struct {
    Py_ssize_t rows, columns;        /* of blocks */
    const float *exact, *importance; /* rows x columns x 64 */
    uint8_t *undecided;              /* likewise */
    float *levels;                   /* with a ring of blocks around them */
    const float *luma;               /* likewise */
    const float *steps;
    const Network *networks; /* for DC, then for AC */
} Plane;

/* What the features need to know of one block. Grids have a margin of two zeros, and no DC. */
typedef struct {
    float *own;
    const float *luma, *sides[4], *corners[4];
    float sizes[12][12], side_sizes[12][12];
    float gaps[4][8]; /* by side and frequency along it: the neighbour's edge minus the block's */
    float count, side_count, luma_count, luma_product, luma_energy;
} Context;

/* The one loop that an instruction set has a version of: 32 outputs of a layer. */
typedef void Multiply(const float *inputs, Py_ssize_t count, const float *weights,
                      Py_ssize_t stride, const float *biases, float *outputs);

/* Each basis function, continued in a straight line to a block's first edge and to its last. */
static const float EDGE[2][8] = {
    {0.354f, 0.528f, 0.597f, 0.672f, 0.707f, 0.662f, 0.518f, 0.285f},
    {0.354f, -0.528f, 0.597f, -0.672f, 0.707f, -0.662f, 0.518f, -0.285f},
};

/* About log2(1 + 2 |value|), with the value's sign. */
SRJ_INLINE float compress(float value) {
    float size = 1 + 2 * fabsf(value);
    int32_t bits;
    memcpy(&bits, &size, sizeof bits);
    return copysignf((float)(bits - (127 << 23)) * (1.0f / (1 << 23)), value);
}

SRJ_INLINE float total(const float *values, int count) {
    float lanes[8] = {0};
    for (int start = 0; start < count; start += 8)
        for (int i = 0; i < 8; i++) lanes[i] += values[start + i];
    return ((lanes[0] + lanes[4]) + (lanes[1] + lanes[5])) +
           ((lanes[2] + lanes[6]) + (lanes[3] + lanes[7]));
}

/* Adds to the level of frequency k, and to everything that follows from it. */
SRJ_INLINE void add_level(Context *c, const float *steps, int k, float change) {
    int v = k / 8, u = k % 8;
    for (int end = 0; end < 2; end++) {
        c->gaps[LEFT + end][v] -= change * steps[k] * EDGE[end][u];
        c->gaps[ABOVE + end][u] -= change * steps[k] * EDGE[end][v];
    }
    float before = c->own[k], after = c->own[k] += change;
    if (k == 0) return;
    c->count += (float)((after != 0) - (before != 0));
    c->sizes[v + 2][u + 2] = fabsf(after);
    c->luma_product += change * c->luma[k];
}

SRJ_INLINE void measure_gaps(Context *c, const float *steps) {
    for (int end = 0; end < 2; end++) {
        const float *beside = c->sides[LEFT + end], *over = c->sides[ABOVE + end];
        float across[8] = {0}, down[8] = {0};
        for (int i = 0; i < 8; i++)
            for (int line = 0; line < 8; line++) {
                int a = 8 * line + i, d = 8 * i + line;
                across[line] += steps[a] * (beside[a] * EDGE[!end][i] - c->own[a] * EDGE[end][i]);
                down[line] += steps[d] * (over[d] * EDGE[!end][i] - c->own[d] * EDGE[end][i]);
            }
        memcpy(c->gaps[LEFT + end], across, sizeof across);
        memcpy(c->gaps[ABOVE + end], down, sizeof down);
    }
}

SRJ_INLINE void gather(Context *c, const Plane *plane, Py_ssize_t row, Py_ssize_t column) {
    Py_ssize_t stride = 64 * (plane->columns + 2), at = (row + 1) * stride + 64 * (column + 1);
    const Py_ssize_t sides[4] = {-64, 64, -stride, stride};
    const Py_ssize_t corners[4] = {-stride - 64, stride + 64, -stride + 64, stride - 64};
    const float *own = c->own = plane->levels + at, *luma = c->luma = plane->luma + at;
    float sizes[64], counts[64], luma_counts[64], products[64], energies[64];
    float side_sizes[64] = {0}, side_counts[64] = {0};
    for (int k = 0; k < 64; k++) {
        sizes[k] = fabsf(own[k]);
        counts[k] = own[k] != 0;
        luma_counts[k] = luma[k] != 0;
        products[k] = own[k] * luma[k];
        energies[k] = luma[k] * luma[k];
    }
    for (int i = 0; i < 4; i++) {
        const float *side = c->sides[i] = own + sides[i], *side_luma = luma + sides[i];
        c->corners[i] = own + corners[i];
        for (int k = 0; k < 64; k++) {
            side_sizes[k] += fabsf(side[k]);
            side_counts[k] += side[k] != 0 ? 1.0f : 0.0f;
            products[k] += 0.25f * side[k] * side_luma[k];
            energies[k] += 0.25f * side_luma[k] * side_luma[k];
        }
    }
    sizes[0] = counts[0] = side_sizes[0] = side_counts[0] = 0;
    for (int v = 0; v < 8; v++) {
        memcpy(&c->sizes[v + 2][2], sizes + 8 * v, 8 * sizeof(float));
        memcpy(&c->side_sizes[v + 2][2], side_sizes + 8 * v, 8 * sizeof(float));
    }
    c->count = total(counts, 64);
    c->side_count = total(side_counts, 64);
    c->luma_count = total(luma_counts, 64);
    c->luma_product = total(products, 64);
    c->luma_energy = total(energies, 64);
    measure_gaps(c, plane->steps);
}

/* Two features of the gaps at opposite sides: what the frequency could close, and what not. */
SRJ_INLINE void edge_features(float first, float last, int frequency, float step, float sign,
                              float to_middle, float *features) {
    float unit = 0.5f / (EDGE[0][frequency] * step);
    if (frequency % 2) last = -last;
    features[0] = sign * (first + last) * unit - to_middle;
    features[1] = fabsf(first - last) * unit;
}

/* How many nats more the level sign * (lower + 1) costs than sign * lower. */
SRJ_INLINE float extra_cost(const Context *c, const Plane *plane, int k, float sign, float lower, Multiply multiply) {
    int v = k / 8 + 2, u = k % 8 + 2;
    const float(*s)[12] = c->sizes, (*n)[12] = c->side_sizes, *const *corner = c->corners;
    float own = c->own[k], luma = c->luma[k], middle = lower + 0.5f, origin = k ? 0 : middle;
    float x[FEATURES], hidden[HIDDEN];
    x[0] = k ? lower : 0;
    x[1] = s[v - 1][u] + s[v][u - 1];
    x[2] = s[v + 1][u] + s[v][u + 1];
    x[3] = s[v - 1][u - 1] + s[v - 1][u + 1] + s[v + 1][u - 1] + s[v + 1][u + 1];
    x[4] = s[v - 2][u] + s[v][u - 2] + s[v + 2][u] + s[v][u + 2];
    x[5] = c->count - (float)(k && own != 0);
    x[6] = n[v][u];
    x[7] = n[v - 1][u] + n[v][u - 1] + n[v + 1][u] + n[v][u + 1];
    x[8] = c->side_count;
    x[9] = 0;
    for (int i = 0; i < 4; i++) {
        x[9] += fabsf(corner[i][k] - origin);
        x[10 + i] = sign * c->sides[i][k] - origin;
    }
    x[14] = sign * (corner[0][k] + corner[1][k]) - 2 * origin;
    x[15] = sign * (corner[2][k] + corner[3][k]) - 2 * origin;
    float step = plane->steps[k], to_middle = middle - sign * own;
    edge_features(c->gaps[LEFT][k / 8], c->gaps[RIGHT][k / 8], k % 8, step, sign, to_middle, x + 16);
    edge_features(c->gaps[ABOVE][k % 8], c->gaps[BELOW][k % 8], k / 8, step, sign, to_middle,
                  x + 18);
    x[20] = fabsf(luma);
    x[21] = c->luma_count;
    x[22] = 4 * sign * luma * (c->luma_product - own * luma) / (c->luma_energy - luma * luma + 4);
    x[23] = fabsf(x[22]);
    SRJ_PRAGMA(GCC unroll 1) /* or it is unrolled instead of vectorised */
    for (int i = 0; i < FEATURES; i++) x[i] = compress(x[i]);

    const Network *network = plane->networks + (k > 0);
    multiply(x, FEATURES, network->weights[0], HIDDEN, network->biases[k], hidden);
    SRJ_PRAGMA(GCC unroll 1)
    for (int j = 0; j < HIDDEN; j++)
        hidden[j] = (hidden[j] + fabsf(hidden[j])) * network->readouts[k][j];
    return 0.5f * total(hidden, HIDDEN) + network->offsets[k];
}

/* Returns whether the choice was close enough to be worth another look. */
SRJ_INLINE int choose(Context *c, const Plane *plane, int k, float exact, float importance, Multiply multiply) {
    float sign = k && exact < 0 ? -1.0f : 1.0f, size = sign * exact, level = floorf(size) + 1;
    int tries = k && level > 1 ? 2 : 1, close = 0;
    for (; tries; tries--, level--) {
        float worth = importance * (2 * (size - level) + 1);
        if (worth > (k && level == 1 ? 12 : 4)) break;
        if (worth < -4) continue;
        worth -= extra_cost(c, plane, k, sign, level - 1, multiply);
        close |= fabsf(worth) < 2;
        if (worth > 0) break;
    }
    if (sign * level != c->own[k]) add_level(c, plane->steps, k, sign * level - c->own[k]);
    return close;
}

SRJ_INLINE void sweep_plane(const Plane *plane, Multiply multiply) {
    static const uint8_t none[64];
    Context context = {0};
    for (int phase = 0; phase < 4; phase++)
        for (Py_ssize_t row = phase / 2; row < plane->rows; row += 2)
            for (Py_ssize_t column = phase % 2; column < plane->columns; column += 2) {
                Py_ssize_t at = 64 * (row * plane->columns + column);
                uint8_t *undecided = plane->undecided + at;
                if (!memcmp(undecided, none, 64)) continue;
                gather(&context, plane, row, column);
                for (int k = 63; k >= 0; k--)
                    if (undecided[k])
                        undecided[k] = (uint8_t)choose(&context, plane, k, plane->exact[at + k],
                                                       plane->importance[at + k], multiply);
            }
}

typedef struct {
    Py_ssize_t rows, width_in, width_out;
    const float *inputs, *weights, *biases;
    float *outputs;
} Layer;

SRJ_INLINE void run_layer(const Layer *layer, Multiply multiply) {
    for (Py_ssize_t row = 0; row < layer->rows; row++)
        for (Py_ssize_t start = 0; start < layer->width_out; start += LANES)
            multiply(layer->inputs + row * layer->width_in, layer->width_in, layer->weights + start,
                     layer->width_out, layer->biases + start,
                     layer->outputs + row * layer->width_out + start);
}

static void multiply_portably(const float *restrict inputs, Py_ssize_t count, const float *restrict weights,
                      Py_ssize_t stride, const float *biases, float *restrict outputs) {
    memcpy(outputs, biases, LANES * sizeof(float));
    for (Py_ssize_t i = 0; i < count; i++, weights += stride)
        for (int j = 0; j < LANES; j++) outputs[j] += inputs[i] * weights[j];
}

static void sweep_portably(const Plane *plane) { sweep_plane(plane, multiply_portably); }
static void dense_portably(const Layer *layer) { run_layer(layer, multiply_portably); }

#ifdef SRJ_X86
SRJ_TARGET_BEGIN(SRJ_AVX2)
static void multiply_avx2(const float *inputs, Py_ssize_t count, const float *weights,
                      Py_ssize_t stride, const float *biases, float *outputs) {
    __m256 sums[LANES / 8];
    for (int j = 0; j < LANES / 8; j++) sums[j] = _mm256_loadu_ps(biases + 8 * j);
    for (Py_ssize_t i = 0; i < count; i++, weights += stride) {
        __m256 input = _mm256_set1_ps(inputs[i]);
        for (int j = 0; j < LANES / 8; j++)
            sums[j] = _mm256_add_ps(sums[j], _mm256_mul_ps(input, _mm256_loadu_ps(weights + 8 * j)));
    }
    for (int j = 0; j < LANES / 8; j++) _mm256_storeu_ps(outputs + 8 * j, sums[j]);
}

static void sweep_avx2(const Plane *plane) { sweep_plane(plane, multiply_avx2); }
static void dense_avx2(const Layer *layer) { run_layer(layer, multiply_avx2); }
SRJ_TARGET_END
#endif

static PyObject *finish(Py_buffer *buffers, int count, int fits) {
    for (int i = 0; i < count; i++) PyBuffer_Release(buffers + i);
    if (!fits) return PyErr_Format(PyExc_ValueError, "the arrays do not fit each other");
    Py_RETURN_NONE;
}

static PyObject *dense(PyObject *Py_UNUSED(module), PyObject *args) {
    enum { INPUTS, WEIGHTS, BIASES, OUTPUTS, COUNT };
    Py_buffer b[COUNT];
    int kernel;
    if (!PyArg_ParseTuple(args, "iy*y*y*w*", &kernel, b + INPUTS, b + WEIGHTS, b + BIASES,
                          b + OUTPUTS))
        return NULL;
    if (!b[BIASES].len || b[BIASES].len % (4 * LANES) || b[WEIGHTS].len < b[BIASES].len)
        return finish(b, COUNT, 0);
    Layer layer = {b[OUTPUTS].len / b[BIASES].len, b[WEIGHTS].len / b[BIASES].len,
                   b[BIASES].len / 4, b[INPUTS].buf, b[WEIGHTS].buf, b[BIASES].buf, b[OUTPUTS].buf};
    if (b[INPUTS].len / (4 * layer.width_in) != layer.rows) return finish(b, COUNT, 0);
    Py_BEGIN_ALLOW_THREADS
    SRJ_DISPATCH(kernel, dense_portably, dense_avx2, dense_avx2, dense_portably)(&layer);
    Py_END_ALLOW_THREADS
    return finish(b, COUNT, 1);
}

static PyObject *sweep(PyObject *Py_UNUSED(module), PyObject *args) {
    enum { EXACT, IMPORTANCE, UNDECIDED, LEVELS, LUMA, STEPS, NETWORKS, COUNT };
    Py_buffer b[COUNT];
    int kernel;
    Py_ssize_t columns;
    if (!PyArg_ParseTuple(args, "iny*y*w*w*y*y*y*", &kernel, &columns, b + EXACT, b + IMPORTANCE,
                          b + UNDECIDED, b + LEVELS, b + LUMA, b + STEPS, b + NETWORKS))
        return NULL;
    if (columns < 1 || columns > b[EXACT].len / 256) return finish(b, COUNT, 0);
    Plane plane = {b[EXACT].len / 256 / columns, columns, b[EXACT].buf, b[IMPORTANCE].buf,
                   b[UNDECIDED].buf, b[LEVELS].buf, b[LUMA].buf, b[STEPS].buf, b[NETWORKS].buf};
    if (b[IMPORTANCE].len != b[EXACT].len || b[UNDECIDED].len != b[EXACT].len / 4 ||
        b[LEVELS].len / 256 != (plane.rows + 2) * (columns + 2) || b[LUMA].len != b[LEVELS].len ||
        b[STEPS].len != 256 || b[NETWORKS].len != 2 * sizeof(Network))
        return finish(b, COUNT, 0);
    Py_BEGIN_ALLOW_THREADS
    SRJ_DISPATCH(kernel, sweep_portably, sweep_avx2, sweep_avx2, sweep_portably)(&plane);
    Py_END_ALLOW_THREADS
    return finish(b, COUNT, 1);
}

static PyMethodDef methods[] = {
    {"dense", dense, METH_VARARGS, NULL}, {"sweep", sweep, METH_VARARGS, NULL}, {0}};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = methods};

PyMODINIT_FUNC PyInit__kernel(void) { return PyModule_Create(&module); }
