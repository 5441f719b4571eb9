/* Dense layers: 16-bit weights and activations, 32-bit sums. */

typedef struct {
    const int16_t *weights; /* [input pair][output][2] */
    const int32_t *biases;
    int pairs, width, shift;
    ptrdiff_t pair_stride; /* bytes from one of a block's input pairs to the next */
} Dense;

/* `blocks` and `vectors` are constants, so that the sums stay in registers. */
SRJ_INLINE void dense_tile(const Dense *dense, const char *const *inputs, int16_t *outputs,
                           int first, int blocks, int vectors) {
    Sums sums[4][STRIP];
    const int width = dense->width;
    const ptrdiff_t stride = dense->pair_stride, end = stride * dense->pairs;
    for (int b = 0; b < blocks; b++)
        for (int n = 0; n < vectors; n++)
            sums[b][n] = sums_start(v_load(dense->biases + first + n * LANES));
    const int16_t *weights = dense->weights + 2 * first;
    ptrdiff_t at = 0;
    do {
        Vector row[STRIP];
        for (int n = 0; n < vectors; n++) row[n] = v_load(weights + n * SHORTS);
        for (int b = 0; b < blocks; b++) {
            Vector pair = v_splat_pair(inputs[b] + at);
            for (int n = 0; n < vectors; n++) sums[b][n] = sums_add(sums[b][n], pair, row[n]);
        }
        weights += 2 * width;
    } while ((at += stride) != end);
    const int shift = dense->shift;
    for (int b = 0; b < blocks; b++)
        for (int n = 0; n < vectors; n++)
            v_store_activated(outputs + b * width + first + n * LANES, sums_end(sums[b][n]), shift);
}

SRJ_INLINE void dense_blocks(const Dense *dense, const char *const *inputs, int16_t *outputs,
                             int blocks) {
    int first = 0;
    for (; first + STRIP * LANES <= dense->width; first += STRIP * LANES)
        dense_tile(dense, inputs, outputs, first, blocks, STRIP);
#if STRIP * LANES > 16
    switch ((dense->width - first) / LANES) {
    case 1: dense_tile(dense, inputs, outputs, first, blocks, 1); break;
    case 2: dense_tile(dense, inputs, outputs, first, blocks, 2); break;
    case 3: dense_tile(dense, inputs, outputs, first, blocks, 3); break;
    }
#endif
}

static void run_dense(const Dense *dense, const char *const *inputs, int16_t *outputs, int count) {
    for (; count >= 4; count -= 4, inputs += 4, outputs += 4 * dense->width)
        dense_blocks(dense, inputs, outputs, 4);
    if (count == 3) dense_blocks(dense, inputs, outputs, 3);
    if (count == 2) dense_blocks(dense, inputs, outputs, 2);
    if (count == 1) dense_blocks(dense, inputs, outputs, 1);
}

/* For the group just gathered, whose blocks are the run's from `done` on. */
static void first_layer(Work *work, int parity, const uint8_t *lanes, int count, int done) {
    const Job *job = work->job;
    const int inputs = job->settings.inputs, width = job->layers[0].width;
    const Dense dense = {job->first_weights + (ptrdiff_t)job->groups[work->position] * inputs * width,
                         job->first_biases + (2 * work->position + parity) * width,
                         inputs / 2, width, job->layers[0].shift, sizeof work->pairs[0]};
    const char *columns[GROUP];
    for (int i = 0; i < count; i++) columns[i] = (const char *)&work->pairs[0][pair_column(lanes[i])];
    run_dense(&dense, columns, work->hidden[0] + done * width, count);
}

/* Returns the last layer's activations. */
static const int16_t *later_layers(Work *work, int count) {
    const Job *job = work->job;
    Dense dense = {job->weights, job->biases, 0, 0, 0, sizeof(int32_t)};
    const char *inputs[BATCH];
    for (int layer = 1; layer < job->layer_count; layer++) {
        const int previous = job->layers[layer - 1].width;
        dense.pairs = previous / 2;
        dense.width = job->layers[layer].width;
        dense.shift = job->layers[layer].shift;
        for (int i = 0; i < count; i++)
            inputs[i] = (const char *)(work->hidden[(layer - 1) & 1] + i * previous);
        run_dense(&dense, inputs, work->hidden[layer & 1], count);
        dense.weights += previous * dense.width;
        dense.biases += dense.width;
    }
    return work->hidden[(job->layer_count - 1) & 1];
}
