/* The AVX-512 kernel. */
#include "job.h"

#if defined(SRJ_X86)
#include <immintrin.h>

SRJ_TARGET_BEGIN(SRJ_AVX512)
#define sums_add(sums, a, b) sums_start(_mm512_add_epi32(sums_end(sums), _mm512_madd_epi16(a, b)))
#include "avx512.h"
#include "passes.h"
SRJ_TARGET_END

const Kernel kernel_avx512 = {run_pass, fill_guide};
#endif
