#include "job.h"

#if defined(SRJ_X86)
#include <immintrin.h>

SRJ_TARGET_BEGIN(SRJ_AVX512)
#include "lanes_avx512.h"

#include "engine.h"
SRJ_TARGET_END

const Kernel engine_avx512 = ENGINE;
#endif
