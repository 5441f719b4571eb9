/* Dense layers: 16-bit weights and activations, 32-bit sums. */

enum { STRIP_OUTPUTS = STRIP * LANES };

/* Copies weights into the order in which `dense_tile` reads them, aligned to cache lines. */
static void arrange_weights(const Dense *dense, int16_t *to, const int16_t *from) {
    for (int first = 0; first < dense->width; first += STRIP_OUTPUTS) {
        const int outputs = clamp(dense->width - first, 0, STRIP_OUTPUTS);
        for (int pair = 0; pair < dense->pairs; pair++)
            for (int n = 0; n < outputs; n += LANES, to += SHORTS)
                v_store(to, v_load(from + 2 * (pair * dense->width + first + n)));
    }
}

static void open_layers(Work *work) {
    const Job *job = work->job;
    const int16_t *from = job->weights;
    const int32_t *biases = job->biases;
    int16_t *to = work->weights;
    for (int index = 0, inputs = job->settings.inputs; index < job->layer_count; index++) {
        const Layer *layer = &job->layers[index];
        work->layers[index] = (Dense){to, biases, inputs / 2, layer->width, layer->shift};
        if (index) {
            arrange_weights(&work->layers[index], to, from);
            from += inputs * layer->width;
            biases += layer->width;
        }
        to += inputs * layer->width;
        inputs = layer->width;
    }
}

static void choose_first_weights(Work *work) {
    const Job *job = work->job;
    const ptrdiff_t size = job->settings.inputs * job->layers[0].width;
    arrange_weights(work->layers, work->weights,
                    job->first_weights + job->groups[work->position] * size);
}

/* `blocks`, `vectors` and `stride` are constants, so that the sums stay in registers. A block's
 * inputs start at its offset from `inputs`, and its pairs lie `stride` apart. */
SRJ_INLINE void dense_tile(const Dense *dense, const int16_t *inputs, const int32_t *offsets,
                           int stride, int16_t *outputs, int first, int blocks, int vectors) {
    Sums sums[4][STRIP];
    ptrdiff_t at[4];
    for (int b = 0; b < blocks; b++) {
        at[b] = offsets[b];
        for (int n = 0; n < vectors; n++)
            sums[b][n] = sums_start(v_load(dense->biases + first + n * LANES));
    }
    const int16_t *weights = dense->weights + 2 * first * dense->pairs;
    const int16_t *end = weights + dense->pairs * vectors * SHORTS;
    do {
        Vector row[STRIP];
        for (int n = 0; n < vectors; n++) row[n] = v_load(weights + n * SHORTS);
        for (int b = 0; b < blocks; b++) {
            Vector pair = v_splat_pair(inputs + at[b]);
            for (int n = 0; n < vectors; n++) sums[b][n] = sums_add(sums[b][n], pair, row[n]);
        }
        inputs += stride;
    } while ((weights += vectors * SHORTS) != end);
    const int width = dense->width, shift = dense->shift;
    for (int b = 0; b < blocks; b++) {
        int16_t *to = outputs + b * width + first;
        for (int n = 0; n < vectors; n += 2) {
            if (n + 1 < vectors)
                v_store(to + n * LANES,
                        v_activate(sums_end(sums[b][n]), sums_end(sums[b][n + 1]), shift));
            else
                v_store_half(to + n * LANES,
                             v_activate(sums_end(sums[b][n]), sums_end(sums[b][n]), shift));
        }
    }
}

SRJ_INLINE void dense_strip(const Dense *dense, const int16_t *inputs, const int32_t *offsets,
                            int stride, int16_t *outputs, int first, int count, int vectors) {
    for (; count >= 4; count -= 4, offsets += 4, outputs += 4 * dense->width)
        dense_tile(dense, inputs, offsets, stride, outputs, first, 4, vectors);
    if (count == 3) dense_tile(dense, inputs, offsets, stride, outputs, first, 3, vectors);
    if (count == 2) dense_tile(dense, inputs, offsets, stride, outputs, first, 2, vectors);
    if (count == 1) dense_tile(dense, inputs, offsets, stride, outputs, first, 1, vectors);
}

SRJ_INLINE void run_dense(const Dense *dense, const int16_t *inputs, const int32_t *offsets,
                          int stride, int16_t *outputs, int count) {
    int first = 0;
    for (; first + STRIP_OUTPUTS <= dense->width; first += STRIP_OUTPUTS)
        dense_strip(dense, inputs, offsets, stride, outputs, first, count, STRIP);
#if STRIP * LANES > 16
    switch ((dense->width - first) / LANES) {
    case 1: dense_strip(dense, inputs, offsets, stride, outputs, first, count, 1); break;
    case 2: dense_strip(dense, inputs, offsets, stride, outputs, first, count, 2); break;
    case 3: dense_strip(dense, inputs, offsets, stride, outputs, first, count, 3); break;
    }
#endif
}

static void first_layer(Work *work, int parity, int count) {
    Dense dense = work->layers[0];
    dense.biases = work->job->first_biases + (2 * work->position + parity) * dense.width;
    run_dense(&dense, work->pairs[0], work->offsets, PAIR_STRIDE, work->hidden[0], count);
}

/* Returns the last layer's activations. */
static const int16_t *later_layers(Work *work, int count) {
    const int layers = work->job->layer_count;
    int32_t offsets[BATCH];
    for (int layer = 1; layer < layers; layer++) {
        const Dense dense = work->layers[layer];
        for (int i = 0; i < BATCH; i++) offsets[i] = 2 * i * dense.pairs;
        run_dense(&dense, work->hidden[(layer - 1) & 1], offsets, 2, work->hidden[layer & 1],
                  count);
    }
    return work->hidden[(layers - 1) & 1];
}
