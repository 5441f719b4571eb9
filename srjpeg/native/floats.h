/* Floats that give the same bits in every build and every process. A kernel that computes with
 * floats includes this header before any code of its own, and runs between
 * enter_default_float_mode() and restore_float_mode(). */
#ifndef SRJPEG_FLOATS_H
#define SRJPEG_FLOATS_H

#include <float.h>

#include "platform.h"

#if defined(__FAST_MATH__) || defined(_M_FP_FAST)
#error "srjpeg cannot be built with fast math: its files would open in no other build"
#endif
#if FLT_EVAL_METHOD != 0 && FLT_EVAL_METHOD != 16
#error "srjpeg needs float arithmetic without excess precision"
#endif

/* A fused multiply-add rounds once where the format rounds twice. Clang ignores its pragma under
 * an explicit -ffp-contract=fast; srjpeg.selftest catches such a build. */
#if defined(__clang__)
#pragma clang fp contract(off)
#elif defined(__GNUC__)
#pragma GCC optimize("fp-contract=off")
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#else
#pragma STDC FP_CONTRACT OFF
#endif

/* Any library in the process can change a thread's rounding, or make it flush subnormal numbers
 * to zero. The default mode rounds to nearest and keeps them. A compiler may move arithmetic
 * across these two calls, so do the arithmetic in a function that is not inlined between them. */
#if defined(SRJ_X86)
#include <xmmintrin.h>

typedef unsigned FloatMode;

SRJ_INLINE FloatMode enter_default_float_mode(void) {
    FloatMode before = _mm_getcsr();
    _mm_setcsr(0x1F80);
    return before;
}

SRJ_INLINE void restore_float_mode(FloatMode before) { _mm_setcsr(before); }
#else
#include <fenv.h>

typedef fenv_t FloatMode;

SRJ_INLINE FloatMode enter_default_float_mode(void) {
    FloatMode before;
    fegetenv(&before);
    fesetenv(FE_DFL_ENV);
    return before;
}

SRJ_INLINE void restore_float_mode(FloatMode before) { fesetenv(&before); }
#endif

#endif
