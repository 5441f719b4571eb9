/* One component of a window of samples -> DCT blocks: either quantised, with libjpeg's rounding
 * at every stage, or as floats with no rounding at all. */
#include <Python.h>
#include <stdint.h>

#include "floats.h"

/* JFIF's weights of R, G and B times 2^16, and the offset that centres and rounds their sum. */
static const int32_t YCBCR[3][4] = {
    {19595, 38470, 7471, 1 << 15},
    {-11059, -21709, 32768, (128 << 16) + (1 << 15) - 1},
    {32768, -27439, -5329, (128 << 16) + (1 << 15) - 1},
};

/* The DCT basis times 2^13 * sqrt(8), as libjpeg's integer butterflies multiply out. */
static const int16_t BASIS[8][8] = {
    {8192, 8192, 8192, 8192, 8192, 8192, 8192, 8192},
    {11363, 9633, 6437, 2260, -2260, -6437, -9633, -11363},
    {10703, 4433, -4433, -10703, -10703, -4433, 4433, 10703},
    {9633, -2259, -11362, -6436, 6436, 11362, 2259, -9633},
    {8192, -8192, -8192, 8192, 8192, -8192, -8192, 8192},
    {6437, -11362, 2261, 9633, -9633, -2261, 11362, -6437},
    {4433, -10704, 10704, -4433, -4433, 10704, -10704, 4433},
    {2260, -6436, 9633, -11363, 11363, -9633, 6436, -2260},
};

enum { MAX_WIDTH = 2048 };

typedef struct {
    const uint8_t *samples;
    Py_ssize_t height, width;
    Py_ssize_t rows, columns; /* of blocks */
    const int32_t *weights;   /* NULL for gray samples */
    int across, down;         /* pixels per sample of the component: 1 or 2 */
} Window;

SRJ_INLINE Py_ssize_t at_most(Py_ssize_t value, Py_ssize_t limit) {
    return value < limit ? value : limit;
}

/* A row at full resolution. Past the window's edges, its last row and column repeat. */
SRJ_INLINE void pixel_row(Window window, Py_ssize_t y, int16_t *restrict row) {
    Py_ssize_t start = at_most(y, window.height - 1) * window.width;
    if (window.weights) {
        const uint8_t *rgb = window.samples + 3 * start;
        const int32_t *w = window.weights;
        for (Py_ssize_t x = 0; x < window.width; x++, rgb += 3)
            row[x] = (int16_t)((w[0] * rgb[0] + w[1] * rgb[1] + w[2] * rgb[2] + w[3]) >> 16);
    } else {
        for (Py_ssize_t x = 0; x < window.width; x++) row[x] = window.samples[start + x];
    }
    for (Py_ssize_t x = window.width; x < 8 * window.columns * window.across; x++)
        row[x] = row[window.width - 1];
}

/* A subsampled row. Halves round down and up in alternate columns, to leave colours unbiased. */
SRJ_INLINE void sample_row(Window window, Py_ssize_t y, int16_t *restrict row) {
    if (window.across == 1) {
        pixel_row(window, y, row);
        return;
    }
    int16_t upper[MAX_WIDTH], lower[MAX_WIDTH];
    /* libjpeg repeats the last row after averaging, not before. */
    y = window.down * at_most(y, (window.height - 1) / window.down);
    pixel_row(window, y, upper);
    pixel_row(window, y + window.down - 1, lower);
    int bias = window.down - 1;
    for (int x = 0; x < 8 * window.columns; x++) {
        int sum = upper[2 * x] + upper[2 * x + 1] + lower[2 * x] + lower[2 * x + 1];
        row[x] = (int16_t)((sum + (x & 1 ? 2 : bias)) >> 2);
    }
}

/* Transforms each row of `in` into a column of `out`. */
SRJ_INLINE void dct_pass(const int16_t *restrict in, int16_t *restrict out, int shift) {
    for (int frequency = 0; frequency < 8; frequency++)
        for (int line = 0; line < 8; line++) {
            int32_t sum = 1 << (shift - 1);
            for (int i = 0; i < 8; i++) sum += BASIS[frequency][i] * in[8 * line + i];
            out[8 * frequency + line] = (int16_t)(sum >> shift);
        }
}

/* Rounds halves away from zero. Adding `halves` keeps every quotient clear of a whole number by
 * far more than a float's error, so this is exactly the integer division. */
SRJ_INLINE void quantise(const int16_t *restrict spectrum, const float *restrict halves,
                         const float *restrict reciprocals, int16_t *restrict levels) {
    for (int i = 0; i < 64; i++) {
        int32_t value = spectrum[i], magnitude = value < 0 ? -value : value;
        int32_t level = (int32_t)(((float)magnitude + halves[i]) * reciprocals[i]);
        levels[i] = (int16_t)(value < 0 ? -level : level);
    }
}

SRJ_INLINE void quantised_window(Window window, const uint16_t *steps, int16_t *levels) {
    int16_t strip[8][MAX_WIDTH], block[64], halfway[64];
    float halves[64], reciprocals[64];
    for (int i = 0; i < 64; i++) {
        halves[i] = 4.0f * steps[i] + 0.5f;
        reciprocals[i] = 1.0f / (8.0f * steps[i]);
    }
    for (Py_ssize_t row = 0; row < window.rows; row++) {
        for (int y = 0; y < 8; y++) sample_row(window, 8 * row + y, strip[y]);
        for (Py_ssize_t column = 0; column < window.columns; column++, levels += 64) {
            for (int y = 0; y < 8; y++)
                for (int x = 0; x < 8; x++) block[8 * y + x] = strip[y][8 * column + x] - 128;
            dct_pass(block, halfway, 11); /* keeps two extra bits */
            dct_pass(halfway, block, 15); /* eight times the orthonormal DCT */
            quantise(block, halves, reciprocals, levels);
        }
    }
}

/* cos(k pi / 16) / 2. */
#define C1 0.49039264f
#define C2 0.46193977f
#define C3 0.41573481f
#define C4 0.35355339f
#define C5 0.27778512f
#define C6 0.19134172f
#define C7 0.09754516f

/* The orthonormal DCT basis, as [position][frequency]. */
static const float COSINES[8][8] = {
    {C4, C1, C2, C3, C4, C5, C6, C7},     {C4, C3, C6, -C7, -C4, -C1, -C2, -C5},
    {C4, C5, -C6, -C1, -C4, C7, C2, C3},  {C4, C7, -C2, -C5, C4, C3, -C6, -C1},
    {C4, -C7, -C2, C5, C4, -C3, -C6, C1}, {C4, -C5, -C6, C1, -C4, -C7, C2, -C3},
    {C4, -C3, C6, C7, -C4, C1, -C2, C5},  {C4, -C1, C2, -C3, C4, -C5, C6, -C7},
};

/* A row of the component, centred on zero. Edges repeat as in `pixel_row`. */
SRJ_INLINE void unrounded_row(Window window, Py_ssize_t y, float *restrict row) {
    int32_t sums[MAX_WIDTH]; /* of the cell's rows, times 2^16 */
    Py_ssize_t padded = 8 * window.columns * window.across;
    const int32_t *w = window.weights;
    int32_t centre = w && w != YCBCR[0] ? 0 : 128 << 16;
    for (Py_ssize_t x = 0; x < window.width; x++) sums[x] = -centre * window.down;
    y = window.down * at_most(y, (window.height - 1) / window.down);
    for (int line = 0; line < window.down; line++) {
        Py_ssize_t start = at_most(y + line, window.height - 1) * window.width;
        const uint8_t *in = window.samples + (w ? 3 : 1) * start;
        if (w)
            for (Py_ssize_t x = 0; x < window.width; x++)
                sums[x] += w[0] * in[3 * x] + w[1] * in[3 * x + 1] + w[2] * in[3 * x + 2];
        else
            for (Py_ssize_t x = 0; x < window.width; x++) sums[x] += in[x] << 16;
    }
    for (Py_ssize_t x = window.width; x < padded; x++) sums[x] = sums[window.width - 1];
    float unit = 1.0f / (float)(window.across * window.down << 16);
    if (window.across == 1)
        for (Py_ssize_t x = 0; x < padded; x++) row[x] = (float)sums[x] * unit;
    else
        for (Py_ssize_t x = 0; x < padded / 2; x++)
            row[x] = (float)(sums[2 * x] + sums[2 * x + 1]) * unit;
}

/* out = the sum of the eight `rows`, each times its weight; `weights` lie `stride` apart. */
SRJ_INLINE void mix_rows(const float *restrict rows, const float *restrict weights, int stride,
                         float *restrict out) {
    SRJ_PRAGMA(GCC unroll 1) /* so that the lanes run along this loop */
    for (int x = 0; x < 8; x++) {
        float sum = weights[0] * rows[x];
        for (int i = 1; i < 8; i++) sum += weights[i * stride] * rows[8 * i + x];
        out[x] = sum;
    }
}

SRJ_INLINE void unquantised_window(Window window, float *blocks) {
    float row[MAX_WIDTH], halfway[64];
    for (Py_ssize_t r = 0; r < window.rows; r++) {
        for (int y = 0; y < 8; y++) {
            unrounded_row(window, 8 * r + y, row);
            for (Py_ssize_t column = 0; column < window.columns; column++)
                mix_rows((const float *)COSINES, row + 8 * column, 1, blocks + 64 * column + 8 * y);
        }
        for (Py_ssize_t column = 0; column < window.columns; column++, blocks += 64) {
            for (int i = 0; i < 64; i++) halfway[i] = blocks[i];
            for (int v = 0; v < 8; v++)
                mix_rows(halfway, (const float *)COSINES + v, 8, blocks + 8 * v);
        }
    }
}

/* With `steps`, `blocks` are int16 and quantised; without, they are floats. */
SRJ_INLINE void transform_window(Window window, const uint16_t *steps, void *blocks) {
    if (steps)
        quantised_window(window, steps, blocks);
    else
        unquantised_window(window, blocks);
}

static void transform_scalar(Window window, const uint16_t *steps, void *blocks) {
    transform_window(window, steps, blocks);
}

#ifdef SRJ_X86
SRJ_TARGET_BEGIN(SRJ_AVX2)
static void transform_avx2(Window window, const uint16_t *steps, void *blocks) {
    transform_window(window, steps, blocks);
}
SRJ_TARGET_END
#endif

/* Completes the window, if the arrays fit it. */
static int lay_out(Window *window, int channel, const Py_buffer *samples, const Py_buffer *steps,
                   const Py_buffer *blocks) {
    if (window->width < 1 || window->width > MAX_WIDTH || window->height < 1 ||
        window->height > samples->len / window->width || channel < 0 || channel > 2 ||
        window->down < 1 || window->down > window->across || window->across > 2 ||
        (steps->buf && steps->len != 128))
        return 0;
    for (int i = 0; steps->buf && i < 64; i++)
        if (!((const uint16_t *)steps->buf)[i]) return 0;
    Py_ssize_t pixels = window->height * window->width;
    window->samples = samples->buf;
    window->weights = samples->len == 3 * pixels ? YCBCR[channel] : NULL;
    window->rows = (window->height - 1) / (8 * window->down) + 1;
    window->columns = (window->width - 1) / (8 * window->across) + 1;
    return blocks->len == window->rows * window->columns * 64 * (steps->buf ? 2 : 4);
}

static PyObject *transform(PyObject *Py_UNUSED(module), PyObject *args) {
    Py_buffer samples, steps, blocks;
    Window window;
    int kernel, channel;
    if (!PyArg_ParseTuple(args, "iy*(nn)i(ii)z*w*", &kernel, &samples, &window.height,
                          &window.width, &channel, &window.across, &window.down, &steps, &blocks))
        return NULL;
    int fits = lay_out(&window, channel, &samples, &steps, &blocks);
    if (fits) {
        Py_BEGIN_ALLOW_THREADS
        const FloatMode before = enter_default_float_mode();
        SRJ_DISPATCH(kernel, transform_scalar, transform_avx2, transform_avx2,
                     transform_scalar)(window, steps.buf, blocks.buf);
        restore_float_mode(before);
        Py_END_ALLOW_THREADS
    }
    PyBuffer_Release(&samples);
    PyBuffer_Release(&steps);
    PyBuffer_Release(&blocks);
    if (!fits) return PyErr_Format(PyExc_ValueError, "the arrays do not fit the window");
    Py_RETURN_NONE;
}

static PyMethodDef methods[] = {{"transform", transform, METH_VARARGS, NULL}, {0}};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_transform", .m_methods = methods};

PyMODINIT_FUNC PyInit__transform(void) { return PyModule_Create(&module); }
