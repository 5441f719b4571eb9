/* The AVX-512 kernel with VNNI, which multiplies and adds in one instruction. */
#include "job.h"

#if defined(SRJ_X86)
#include <immintrin.h>

SRJ_TARGET_BEGIN(SRJ_AVX512_VNNI)
#define sums_add(sums, a, b) sums_start(_mm512_dpwssd_epi32(sums_end(sums), a, b))
#include "avx512.h"
#include "passes.h"
SRJ_TARGET_END

const Kernel kernel_avx512vnni = {run_pass, fill_guide};
#endif
