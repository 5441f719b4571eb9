/* A counting sort of decisions into packed bins: several times numpy's stable sort in speed. */
#include <Python.h>

#include <stdint.h>
#include <string.h>

enum { CONFIDENCES = 384, TABLE = 512, BINS = 256, MAX_PASSES = 16 };

static void sort_decisions(const Py_buffer *passes, Py_ssize_t pass_count, const uint8_t *bin_of,
                           uint8_t *packed, int64_t *ends) {
    uint8_t bins[TABLE] = {0};
    size_t sizes[TABLE] = {0}, cursors[BINS] = {0}, end = 0;
    memcpy(bins, bin_of, CONFIDENCES);
    for (const Py_buffer *pass = passes; pass != passes + pass_count; pass++) {
        const uint16_t *decision = pass->buf, *last = decision + pass->len / 2;
        for (; decision != last; decision++) sizes[*decision >> 1 & (TABLE - 1)]++;
    }
    for (int confidence = 0; confidence < TABLE; confidence++)
        cursors[bins[confidence]] += sizes[confidence];
    for (int bin = 0; bin < BINS; bin++) {
        size_t bytes = (cursors[bin] + 7) / 8;
        cursors[bin] = 8 * end;
        ends[bin] = (int64_t)(end += bytes);
    }
    memset(packed, 0, end);
    for (const Py_buffer *pass = passes; pass != passes + pass_count; pass++) {
        const uint16_t *decision = pass->buf, *last = decision + pass->len / 2;
        for (; decision != last; decision++) {
            const unsigned both = *decision;
            const size_t at = cursors[bins[both >> 1 & (TABLE - 1)]]++;
            packed[at >> 3] |= (uint8_t)((both & 1) << (at & 7));
        }
    }
}

static PyObject *sort(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *arrays;
    Py_buffer passes[MAX_PASSES], bin_of, packed, ends;
    if (!PyArg_ParseTuple(args, "O!y*w*w*", &PyTuple_Type, &arrays, &bin_of, &packed, &ends))
        return NULL;
    Py_ssize_t held = 0, count = 0;
    while (held < Py_MIN(PyTuple_Size(arrays), MAX_PASSES) &&
           !PyObject_GetBuffer(PyTuple_GetItem(arrays, held), &passes[held], PyBUF_SIMPLE))
        count += passes[held++].len / 2;
    int fits = held == PyTuple_Size(arrays) && bin_of.len == CONFIDENCES &&
               packed.len >= count / 8 + BINS && ends.len == BINS * sizeof(int64_t);
    if (fits) {
        Py_BEGIN_ALLOW_THREADS
        sort_decisions(passes, held, bin_of.buf, packed.buf, ends.buf);
        Py_END_ALLOW_THREADS
    }
    while (held) PyBuffer_Release(&passes[--held]);
    PyBuffer_Release(&bin_of);
    PyBuffer_Release(&packed);
    PyBuffer_Release(&ends);
    if (fits) Py_RETURN_NONE;
    return PyErr_Occurred() ? NULL : PyErr_Format(PyExc_ValueError, "an array has the wrong size");
}

static PyMethodDef methods[] = {{"sort", sort, METH_VARARGS, NULL}, {0}};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_bins", .m_methods = methods};

PyMODINIT_FUNC PyInit__bins(void) { return PyModule_Create(&module); }
