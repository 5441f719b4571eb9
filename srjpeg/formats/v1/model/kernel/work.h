/* The working memory of one pass.
 *
 * This header and those that passes.h includes are compiled once per instruction set, after a
 * kernel file has defined `Vector`, `Sums`, LANES (32-bit lanes in a vector), STRIP (vectors of
 * outputs that a layer computes at once) and the v_ and sums_ functions of kernel_scalar.c. */

enum { SHORTS = 2 * LANES, ALIGNMENT = 64 };
enum { PAIR_STRIDE = 2 * BATCH + 32 }; /* no power of two, which would crowd a few cache sets */

/* Blocks of one column parity that don't depend on each other. */
typedef struct {
    int parity, count;
    ptrdiff_t cell, pitch; /* the first block, and from each to the next */
} Batch;

/* Where a term or a feature lies. */
typedef struct {
    const int16_t *start;
    ptrdiff_t moves; /* all ones in a plane, where the blocks' offset is added; 0 in a row */
} Source;

typedef struct {
    Source first, factor;
    int16_t *row;           /* where it is kept, unless it is an input */
    const Feature *feature; /* NULL if its value before `factor` is just `first` */
    int first_term, has_factor;
} Operation;

/* The features, resolved for one position and parity. */
typedef struct {
    Operation ops[MAX_ROWS]; /* the inputs come last */
    Source rows[MAX_ROWS], terms[MAX_TERMS];
    const int16_t *picks[MAX_TERMS];
    int op_count, pick_count;
} Program;

typedef struct {
    const int16_t *weights; /* [strip][input pair][output in the strip][2] */
    const int32_t *biases;
    int pairs, width, shift;
} Dense;

/* What a node of the tree has seen since its weights last moved. */
typedef struct {
    int32_t decisions;
    uint32_t squared_error;
    float information;
} Tally;

/* The arrays that vectors load come first, where they are aligned. */
typedef struct {
    int16_t rows[MAX_ROWS][BATCH]; /* probes, then features */
    int16_t picked[MAX_TERMS][BATCH], curved[BATCH];
    int16_t pairs[MAX_ROWS / 2][PAIR_STRIDE]; /* the inputs, zipped two by two */
    int16_t hidden[2][BATCH * MAX_WIDTH];     /* a layer's input and output, block by block */
    int16_t weights[(MAX_ROWS + (MAX_LAYERS - 1) * MAX_WIDTH) * MAX_WIDTH];
    int16_t readout[MAX_NODES * MAX_WIDTH]; /* `exact`, truncated */
    int32_t gradient[MAX_NODES * MAX_WIDTH];
    float exact[MAX_NODES * MAX_WIDTH];
    float preconditioner[MAX_WIDTH * MAX_WIDTH];
    Program programs[2];
    Dense layers[MAX_LAYERS];
    Tally tallies[MAX_NODES];
    int32_t pair_offsets[BATCH];
    /* For each block of the batch that has a symbol: */
    ptrdiff_t cells[BATCH];
    int32_t offsets[BATCH]; /* in `pairs` */
    uint16_t symbols[BATCH];
    uint8_t predicted_signs[BATCH]; /* 1 for minus; a sign's symbol is relative to this */
    const Job *job;
    Grid grid;
    int position;
    size_t written;
    int overrun;
} Work;

SRJ_INLINE int16_t *plane_of(const Work *work, int plane) {
    return work->job->planes + plane * grid_plane(&work->grid);
}

SRJ_INLINE int16_t *values_of(const Work *work, int position) {
    return work->job->values + position * grid_plane(&work->grid);
}

/* From a block's cell to the cell of the block dy below and dx to the right. */
SRJ_INLINE ptrdiff_t reach(const Work *work, int parity, int dy, int dx) {
    return grid_cell(&work->grid, dy, parity + dx) - grid_cell(&work->grid, 0, parity);
}
