/* Symbols as binary decisions down a tree, each predicted by a read-out that adapts. */

static void open_readout(Work *work) {
    const Job *job = work->job;
    const int width = job->layers[job->layer_count - 1].width;
    for (int i = 0; i < job->node_count * width; i++) {
        work->exact[i] = work->readout[i] = job->readout[i];
        work->gradient[i] = 0;
    }
    const float gain = 1.0f / (float)((int64_t)1 << job->settings.gain_shift);
    for (int i = 0; i < width * width; i++) work->preconditioner[i] = job->preconditioner[i] * gain;
    memset(work->tallies, 0, sizeof work->tallies);
}

/* One Newton step, with the curvature's shape from the model and its size from the errors. */
static void adapt(Work *work, int node, int width) {
    const Settings *settings = &work->job->settings;
    Tally *tally = &work->tallies[node];
    int32_t *gradient = work->gradient + node * width;
    float information = tally->information + (float)tally->squared_error * (1.0f / (1 << 24));
    const float rate = 1.0f / (information + (float)settings->prior);
    if (information > (float)settings->memory) information = (float)settings->memory;
    *tally = (Tally){0, 0, information};
    for (int first = 0; first < width; first += 32) {
        Floats change[32 / LANES];
        for (int n = 0; n < 32 / LANES; n++) change[n] = f_zero();
        for (int j = 0; j < width; j++)
            for (int n = 0; n < 32 / LANES; n++)
                change[n] =
                    f_add_scaled(change[n], work->preconditioner + j * width + first + n * LANES,
                                 (float)gradient[j]);
        float steps[32];
        memcpy(steps, change, sizeof steps);
        float *exact = work->exact + node * width + first;
        for (int i = 0; i < 32; i++) exact[i] += steps[i] * rate;
        for (int i = 0; i < 32; i++) exact[i] = exact[i] > 32767.0f ? 32767.0f : exact[i];
        for (int i = 0; i < 32; i++) exact[i] = exact[i] < -32767.0f ? -32767.0f : exact[i];
        for (int i = 0; i < 32; i++) work->readout[node * width + first + i] = (int16_t)exact[i];
    }
    memset(gradient, 0, (size_t)width * sizeof *gradient);
}

/* The blocks of a batch that have not reached a leaf, and the nodes they stand at. */
typedef struct {
    int count;
    int32_t blocks[BATCH + 4], nodes[BATCH + 4];
} Round;

/* A copy on the stack, which the compiler knows that no store can touch. */
typedef struct {
    uint16_t *decisions;
    const uint8_t *bins, *bin_of;
    uint32_t *cursors;
    size_t written, limit;
    int overrun;
} Channel;

/* Writes whether the guess was wrong, or reads it. */
SRJ_INLINE unsigned exchange(Channel *channel, unsigned confidence, unsigned wrong, int decoding) {
    size_t at = decoding ? channel->cursors[channel->bin_of[confidence]]++ : channel->written++;
    if (at >= channel->limit) return (unsigned)(channel->overrun = 1);
    if (decoding) return channel->bins[at >> 3] >> (at & 7) & 1;
    channel->decisions[at] = (uint16_t)(confidence << 1 | wrong);
    return wrong;
}

SRJ_INLINE void predict(const Work *work, Round *current, const int16_t *hidden, int width,
                        int32_t *logits) {
    for (int i = 0; i < 4; i++)
        current->blocks[current->count + i] = current->nodes[current->count + i] = 0;
    for (int first = 0; first < current->count; first += 4) {
        Vector products[4];
        for (int i = 0; i < 4; i++) {
            const int16_t *inputs = hidden + current->blocks[first + i] * width;
            const int16_t *weights = work->readout + current->nodes[first + i] * width;
            Sums sums = sums_start(v_splat16(0));
            for (int j = 0; j < width; j += SHORTS)
                sums = sums_add(sums, v_load(inputs + j), v_load(weights + j));
            products[i] = sums_end(sums);
        }
        v_store_totals(logits + first, products);
    }
}

/* With all blocks at one node, as in most rounds of magnitudes and signs, the gradient can stay
 * in registers. */
SRJ_INLINE void learn_together(Work *work, const Round *current, const int16_t *hidden, int width,
                               const int32_t *errors) {
    const int node = current->nodes[0];
    for (int first = 0; first < width; first += 32) {
        int32_t *gradient = work->gradient + node * width + first;
        Vector sums[32 / LANES];
        for (int n = 0; n < 32 / LANES; n++) sums[n] = v_load(gradient + n * LANES);
        for (int i = 0; i < current->count; i++)
            for (int n = 0; n < 32 / LANES; n++)
                sums[n] = v_add_scaled32(
                    sums[n], hidden + current->blocks[i] * width + first + n * LANES, errors[i]);
        for (int n = 0; n < 32 / LANES; n++) v_store(gradient + n * LANES, sums[n]);
    }
    Tally *tally = &work->tallies[node];
    uint32_t squared_error = 0;
    for (int i = 0; i < current->count; i++) squared_error += (uint32_t)(errors[i] * errors[i]);
    tally->squared_error += squared_error;
    tally->decisions += current->count;
    if (tally->decisions >= work->job->settings.period) adapt(work, node, width);
}

SRJ_INLINE void learn_apart(Work *work, const Round *current, const int16_t *hidden, int width,
                            const int32_t *errors) {
    const int period = work->job->settings.period;
    int due[BATCH + 1], dues = 0;
    for (int i = 0; i < current->count; i++) {
        const int node = due[dues] = current->nodes[i];
        int32_t *gradient = work->gradient + node * width;
        const int16_t *inputs = hidden + current->blocks[i] * width;
        for (int j = 0; j < width; j += LANES)
            v_store(gradient + j, v_add_scaled32(v_load(gradient + j), inputs + j, errors[i]));
        work->tallies[node].squared_error += (uint32_t)(errors[i] * errors[i]);
        dues += ++work->tallies[node].decisions == period;
    }
    while (dues--) adapt(work, due[dues], width);
}

/* All blocks take their first decision, then those not yet at a leaf their second, and so on:
 * the blocks' decisions then overlap in the processor, and no branch hangs on a decoded bit. */
SRJ_INLINE void decide(Work *work, const int16_t *hidden, int count, int width, int decoding) {
    const Job *job = work->job;
    const Node *nodes = job->nodes;
    const int16_t *error_probability = job->error_probability;
    Channel channel = {job->stream, job->stream, job->bin_of, job->cursors, work->written,
                       decoding ? 8 * job->stream_bytes : job->stream_bytes / 2, 0};
    Round rounds[2], *current = rounds, *next = rounds + 1;
    int32_t logits[BATCH] = {0}, errors[BATCH] = {0}, reached[BATCH];
    current->count = count;
    for (int i = 0; i < BATCH; i++) current->blocks[i] = i, current->nodes[i] = 0;
    while (current->count) {
        const int waiting = current->count, rounded = (waiting + LANES - 1) / LANES * LANES;
        int32_t confidences[BATCH], apart = 0, kept = 0;
        predict(work, current, hidden, width, logits);
        for (int i = 0; i < rounded; i++) {
            const int32_t size = (logits[i] ^ logits[i] >> 31) >> 13;
            confidences[i] = size < CONFIDENCES ? size : CONFIDENCES - 1;
        }
        for (int i = 0; i < waiting; i++) {
            const int32_t block = current->blocks[i], at = current->nodes[i];
            const unsigned guess = logits[i] >= 0, confidence = (unsigned)confidences[i];
            unsigned wrong = decoding ? 0 : (work->symbols[block] >= nodes[at].threshold) ^ guess;
            wrong = exchange(&channel, confidence, wrong, decoding);
            errors[i] = error_probability[confidence] - (int32_t)(wrong << 12);
            next->blocks[kept] = block;
            const int32_t child = next->nodes[kept] = reached[block] =
                nodes[at].child[wrong ^ guess];
            kept += child >= 0;
            apart |= at ^ current->nodes[0];
        }
        for (int i = 0; i < rounded; i++) errors[i] = logits[i] < 0 ? -errors[i] : errors[i];
        if (apart)
            learn_apart(work, current, hidden, width, errors);
        else
            learn_together(work, current, hidden, width, errors);
        Round *done = current;
        current = next, next = done;
        current->count = kept;
    }
    for (int block = 0; block < count; block++) {
        const Leaf *leaf = &job->leaves[~reached[block]];
        unsigned rest = decoding ? 0 : (unsigned)(work->symbols[block] - leaf->base);
        for (int bit = leaf->bits; bit--;)
            rest |= exchange(&channel, 0, rest >> bit & 1, decoding) << bit;
        if (decoding) work->symbols[block] = (uint16_t)((unsigned)leaf->base + rest);
    }
    work->written = channel.written;
    work->overrun |= channel.overrun;
}

static void code_symbols(Work *work, const int16_t *hidden, int count) {
    const Job *job = work->job;
    const int width = job->layers[job->layer_count - 1].width;
    const int decoding = job->settings.mode == MODE_DECODE;
    if (width == 32 && decoding)
        decide(work, hidden, count, 32, 1);
    else if (width == 32)
        decide(work, hidden, count, 32, 0);
    else
        decide(work, hidden, count, width, decoding);
}
