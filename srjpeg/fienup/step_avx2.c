/* The step with AVX2, 8 blocks at a time. */
#include "step.h"

#if defined(SRJ_X86)
#include <immintrin.h>

SRJ_TARGET_BEGIN(SRJ_AVX2)

#define STEP step_avx2
#define LANES 8
typedef __m256 Vec;

SRJ_INLINE Vec load(const float *from) { return _mm256_loadu_ps(from); }
SRJ_INLINE void store(float *to, Vec x) { _mm256_storeu_ps(to, x); }
SRJ_INLINE Vec splat(float x) { return _mm256_set1_ps(x); }
SRJ_INLINE Vec add(Vec a, Vec b) { return _mm256_add_ps(a, b); }
SRJ_INLINE Vec sub(Vec a, Vec b) { return _mm256_sub_ps(a, b); }
SRJ_INLINE Vec mul(Vec a, Vec b) { return _mm256_mul_ps(a, b); }

SRJ_INLINE Vec clamp(Vec x, Vec low, Vec high) {
    return _mm256_min_ps(_mm256_max_ps(x, low), high);
}

SRJ_INLINE Vec shift_in(Vec before, Vec x) {
    __m256i between = _mm256_castps_si256(_mm256_permute2f128_ps(before, x, 0x21));
    return _mm256_castsi256_ps(_mm256_alignr_epi8(_mm256_castps_si256(x), between, 12));
}

#include "step_body.h"

SRJ_TARGET_END
#endif
