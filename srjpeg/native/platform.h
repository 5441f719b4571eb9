/* What the kernels need to know of the compiler and the processor family. */
#ifndef SRJPEG_PLATFORM_H
#define SRJPEG_PLATFORM_H

#if defined(__x86_64__) || defined(_M_X64)
#define SRJ_X86 1
#elif defined(__aarch64__) || defined(_M_ARM64)
#define SRJ_NEON 1
#endif

/* The position of a kernel's name in srjpeg.native.simd.KERNELS. */
enum { KERNEL_SCALAR, KERNEL_AVX2, KERNEL_AVX512, KERNEL_NEON };

/* The one way to dispatch: of four versions of a function or table, the one for `kernel`, which
 * Python passes from simd.index(). Names for another processor family need not exist. Where an
 * instruction set has no version of its own, name the next best one again. */
#if defined(SRJ_X86)
#define SRJ_DISPATCH(kernel, scalar, avx2, avx512, neon) \
    ((kernel) == KERNEL_AVX512 ? (avx512) : (kernel) == KERNEL_AVX2 ? (avx2) : (scalar))
#elif defined(SRJ_NEON)
#define SRJ_DISPATCH(kernel, scalar, avx2, avx512, neon) \
    ((kernel) == KERNEL_NEON ? (neon) : (scalar))
#else
#define SRJ_DISPATCH(kernel, scalar, avx2, avx512, neon) ((void)(kernel), (scalar))
#endif

#define SRJ_PRAGMA(text) _Pragma(#text)

/* Functions between SRJ_TARGET_BEGIN and SRJ_TARGET_END may use the named instruction sets.
 * Include system headers before them. No file needs flags of its own, so one wheel runs on
 * every processor of its family. */
#if defined(__clang__)
#define SRJ_TARGET_BEGIN(sets) \
    SRJ_PRAGMA(clang attribute push(__attribute__((target(sets))), apply_to = function))
#define SRJ_TARGET_END SRJ_PRAGMA(clang attribute pop)
#elif defined(__GNUC__)
#define SRJ_TARGET_BEGIN(sets) SRJ_PRAGMA(GCC push_options) SRJ_PRAGMA(GCC target(sets))
#define SRJ_TARGET_END SRJ_PRAGMA(GCC pop_options)
#else
#define SRJ_TARGET_BEGIN(sets)
#define SRJ_TARGET_END
#endif

#define SRJ_AVX2 "avx2"
#define SRJ_AVX512 "avx2,avx512f,avx512bw,avx512dq,avx512vl"

#if defined(__GNUC__) || defined(__clang__)
#define SRJ_INLINE static inline __attribute__((always_inline, unused))
#else
#define SRJ_INLINE static __forceinline
#endif

#endif
