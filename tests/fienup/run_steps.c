/* usage: run_steps KERNEL ROWS COLUMNS STEPS. Reads the five arrays of a step from stdin, takes
 * steps with flush-to-zero switched on, and writes the solution to stdout. */
#include <stdio.h>
#include <stdlib.h>

#include "step.h"

int main(int argc, char **argv) {
    if (argc != 5) return 2;
    ptrdiff_t rows = atoi(argv[2]), columns = atoi(argv[3]);
    size_t size = (size_t)((rows + 1) * 64 * step_pitch(columns));
    float *arrays = malloc(5 * size * sizeof(float));
    if (!arrays || fread(arrays, sizeof(float), 5 * size, stdin) != 5 * size) return 1;
    float *source = arrays, *solution = arrays + 3 * size, *target = arrays + 4 * size;
#if defined(SRJ_NEON)
    __asm__ volatile("msr fpcr, %0" : : "r"(1ul << 24));
#else
    _mm_setcsr(_mm_getcsr() | 0x8040);
#endif
    for (int left = atoi(argv[4]); left > 0; left--) {
        Step step = {.source = source, .anchor = arrays + size, .bounds = arrays + 2 * size,
                     .solution = solution, .target = target, .rows = rows, .columns = columns,
                     .top = 0, .bottom = rows, .threshold = 1, .anchor_step = 0.01f,
                     .momentum = 0.3f, .carries = calloc(step_carries(columns), sizeof(float))};
        if (!step.carries) return 1;
        step_run(atoi(argv[1]), &step);
        free(step.carries);
        float *written = target;
        target = source;
        source = written;
    }
    return fwrite(solution, sizeof(float), size, stdout) != size;
}
