/* A counting sort of decisions into packed bins: several times numpy's stable sort in speed. */
#include <Python.h>

#include <stdint.h>
#include <string.h>

enum { CONFIDENCES = 384, TABLE = 512, BINS = 256 };

static void sort_decisions(const uint16_t *decisions, size_t count, const uint8_t *bin_of,
                           uint8_t *packed, int64_t *ends) {
    uint8_t bins[TABLE] = {0};
    size_t sizes[TABLE] = {0}, cursors[BINS] = {0}, end = 0;
    memcpy(bins, bin_of, CONFIDENCES);
    for (size_t i = 0; i < count; i++) sizes[decisions[i] >> 1 & (TABLE - 1)]++;
    for (int confidence = 0; confidence < TABLE; confidence++)
        cursors[bins[confidence]] += sizes[confidence];
    for (int bin = 0; bin < BINS; bin++) {
        size_t bytes = (cursors[bin] + 7) / 8;
        cursors[bin] = 8 * end;
        ends[bin] = (int64_t)(end += bytes);
    }
    memset(packed, 0, end);
    for (size_t i = 0; i < count; i++) {
        unsigned decision = decisions[i];
        size_t at = cursors[bins[decision >> 1 & (TABLE - 1)]]++;
        packed[at >> 3] |= (uint8_t)((decision & 1) << (at & 7));
    }
}

static PyObject *sort(PyObject *Py_UNUSED(module), PyObject *args) {
    Py_buffer decisions, bin_of, packed, ends;
    if (!PyArg_ParseTuple(args, "y*y*w*w*", &decisions, &bin_of, &packed, &ends)) return NULL;
    Py_ssize_t count = decisions.len / 2;
    int fits = bin_of.len == CONFIDENCES && packed.len >= count / 8 + BINS &&
               ends.len == BINS * sizeof(int64_t);
    if (fits) {
        Py_BEGIN_ALLOW_THREADS
        sort_decisions(decisions.buf, (size_t)count, bin_of.buf, packed.buf, ends.buf);
        Py_END_ALLOW_THREADS
    }
    PyBuffer_Release(&decisions);
    PyBuffer_Release(&bin_of);
    PyBuffer_Release(&packed);
    PyBuffer_Release(&ends);
    if (!fits) return PyErr_Format(PyExc_ValueError, "an array has the wrong size");
    Py_RETURN_NONE;
}

static PyMethodDef methods[] = {{"sort", sort, METH_VARARGS, NULL}, {0}};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_bins", .m_methods = methods};

PyMODINIT_FUNC PyInit__bins(void) { return PyModule_Create(&module); }
