/* Choose a kernel, and run it in the default float mode. */
#include "step.h"

void step_run(int kernel, const Step *step) {
    const FloatMode before = enter_default_float_mode();
    SRJ_DISPATCH(kernel, step_scalar, step_avx2, step_avx512, step_neon)(step);
    restore_float_mode(before);
}
