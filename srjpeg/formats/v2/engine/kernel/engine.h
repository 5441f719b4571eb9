/* The whole engine, in the operations of whichever lanes_*.h was included before. */
#include "vectors.h"

#include "range_coder.h"
#include "readout.h"
#include "symbols.h"

#include "block_passes.h"

#include "ac_inputs.h"
#include "ac_pass.h"
#include "resample.h"

#define ENGINE {code_dc, code_counts, code_ac, resample}
