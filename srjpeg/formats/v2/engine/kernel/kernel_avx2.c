#include "job.h"

#if defined(SRJ_X86)
#include <immintrin.h>

SRJ_TARGET_BEGIN(SRJ_AVX2)
#include "lanes_avx2.h"

#include "engine.h"
SRJ_TARGET_END

const Kernel engine_avx2 = ENGINE;
#endif
