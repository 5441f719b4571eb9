/* What Python hands to the kernel. passes.py fills every field by its name; docs/engine.md says
 * what each plane holds, and specifies the arithmetic. */
#ifndef SRJPEG_ENGINE_JOB_H
#define SRJPEG_ENGINE_JOB_H

/* Python builds with -fwrapv, which slows loops, and GCC's PRE copies each accumulator in them. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("no-wrapv", "no-tree-pre")
#endif

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "platform.h"

enum {
    MAX_LANES = 32,
    RUN = 256,        /* blocks whose inputs are taken together */
    PITCH = RUN + MAX_LANES, /* of rows with an item for each symbol */
    MAX_INPUTS = 256,
    MAX_WIDTH = 192,  /* of a hidden layer; a multiple of 8 */
    MAX_UNITS = 64,   /* of the last hidden layer */
    NODES = 6,        /* decisions in a round */
    MAX_ROUNDS = 11,
    SIGN_OUTPUTS = 2,
    MAX_OUTPUTS = SIGN_OUTPUTS + NODES * MAX_ROUNDS,
};

/* A unit of a hidden layer sums a few of these. Those of two units take turns. */
typedef struct {
    int32_t row;     /* PITCH times the number of a pair of the layer's inputs */
    int32_t weights; /* theirs, in 8 bits each, twice over */
} Term;

#define JOB_NUMBERS(X)                                                                        \
    X(kernel) X(decoding) X(stream_bytes)                                                     \
    X(rows) X(columns) X(cells) X(origin) X(pitch) /* the grid */                             \
    X(candidates) X(extrapolations) X(referenced) X(layers) X(rounds) /* the network */       \
    X(batch) X(period) X(quota) X(prior) X(memory) X(bias_prior) X(bias_memory) X(bias_carry) \
    X(down) X(across) /* source blocks per block, for resample */                             \
    X(sample_spacing) /* for training */

#define JOB_BUFFERS(X)                                                                        \
    X(uint8_t, stream) X(uint64_t, coder) X(int16_t, blocks)                                  \
    /* the network */                                                                         \
    X(int32_t, widths) X(int32_t, fan_ins) X(int32_t, groups) X(Term, first_terms)            \
    X(int16_t, first_biases) X(Term, terms) X(int16_t, biases) X(int8_t, readout)             \
    X(int16_t, readout_biases) X(uint8_t, wanted)                                             \
    X(int16_t, preconditioner) X(int32_t, bases) X(int32_t, raw_bits)                         \
    /* context planes of `cells` each */                                                      \
    X(int16_t, inside) X(int16_t, value) X(int16_t, dx) X(int16_t, dy) X(int16_t, error)      \
    X(int16_t, level) X(int16_t, count) X(int16_t, remaining) X(int16_t, remaining_log)       \
    X(int16_t, recent) X(int16_t, total) X(int16_t, edges) X(int16_t, trends) X(int8_t, logs) \
    /* two planes each, or 64 for logs: one for each reference component */                   \
    X(int16_t, their_value) X(int16_t, their_dx) X(int16_t, their_dy) X(int16_t, their_level) \
    X(int16_t, activity) X(int16_t, agreement) X(int8_t, first_logs) X(int8_t, second_logs)   \
    /* by position */                                                                         \
    X(int16_t, steps) X(int16_t, gains) X(int16_t, matrices)                                  \
    /* optional reports of an encoder */                                                      \
    X(int16_t, sign_logits) X(uint8_t, samples)

typedef struct {
#define NUMBER(name) int name;
#define BUFFER(type, name) type *name;
    JOB_NUMBERS(NUMBER)
    JOB_BUFFERS(BUFFER)
#undef NUMBER
#undef BUFFER
} Job;

/* Each returns the number of samples that it wrote, or -1 if memory ran out. */
typedef ptrdiff_t Pass(const Job *);

typedef struct {
    Pass *code_dc, *code_counts, *code_ac, *resample;
} Kernel;

extern const Kernel engine_scalar, engine_avx2, engine_avx512, engine_neon;

/* For each mask of eight 16-bit lanes, the byte shuffle that moves those lanes to the front. */
extern uint8_t keeping_shuffles[256][16], keeping_counts[256];
void fill_keeping_tables(void);

#endif
