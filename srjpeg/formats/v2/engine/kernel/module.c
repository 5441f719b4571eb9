/* The Python module: turns keyword arguments into a Job, and runs a pass without the GIL. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "job.h"

typedef struct {
    const char *name;
    size_t offset;
    Py_ssize_t item_size; /* 0 for a number */
} Field;

#define NUMBER(name) {#name, offsetof(Job, name), 0},
#define BUFFER(type, name) {#name, offsetof(Job, name), sizeof(type)},
static const Field FIELDS[] = {JOB_NUMBERS(NUMBER) JOB_BUFFERS(BUFFER)};
enum { FIELD_COUNT = sizeof FIELDS / sizeof *FIELDS };

static bool fill(Job *job, const Field *field, PyObject *value, Py_buffer *view) {
    char *slot = (char *)job + field->offset;
    if (!field->item_size) {
        *(int *)slot = (int)PyLong_AsLong(value);
        return !PyErr_Occurred();
    }
    if (PyObject_GetBuffer(value, view, PyBUF_C_CONTIGUOUS) < 0) return false;
    memcpy(slot, &view->buf, sizeof view->buf);
    if (view->itemsize == field->item_size) return true;
    PyErr_Format(PyExc_TypeError, "%s has items of the wrong size", field->name);
    return false;
}

static PyObject *run(size_t pass, PyObject *keywords) {
    Job job = {0};
    Py_buffer views[FIELD_COUNT] = {{0}};
    Py_ssize_t used = 0;
    bool sound = keywords != NULL;
    for (int i = 0; sound && i < FIELD_COUNT; i++) {
        PyObject *value = PyDict_GetItemString(keywords, FIELDS[i].name);
        used += value != NULL;
        if (value) sound = fill(&job, &FIELDS[i], value, &views[i]);
    }
    PyObject *result = NULL;
    if (sound && used == PyDict_Size(keywords)) {
        const Kernel *kernel =
            SRJ_DISPATCH(job.kernel, &engine_scalar, &engine_avx2, &engine_avx512, &engine_neon);
        ptrdiff_t samples;
        Py_BEGIN_ALLOW_THREADS
        samples = (*(Pass *const *)((const char *)kernel + pass))(&job);
        Py_END_ALLOW_THREADS
        result = samples < 0 ? PyErr_NoMemory() : PyLong_FromSsize_t(samples);
    } else if (!PyErr_Occurred()) {
        PyErr_SetString(PyExc_TypeError, "the keywords must be fields of a Job");
    }
    for (int i = 0; i < FIELD_COUNT; i++) PyBuffer_Release(&views[i]);
    return result;
}

#define PASSES(X) X(code_dc) X(code_counts) X(code_ac) X(resample)
#define FUNCTION(name)                                                           \
    static PyObject *name(PyObject *self, PyObject *args, PyObject *keywords) { \
        (void)self, (void)args;                                                  \
        return run(offsetof(Kernel, name), keywords);                            \
    }
#define METHOD(name) {#name, (PyCFunction)(void (*)(void))name, METH_VARARGS | METH_KEYWORDS, NULL},

PASSES(FUNCTION)
static PyMethodDef methods[] = {PASSES(METHOD){NULL, NULL, 0, NULL}};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = methods};

PyMODINIT_FUNC PyInit__kernel(void) {
    fill_keeping_tables();
    return PyModule_Create(&module);
}
