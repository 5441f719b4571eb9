/* The steps as Python functions. Each checks the shapes of its arrays, then releases the GIL. */
#include <Python.h>

#include "kernel.h"

enum { MOST_ARRAYS = 6, ANY = -1 };
enum { READ = PyBUF_C_CONTIGUOUS, WRITE = READ | PyBUF_WRITABLE };
enum { READ_GRID = PyBUF_STRIDES, WRITE_GRID = READ_GRID | PyBUF_WRITABLE };

/* The buffers that a call holds. After a failure, no more are taken. */
typedef struct {
    Py_buffer views[MOST_ARRAYS];
    int count, failed;
} Arrays;

static void require(Arrays *arrays, int condition) {
    if (arrays->failed || condition) return;
    arrays->failed = 1;
    PyErr_SetString(PyExc_ValueError, "the arrays do not fit each other");
}

/* An array of the given shape whose last axis is contiguous; after a failure, an empty one. */
static const Py_buffer *take(Arrays *arrays, PyObject *object, int access, Py_ssize_t item_size,
                             int axes, const Py_ssize_t *shape) {
    static Py_ssize_t zeros[4];
    static const Py_buffer nothing = {.shape = zeros, .strides = zeros};
    Py_buffer *view = arrays->views + arrays->count;
    if (!arrays->failed && PyObject_GetBuffer(object, view, access)) arrays->failed = 1;
    if (arrays->failed) return &nothing;
    arrays->count++;
    require(arrays, view->ndim == axes && view->itemsize == item_size && view->len > 0 &&
                        view->strides[axes - 1] == item_size);
    for (int axis = 0; axis < axes && !arrays->failed; axis++)
        require(arrays, shape[axis] == ANY || shape[axis] == view->shape[axis]);
    return arrays->failed ? &nothing : view;
}

#define TAKE(object, access, type, ...) \
    take(&arrays, object, access, sizeof(type), \
         sizeof((Py_ssize_t[]){__VA_ARGS__}) / sizeof(Py_ssize_t), (Py_ssize_t[]){__VA_ARGS__})

#define RUN(call) \
    if (!arrays.failed) { \
        Py_BEGIN_ALLOW_THREADS call; \
        Py_END_ALLOW_THREADS \
    } \
    while (arrays.count) PyBuffer_Release(arrays.views + --arrays.count); \
    return arrays.failed ? NULL : Py_NewRef(Py_None)

static Grid grid_of(const Py_buffer *view) {
    return (Grid){view->buf, view->strides[0], view->strides[1]};
}

static const PixelSteps *pixel_steps(int kernel) {
    return SRJ_DISPATCH(kernel, &PIXEL_STEPS_SCALAR, &PIXEL_STEPS_AVX2, &PIXEL_STEPS_AVX2,
                        &PIXEL_STEPS_SCALAR);
}

static PyObject *convolve(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *source, *weights, *scales, *biases, *addend, *target;
    int kernel;
    if (!PyArg_ParseTuple(args, "iOOOOOO", &kernel, &source, &weights, &scales, &biases, &addend,
                          &target))
        return NULL;
    Arrays arrays = {0};
    const Py_buffer *in = TAKE(source, READ_GRID, uint8_t, ANY, ANY, ANY, ANY);
    const Py_ssize_t rows = in->shape[0], columns = in->shape[1];
    const Py_buffer *out = TAKE(target, WRITE_GRID, uint8_t, rows, columns, ANY);
    const Py_ssize_t taps = in->shape[2], run = in->shape[3], channels = out->shape[2];
    require(&arrays, run % 16 == 0 && channels % 16 == 0);
    Convolution layer = {
        .source = grid_of(in),
        .target = grid_of(out),
        .rows = rows,
        .columns = columns,
        .tap_stride = in->strides[2],
        .taps = taps,
        .run = run,
        .channels = channels,
    };
    layer.weights = TAKE(weights, READ, int8_t, channels / 16, taps * run / 4, 16, 4)->buf;
    layer.scales = TAKE(scales, READ, int32_t, channels)->buf;
    layer.biases = TAKE(biases, READ, int32_t, channels)->buf;
    if (addend != Py_None)
        layer.addend = grid_of(TAKE(addend, READ_GRID, uint8_t, rows, columns, channels));
    RUN(SRJ_DISPATCH(kernel, convolve_scalar, convolve_avx2, convolve_avx512, convolve_neon)(&layer));
}

static PyObject *inverse_dct(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *levels, *steps, *plane;
    int kernel;
    if (!PyArg_ParseTuple(args, "iOOO", &kernel, &levels, &steps, &plane)) return NULL;
    Arrays arrays = {0};
    const Py_buffer *blocks = TAKE(levels, READ, int16_t, ANY, ANY, 64);
    const Py_ssize_t rows = blocks->shape[0], columns = blocks->shape[1];
    const uint16_t *table = TAKE(steps, READ, uint16_t, 64)->buf;
    int16_t *pixels = TAKE(plane, WRITE, int16_t, 8 * rows, 8 * columns)->buf;
    RUN(pixel_steps(kernel)->inverse_dct(rows, columns, blocks->buf, table, pixels));
}

static PyObject *describe(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *planes, *curves, *facts, *features;
    int kernel;
    if (!PyArg_ParseTuple(args, "iOOOO", &kernel, &planes, &curves, &facts, &features)) return NULL;
    Arrays arrays = {0};
    const Py_buffer *blocks = TAKE(facts, READ, uint8_t, ANY, ANY, BLOCK_FACTS);
    const Py_ssize_t rows = blocks->shape[0], columns = blocks->shape[1];
    const int16_t *pixels = TAKE(planes, READ, int16_t, 3, 8 * rows, 8 * columns)->buf;
    const uint8_t *tables = TAKE(curves, READ, uint8_t, 3, CURVE_LENGTH)->buf;
    const Grid cells = grid_of(TAKE(features, WRITE_GRID, uint8_t, 4 * rows, 4 * columns, FEATURES));
    RUN(pixel_steps(kernel)->describe(rows, columns, pixels, tables, blocks->buf, cells));
}

static PyObject *correct(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *outputs, *levels, *rules, *plane;
    int kernel, unit;
    if (!PyArg_ParseTuple(args, "iOOOiO", &kernel, &outputs, &levels, &rules, &unit, &plane))
        return NULL;
    Arrays arrays = {0};
    const Py_buffer *blocks = TAKE(levels, READ, int16_t, ANY, ANY, 64);
    const Py_ssize_t rows = blocks->shape[0], columns = blocks->shape[1];
    const Grid cells = grid_of(TAKE(outputs, READ_GRID, uint8_t, 4 * rows, 4 * columns, 4));
    const int16_t *tables = TAKE(rules, READ, int16_t, 3, 3, 64)->buf;
    int16_t *pixels = TAKE(plane, WRITE, int16_t, 8 * rows, 8 * columns)->buf;
    RUN(pixel_steps(kernel)->correct(rows, columns, cells, blocks->buf, tables, unit, pixels));
}

static PyObject *to_rgb(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *planes, *rgb;
    int kernel;
    if (!PyArg_ParseTuple(args, "iOO", &kernel, &planes, &rgb)) return NULL;
    Arrays arrays = {0};
    const Py_buffer *in = TAKE(planes, READ, int16_t, 3, ANY, ANY);
    uint8_t *out = TAKE(rgb, WRITE, uint8_t, in->shape[1], in->shape[2], 3)->buf;
    RUN(pixel_steps(kernel)->to_rgb(in->shape[1] * in->shape[2], in->buf, out));
}

static PyMethodDef methods[] = {
    {"convolve", convolve, METH_VARARGS, NULL}, {"inverse_dct", inverse_dct, METH_VARARGS, NULL},
    {"describe", describe, METH_VARARGS, NULL}, {"correct", correct, METH_VARARGS, NULL},
    {"to_rgb", to_rgb, METH_VARARGS, NULL},     {0},
};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = methods};

PyMODINIT_FUNC PyInit__kernel(void) { return PyModule_Create(&module); }
