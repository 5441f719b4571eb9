/* srjpeg.formats.v1.model._kernel: hands Python's arrays to the kernels, without the GIL. */
#include <Python.h>

#include "job.h"

static PyObject *call(PyObject *args, int64_t (*function)(int, const Buffer *, int)) {
    int kernel, count = 0;
    PyObject *arrays, *result = NULL;
    if (!PyArg_ParseTuple(args, "iO!", &kernel, &PyTuple_Type, &arrays)) return NULL;
    if (PyTuple_Size(arrays) > DECODE_ARGS) return PyLong_FromLong(FAILED_ARGUMENTS);
    Py_buffer views[DECODE_ARGS];
    Buffer buffers[DECODE_ARGS];
    for (; count < PyTuple_Size(arrays); count++) {
        if (PyObject_GetBuffer(PyTuple_GetItem(arrays, count), &views[count], PyBUF_SIMPLE)) break;
        buffers[count] = (Buffer){views[count].buf, (size_t)views[count].len};
    }
    if (!PyErr_Occurred()) {
        int64_t written;
        Py_BEGIN_ALLOW_THREADS
        written = function(kernel, buffers, count);
        Py_END_ALLOW_THREADS
        result = written == FAILED_MEMORY ? PyErr_NoMemory() : PyLong_FromLongLong(written);
    }
    while (count--) PyBuffer_Release(&views[count]);
    return result;
}

static PyObject *run_pass(PyObject *Py_UNUSED(module), PyObject *args) {
    return call(args, job_run_pass);
}

static PyObject *fill_reference(PyObject *Py_UNUSED(module), PyObject *args) {
    return call(args, job_fill_reference);
}

static PyMethodDef methods[] = {{"run_pass", run_pass, METH_VARARGS, NULL},
                                {"fill_reference", fill_reference, METH_VARARGS, NULL},
                                {0}};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = methods};

PyMODINIT_FUNC PyInit__kernel(void) { return PyModule_Create(&module); }
