/* Python's way in to read_scan and write_scan. Every size and range is checked here. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "scan.h"

enum { MAX_SIDE = 1 << 14 }; /* in MCUs; a JPEG has at most 2^13 */

typedef struct {
    Scan scan;
    Py_buffer planes[MAX_COMPONENTS];
} Job;

static bool refuse(const char *why) {
    PyErr_SetString(PyExc_ValueError, why);
    return false;
}

static bool within(Py_ssize_t value, Py_ssize_t low, Py_ssize_t high) {
    return low <= value && value <= high;
}

static bool is_valid_band(const Scan *scan) {
    if (scan->mode == SEQUENTIAL) return scan->first == 0 && scan->last == 63 && !scan->low_bit;
    if (!within(scan->low_bit, 0, 13)) return false;
    if (scan->mode == DC_FIRST || scan->mode == DC_REFINE) return !scan->first && !scan->last;
    return within(scan->first, 1, scan->last) && scan->last <= 63;
}

static bool add_component(Job *job, PyObject *description, Py_ssize_t rows) {
    Scan *scan = &job->scan;
    Py_buffer *plane = &job->planes[scan->components];
    PyObject *array;
    int across, down;
    const char *tables[2];
    Py_ssize_t sizes[2];
    if (!PyArg_Parse(description, "(Oiiy#y#)", &array, &across, &down, &tables[DC], &sizes[DC],
                     &tables[AC], &sizes[AC]) ||
        PyObject_GetBuffer(array, plane, PyBUF_C_CONTIGUOUS | PyBUF_WRITABLE) < 0)
        return false;
    int component = scan->components++;
    if (!within(across, 1, 4) || !within(down, 1, 4) || plane->ndim != 3 || plane->itemsize != 2 ||
        plane->shape[0] < rows * down || plane->shape[1] < (Py_ssize_t)scan->columns * across ||
        plane->shape[2] != 64)
        return refuse("a plane does not hold the scan's blocks");

    size_t row_step = 64 * (size_t)plane->shape[1];
    for (int y = 0; y < down; y++)
        for (int x = 0; x < across; x++)
            scan->slot[scan->slots++] = (Slot){(int16_t *)plane->buf + y * row_step + 64 * x,
                                               down * row_step, 64 * (size_t)across, component};
    for (int kind = DC; kind <= AC; kind++) {
        Span table = {(const uint8_t *)tables[kind], (size_t)sizes[kind]};
        assign_codes(&scan->codes[component][kind], table, kind, scan->mode);
    }
    return true;
}

static bool describe(Job *job, PyObject *description) {
    Scan *scan = &job->scan;
    PyObject *components;
    int mode;
    Py_ssize_t rows, columns, interval;
    if (!PyArg_Parse(description, "(iiiinnnO!)", &mode, &scan->first, &scan->last, &scan->low_bit,
                     &rows, &columns, &interval, &PyTuple_Type, &components))
        return false;
    if (!within(mode, 0, MODES - 1)) return refuse("no such mode");
    scan->mode = (Mode)mode;
    Py_ssize_t count = PyTuple_Size(components);
    if (!is_valid_band(scan) || !within(count, 1, scan->first ? 1 : MAX_COMPONENTS) ||
        !within(rows, 1, MAX_SIDE) || !within(columns, 1, MAX_SIDE) || !within(interval, 0, 65535))
        return refuse("no JPEG has such a scan");
    scan->columns = (size_t)columns;
    for (Py_ssize_t i = 0; i < count; i++)
        if (!add_component(job, PyTuple_GetItem(components, i), rows)) return false;
    scan->blocks = (size_t)rows * scan->columns * (size_t)scan->slots;
    scan->interval = (size_t)interval * (size_t)scan->slots;
    return true;
}

static void release(Job *job) {
    for (int c = 0; c < job->scan.components; c++) PyBuffer_Release(&job->planes[c]);
}

static PyObject *to_bytes(Bytes bytes) {
    return PyBytes_FromStringAndSize((const char *)bytes.data, (Py_ssize_t)bytes.size);
}

static PyObject *py_read(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *description, *result = NULL;
    Py_buffer data;
    if (!PyArg_ParseTuple(args, "O!y*", &PyTuple_Type, &description, &data)) return NULL;
    Job job = {0};
    if (describe(&job, description)) {
        Reading reading = {0};
        Bytes *deviations = reading.deviations;
        PyThreadState *thread = PyEval_SaveThread();
        bool done = read_scan(&job.scan, (Span){data.buf, (size_t)data.len}, &reading);
        PyEval_RestoreThread(thread);
        size_t row = job.scan.columns * (size_t)job.scan.slots;
        result = !done ? PyErr_NoMemory()
                       : Py_BuildValue("nn(NNNN)", (Py_ssize_t)reading.consumed,
                                       (Py_ssize_t)((reading.reached + row - 1) / row),
                                       to_bytes(deviations[BREAKS]), to_bytes(deviations[RUNS]),
                                       to_bytes(deviations[ZRLS]), to_bytes(deviations[CHOICES]));
        for (int kind = 0; kind < DEVIATION_KINDS; kind++) free(deviations[kind].data);
    }
    release(&job);
    PyBuffer_Release(&data);
    return result;
}

typedef struct {
    PyObject *function;
    PyThreadState *thread;
} Callback;

static bool call_back(void *context, const uint8_t *data, size_t size) {
    Callback *callback = context;
    PyEval_RestoreThread(callback->thread);
    PyObject *result = PyObject_CallFunction(callback->function, "y#", data, (Py_ssize_t)size);
    bool succeeded = result != NULL;
    Py_XDECREF(result);
    callback->thread = PyEval_SaveThread();
    return succeeded;
}

static PyObject *py_write(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *description, *result = NULL;
    Py_buffer views[DEVIATION_KINDS];
    Callback callback;
    if (!PyArg_ParseTuple(args, "O!(y*y*y*y*)O", &PyTuple_Type, &description, &views[BREAKS],
                          &views[RUNS], &views[ZRLS], &views[CHOICES], &callback.function))
        return NULL;
    Job job = {0};
    if (describe(&job, description)) {
        Span deviations[DEVIATION_KINDS];
        for (int kind = 0; kind < DEVIATION_KINDS; kind++)
            deviations[kind] = (Span){views[kind].buf, (size_t)views[kind].len};
        Counts counts = {0};
        Sink sink = callback.function == Py_None ? NULL : call_back;
        callback.thread = PyEval_SaveThread();
        Written status = write_scan(&job.scan, deviations, sink, &callback, counts);
        PyEval_RestoreThread(callback.thread);
        if (status == WRITTEN) result = PyBytes_FromStringAndSize((char *)counts, sizeof counts);
        if (status == NOT_CODABLE) refuse("the scan's tables and deviations do not fit its blocks");
        if (status == NO_MEMORY) PyErr_NoMemory();
    }
    release(&job);
    for (int kind = 0; kind < DEVIATION_KINDS; kind++) PyBuffer_Release(&views[kind]);
    return result;
}

static PyMethodDef methods[] = {
    {"read", py_read, METH_VARARGS, NULL}, {"write", py_write, METH_VARARGS, NULL}, {0}};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_scan", .m_methods = methods};

PyMODINIT_FUNC PyInit__scan(void) {
    prepare_zigzag();
    return PyModule_Create(&module);
}
