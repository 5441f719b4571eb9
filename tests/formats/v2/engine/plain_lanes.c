#include "job.h"

#include "lanes_scalar.h"

#include "primitives.h"

const Primitive PLAIN[] = TABLE;
