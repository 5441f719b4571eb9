/* One component of a window of samples -> quantised blocks, rounding as libjpeg does. */
#include <Python.h>
#include <stdint.h>

#include "platform.h"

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

typedef struct {
    const uint8_t *samples;
    Py_ssize_t height, width;
    const int32_t *weights; /* NULL for gray samples */
    int across, down;       /* pixels per sample of the component: 1 or 2 */
} Window;

SRJ_INLINE Py_ssize_t at_most(Py_ssize_t value, Py_ssize_t limit) {
    return value < limit ? value : limit;
}

/* Past the window's edge, its last row and column repeat. */
SRJ_INLINE int32_t pixel(const Window *window, Py_ssize_t y, Py_ssize_t x) {
    Py_ssize_t at = at_most(y, window->height - 1) * window->width + at_most(x, window->width - 1);
    const int32_t *w = window->weights;
    if (!w) return window->samples[at];
    const uint8_t *rgb = window->samples + 3 * at;
    return (w[0] * rgb[0] + w[1] * rgb[1] + w[2] * rgb[2] + w[3]) >> 16;
}

/* Halves round down and up in alternate columns, which leaves the colours unbiased. */
SRJ_INLINE int32_t sample(const Window *window, Py_ssize_t y, Py_ssize_t x) {
    if (window->across == 1) return pixel(window, y, x);
    int32_t odd = (int32_t)(x & 1);
    if (window->down == 1) return (pixel(window, y, 2 * x) + pixel(window, y, 2 * x + 1) + odd) >> 1;
    y = 2 * at_most(y, (window->height - 1) / 2); /* libjpeg pads rows after it averages them */
    return (pixel(window, y, 2 * x) + pixel(window, y, 2 * x + 1) + pixel(window, y + 1, 2 * x) +
            pixel(window, y + 1, 2 * x + 1) + 1 + odd) >> 2;
}

/* Transforms the columns of `in` into the rows of `out`. */
SRJ_INLINE void dct_pass(const int16_t *in, int16_t *out, int shift) {
    for (int frequency = 0; frequency < 8; frequency++) {
        int32_t sums[8] = {0};
        for (int i = 0; i < 8; i++)
            for (int line = 0; line < 8; line++) sums[line] += BASIS[frequency][i] * in[8 * i + line];
        for (int line = 0; line < 8; line++)
            out[8 * line + frequency] = (int16_t)((sums[line] + (1 << (shift - 1))) >> shift);
    }
}

static void code_block(Window window, Py_ssize_t top, Py_ssize_t left, const uint16_t *steps,
                       int16_t *levels) {
    int16_t transposed[64], halfway[64], spectrum[64];
    for (int y = 0; y < 8; y++)
        for (int x = 0; x < 8; x++)
            transposed[8 * x + y] = (int16_t)(sample(&window, top + y, left + x) - 128);
    dct_pass(transposed, halfway, 11); /* keeps two extra bits */
    dct_pass(halfway, spectrum, 15);   /* eight times the orthonormal DCT, transposed */
    for (int i = 0; i < 64; i++) {
        int32_t value = spectrum[8 * (i % 8) + i / 8], divisor = 8 * steps[i];
        levels[i] = (int16_t)((value + (value < 0 ? -divisor : divisor) / 2) / divisor);
    }
}

static int valid(const Py_buffer *steps, int channel, int across, int down) {
    int ok = steps->len == 128 && 0 <= channel && channel < 3;
    for (int i = 0; ok && i < 64; i++) ok = ((const uint16_t *)steps->buf)[i] != 0;
    return ok && 1 <= down && down <= across && across <= 2;
}

static PyObject *transform(PyObject *Py_UNUSED(module), PyObject *args) {
    Py_buffer samples, steps, blocks;
    Window window;
    int channel;
    if (!PyArg_ParseTuple(args, "y*(nn)i(ii)y*w*", &samples, &window.height, &window.width, &channel,
                          &window.across, &window.down, &steps, &blocks))
        return NULL;
    int ok = valid(&steps, channel, window.across, window.down) && window.height > 0 &&
             window.width > 0 && window.height <= samples.len / window.width;
    Py_ssize_t rows = 0, columns = 0, pixels = 0;
    if (ok) {
        pixels = window.height * window.width;
        rows = (window.height - 1) / (8 * window.down) + 1;
        columns = (window.width - 1) / (8 * window.across) + 1;
        ok = (samples.len == pixels || samples.len == 3 * pixels) && blocks.len == rows * columns * 128;
    }
    if (ok) {
        window.samples = samples.buf;
        window.weights = samples.len == pixels ? NULL : YCBCR[channel];
        int16_t *levels = blocks.buf;
        Py_BEGIN_ALLOW_THREADS
        for (Py_ssize_t row = 0; row < rows; row++)
            for (Py_ssize_t column = 0; column < columns; column++, levels += 64)
                code_block(window, 8 * row, 8 * column, steps.buf, levels);
        Py_END_ALLOW_THREADS
    }
    PyBuffer_Release(&samples);
    PyBuffer_Release(&steps);
    PyBuffer_Release(&blocks);
    if (!ok) return PyErr_Format(PyExc_ValueError, "the arrays do not fit the window");
    Py_RETURN_NONE;
}

static PyMethodDef methods[] = {{"transform", transform, METH_VARARGS, NULL}, {0}};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_transform", .m_methods = methods};

PyMODINIT_FUNC PyInit__transform(void) { return PyModule_Create(&module); }
