#include "job.h"

#if defined(SRJ_NEON)
#include <arm_neon.h>

#include "lanes_neon.h"

#include "engine.h"

const Kernel engine_neon = ENGINE;
#endif
