/* Choose a kernel, and run it under IEEE 754's default rules. */
#include "step.h"

/* Any library in the process can switch on flush-to-zero, which would change a file's bits. */
#if defined(SRJ_X86)
#include <xmmintrin.h>

typedef unsigned FloatMode;

static FloatMode enter_default_mode(void) {
    FloatMode before = _mm_getcsr();
    _mm_setcsr(0x1F80);
    return before;
}

static void restore_mode(FloatMode before) { _mm_setcsr(before); }
#else
#include <fenv.h>

typedef fenv_t FloatMode;

static FloatMode enter_default_mode(void) {
    FloatMode before;
    fegetenv(&before);
    fesetenv(FE_DFL_ENV);
    return before;
}

static void restore_mode(FloatMode before) { fesetenv(&before); }
#endif

static void (*const kernels[KERNEL_COUNT])(const Step *) = {
    [KERNEL_SCALAR] = step_scalar,
#if defined(SRJ_X86)
    [KERNEL_AVX2] = step_avx2,
    [KERNEL_AVX512] = step_avx512,
    [KERNEL_AVX512_VNNI] = step_avx512,
#elif defined(SRJ_NEON)
    [KERNEL_NEON] = step_neon,
#endif
};

int step_run(int kernel, const Step *step) {
    if (kernel < 0 || kernel >= KERNEL_COUNT || !kernels[kernel]) return 0;
    FloatMode before = enter_default_mode();
    kernels[kernel](step);
    restore_mode(before);
    return 1;
}
