/* Which kernels this processor and its operating system can run. */
#include <Python.h>

#include "platform.h"

#if defined(SRJ_X86) && defined(_MSC_VER)
#include <intrin.h>

static int x86_kernels(void) {
    const unsigned avx512_bits = 1u << 16 | 1u << 17 | 1u << 30 | 1u << 31; /* F, DQ, BW, VL */
    int highest[4], basic[4], extended[4];
    __cpuid(highest, 0);
    __cpuid(basic, 1);
    if (highest[0] < 7 || !(basic[2] >> 27 & 1)) return 0;
    __cpuidex(extended, 7, 0);
    unsigned long long saved_registers = _xgetbv(0);
    int avx2 = (saved_registers & 0x06) == 0x06 && extended[1] >> 5 & 1;
    int avx512 = avx2 && (saved_registers & 0xE6) == 0xE6 &&
                 ((unsigned)extended[1] & avx512_bits) == avx512_bits;
    int vnni = avx512 && extended[2] >> 11 & 1;
    return avx2 << KERNEL_AVX2 | avx512 << KERNEL_AVX512 | vnni << KERNEL_AVX512_VNNI;
}
#elif defined(SRJ_X86)
static int x86_kernels(void) {
    int avx2 = __builtin_cpu_supports("avx2") != 0;
    int avx512 = avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                 __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
    int vnni = avx512 && __builtin_cpu_supports("avx512vnni");
    return avx2 << KERNEL_AVX2 | avx512 << KERNEL_AVX512 | vnni << KERNEL_AVX512_VNNI;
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

static PyMethodDef methods[] = {{"kernel_mask", kernel_mask, METH_NOARGS, NULL}, {0}};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_cpu", .m_methods = methods};

PyMODINIT_FUNC PyInit__cpu(void) { return PyModule_Create(&module); }
