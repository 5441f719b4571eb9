#include "job.h"

#include "lanes_scalar.h"

#include "engine.h"

const Kernel engine_scalar = ENGINE;
