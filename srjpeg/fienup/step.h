/* One step of the Fienup iteration, on a range of block rows. */
#ifndef SRJPEG_FIENUP_STEP_H
#define SRJPEG_FIENUP_STEP_H

#include <stddef.h>

#include "floats.h"

enum {
    STAGES = 12,      /* rotations in the lattice of a wavelet with 24 taps */
    REACH = 3,        /* blocks that a step looks to each side */
    LEAD = 2 * REACH, /* where a line's first block lies */
    WIDEST = 16,      /* the most lanes that any kernel has */
    CARRIES = 48      /* vectors that a line of samples hands from one block to the next */
};

/* Arrays are [block row][64 frequencies][pitch], so that a vector holds one frequency of
 * neighbouring blocks, and neither the DCT nor the wavelet needs a transposition. Block column c
 * lies at LEAD + c. `source` and `target` repeat REACH blocks cyclically on each side; all else
 * outside the picture is zero. A spare row follows the last, since a vector may overhang a line. */
typedef struct {
    const float *source, *anchor, *bounds;
    float *solution; /* read, then replaced */
    float *target;   /* the next step's source: the solution, carried on by momentum */
    ptrdiff_t rows, columns;
    ptrdiff_t top, bottom; /* the rows to write */
    float threshold, anchor_step, momentum;
    float *carries; /* step_carries(columns) zeros */
} Step;

SRJ_INLINE ptrdiff_t step_pitch(ptrdiff_t columns) {
    return (LEAD + columns + REACH + WIDEST - 1) / WIDEST * WIDEST;
}

SRJ_INLINE size_t step_carries(ptrdiff_t columns) {
    return (size_t)(8 * WIDEST + 16 * step_pitch(columns)) * CARRIES;
}

void step_scalar(const Step *step);
void step_avx2(const Step *step);
void step_avx512(const Step *step);
void step_neon(const Step *step);

/* Runs one of the above, whatever rounding and flushing the thread has been left with. */
void step_run(int kernel, const Step *step);

#endif
