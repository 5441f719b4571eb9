/* Which kernels this processor and its operating system can run, and the thread's float mode. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <string.h>

#include "floats.h"

#if defined(SRJ_X86)
enum { EAX, EBX, ECX, EDX };

#if defined(_MSC_VER)
#include <intrin.h>

static void cpuid(unsigned leaf, unsigned out[4]) { __cpuidex((int *)out, (int)leaf, 0); }

static unsigned registers_that_the_system_saves(void) { return (unsigned)_xgetbv(0); }
#else
/* Not __builtin_cpu_supports, which reports no features where its runtime is not initialised. */
static void cpuid(unsigned leaf, unsigned out[4]) {
    __asm__("cpuid" : "=a"(out[EAX]), "=b"(out[EBX]), "=c"(out[ECX]), "=d"(out[EDX])
            : "a"(leaf), "c"(0));
}

static unsigned registers_that_the_system_saves(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

static int has(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

static int x86_kernels(void) {
    const unsigned xgetbv_and_avx = 1u << 27 | 1u << 28, avx2_bit = 1u << 5;
    const unsigned avx512_bits = 1u << 16 | 1u << 17 | 1u << 30 | 1u << 31; /* F, DQ, BW, VL */
    unsigned highest[4], basic[4], extended[4];
    cpuid(0, highest);
    cpuid(1, basic);
    if (highest[EAX] < 7 || !has(basic[ECX], xgetbv_and_avx)) return 0;
    cpuid(7, extended);
    const unsigned saved = registers_that_the_system_saves();
    const int avx2 = has(saved, 0x06) && has(extended[EBX], avx2_bit);
    const int avx512 = avx2 && has(saved, 0xE6) && has(extended[EBX], avx512_bits);
    return avx2 << KERNEL_AVX2 | avx512 << KERNEL_AVX512;
}
#endif

static PyObject *kernel_mask(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args)) {
    long mask = 1 << KERNEL_SCALAR;
#if defined(SRJ_X86)
    mask |= x86_kernels();
#elif defined(SRJ_NEON)
    mask |= 1 << KERNEL_NEON;
#endif
    return PyLong_FromLong(mask);
}

static PyObject *enter_default(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(args)) {
    const FloatMode before = enter_default_float_mode();
    PyObject *saved = PyBytes_FromStringAndSize((const char *)&before, sizeof before);
    if (!saved) restore_float_mode(before);
    return saved;
}

static PyObject *restore(PyObject *Py_UNUSED(module), PyObject *saved) {
    FloatMode before;
    if (PyBytes_Size(saved) != sizeof before)
        return PyErr_Format(PyExc_ValueError, "not a float mode");
    memcpy(&before, PyBytes_AsString(saved), sizeof before);
    restore_float_mode(before);
    Py_RETURN_NONE;
}

static PyMethodDef methods[] = {{"kernel_mask", kernel_mask, METH_NOARGS, NULL},
                                {"enter_default_float_mode", enter_default, METH_NOARGS, NULL},
                                {"restore_float_mode", restore, METH_O, NULL},
                                {0}};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_cpu", .m_methods = methods};

PyMODINIT_FUNC PyInit__cpu(void) { return PyModule_Create(&module); }
