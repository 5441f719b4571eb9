/* The step with AVX-512, 16 blocks at a time. */
#include "step.h"

#if defined(SRJ_X86)
#include <immintrin.h>

SRJ_TARGET_BEGIN(SRJ_AVX512)

#define STEP step_avx512
#define LANES 16
typedef __m512 Vec;

SRJ_INLINE Vec load(const float *from) { return _mm512_loadu_ps(from); }
SRJ_INLINE void store(float *to, Vec x) { _mm512_storeu_ps(to, x); }
SRJ_INLINE Vec splat(float x) { return _mm512_set1_ps(x); }
SRJ_INLINE Vec add(Vec a, Vec b) { return _mm512_add_ps(a, b); }
SRJ_INLINE Vec sub(Vec a, Vec b) { return _mm512_sub_ps(a, b); }
SRJ_INLINE Vec mul(Vec a, Vec b) { return _mm512_mul_ps(a, b); }

SRJ_INLINE Vec clamp(Vec x, Vec low, Vec high) {
    return _mm512_min_ps(_mm512_max_ps(x, low), high);
}

SRJ_INLINE Vec shift_in(Vec before, Vec x) {
    return _mm512_castsi512_ps(
        _mm512_alignr_epi32(_mm512_castps_si512(x), _mm512_castps_si512(before), 15));
}

#include "step_body.h"

SRJ_TARGET_END
#endif
