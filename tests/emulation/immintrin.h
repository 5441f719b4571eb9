/* Stands in for the compiler's header, so that AVX-512 code runs on AVX2 by way of SIMDe. */
#ifndef SRJPEG_EMULATED_IMMINTRIN_H
#define SRJPEG_EMULATED_IMMINTRIN_H

#include_next <immintrin.h>

#include "platform.h"

/* Keep the compiler to AVX2. Forced inlining of emulated code would take many seconds. */
#undef SRJ_AVX512
#define SRJ_AVX512 "avx2"
#undef SRJ_INLINE
#define SRJ_INLINE static inline
#define SIMDE_NO_INLINE

#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#undef _mm512_madd_epi16 /* SIMDe 0.7 gives this alias the wrong parameters */
#define _mm512_madd_epi16 simde_mm512_madd_epi16

/* What SIMDe 0.7 lacks, in lanes of plain C, after Intel's definitions. */
typedef union {
    simde__m512i vector;
    simde__m256i half[2];
    int8_t i8[64];
    uint8_t u8[64];
    int16_t i16[32];
    uint16_t u16[32];
    int32_t i32[16];
    uint32_t u32[16];
    int64_t i64[8];
    float f32[16];
} EmulatedLanes;

/* Lane i of the result is `value`, an expression in i and the lanes of a and b. */
#define EMULATED(first, second, lanes, value) \
    __extension__({ \
        const EmulatedLanes both_[2] = {{first}, {second}}; \
        const EmulatedLanes a = both_[0], b = both_[1]; \
        EmulatedLanes result_; \
        (void)b; \
        for (int i = 0; i < (int)(64 / sizeof result_.lanes[0]); i++) result_.lanes[i] = (value); \
        result_.vector; \
    })

static inline simde__m512i emulated_alignr_epi32(simde__m512i x, simde__m512i y, int count) {
    return EMULATED(x, y, i32, i + count < 16 ? b.i32[i + count] : a.i32[i + count - 16]);
}
#undef _mm512_alignr_epi32
#define _mm512_alignr_epi32 emulated_alignr_epi32

static inline simde__m512i emulated_srav_epi32(simde__m512i x, simde__m512i y) {
    return EMULATED(x, y, i32, a.i32[i] >> (b.u32[i] < 31 ? b.u32[i] : 31));
}
#undef _mm512_srav_epi32
#define _mm512_srav_epi32 emulated_srav_epi32

static inline simde__m512i emulated_cvtepu16_epi32(simde__m256i half) {
    const simde__m512i x = simde_mm512_castsi256_si512(half);
    return EMULATED(x, x, i32, a.u16[i]);
}
#undef _mm512_cvtepu16_epi32
#define _mm512_cvtepu16_epi32 emulated_cvtepu16_epi32

static inline simde__m512i emulated_mulhi_epu16(simde__m512i x, simde__m512i y) {
    return EMULATED(x, y, u16, (uint32_t)a.u16[i] * b.u16[i] >> 16);
}
#undef _mm512_mulhi_epu16
#define _mm512_mulhi_epu16 emulated_mulhi_epu16

static inline simde__m512 emulated_cvtepi32_ps(simde__m512i x) {
    return simde_mm512_castsi512_ps(EMULATED(x, x, f32, (float)a.i32[i]));
}
#undef _mm512_cvtepi32_ps
#define _mm512_cvtepi32_ps emulated_cvtepi32_ps

#endif
