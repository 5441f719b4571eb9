/* Python's way into the solver's step. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdint.h>
#include <stdlib.h>

#include "step.h"

enum { SOURCE, ANCHOR, BOUNDS, SOLUTION, TARGET, ARRAYS };
enum { MAX_COLUMNS = 1 << 20, CACHE_LINE = 64 };

static PyObject *pitch(PyObject *Py_UNUSED(module), PyObject *args) {
    int columns;
    if (!PyArg_ParseTuple(args, "i", &columns)) return NULL;
    return PyLong_FromSsize_t(step_pitch(columns));
}

/* Points `step` at the arrays, if they have the shape that it describes. */
static int bind(Step *step, const Py_buffer arrays[ARRAYS]) {
    if (step->columns < 1 || step->columns > MAX_COLUMNS) return 0;
    Py_ssize_t row_bytes = 64 * step_pitch(step->columns) * (Py_ssize_t)sizeof(float);
    step->rows = arrays[TARGET].len / row_bytes - 1;
    for (int i = 0; i < ARRAYS; i++)
        if (arrays[i].len != (step->rows + 1) * row_bytes ||
            (uintptr_t)arrays[i].buf % sizeof(float))
            return 0;
    step->source = arrays[SOURCE].buf;
    step->anchor = arrays[ANCHOR].buf;
    step->bounds = arrays[BOUNDS].buf;
    step->solution = arrays[SOLUTION].buf;
    step->target = arrays[TARGET].buf;
    return 0 <= step->top && step->top < step->bottom && step->bottom <= step->rows;
}

static PyObject *run_bound(int kernel, Step *step) {
    char *memory = calloc(step_carries(step->columns) * sizeof(float) + CACHE_LINE, 1);
    if (!memory) return PyErr_NoMemory();
    step->carries = (float *)(memory + CACHE_LINE - (uintptr_t)memory % CACHE_LINE);
    Py_BEGIN_ALLOW_THREADS
    step_run(kernel, step);
    Py_END_ALLOW_THREADS
    free(memory);
    Py_RETURN_NONE;
}

static PyObject *run(PyObject *Py_UNUSED(module), PyObject *args) {
    Py_buffer arrays[ARRAYS];
    Py_ssize_t columns, top, bottom;
    Step step;
    int kernel;
    if (!PyArg_ParseTuple(args, "iy*y*y*w*w*nfffnn", &kernel, &arrays[SOURCE], &arrays[ANCHOR],
                          &arrays[BOUNDS], &arrays[SOLUTION], &arrays[TARGET], &columns,
                          &step.threshold, &step.anchor_step, &step.momentum, &top, &bottom))
        return NULL;
    step.columns = columns;
    step.top = top;
    step.bottom = bottom;
    PyObject *result = bind(&step, arrays)
                           ? run_bound(kernel, &step)
                           : PyErr_Format(PyExc_ValueError, "the arrays do not have this shape");
    for (int i = 0; i < ARRAYS; i++) PyBuffer_Release(&arrays[i]);
    return result;
}

static PyMethodDef methods[] = {
    {"pitch", pitch, METH_VARARGS, NULL}, {"run", run, METH_VARARGS, NULL}, {0}};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_step", .m_methods = methods};

PyMODINIT_FUNC PyInit__step(void) {
    PyObject *created = PyModule_Create(&module);
    if (created && (PyModule_AddIntMacro(created, LEAD) || PyModule_AddIntMacro(created, REACH)))
        Py_CLEAR(created);
    return created;
}
