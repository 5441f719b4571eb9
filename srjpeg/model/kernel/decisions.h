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
                change[n] = f_add_scaled(
                    change[n], work->preconditioner + j * width + first + n * LANES, (float)gradient[j]);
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

/* All blocks take their first decision, then those not yet at a leaf their second, and so on:
 * the blocks' decisions then overlap in the processor, and no branch hangs on a decoded bit. */
SRJ_INLINE void decide(Work *work, const int16_t *hidden, int count, int width, int decoding) {
    const Job *job = work->job;
    const Node *nodes = job->nodes;
    const int16_t *doubt = job->doubt;
    const uint32_t period = (uint32_t)job->settings.period;
    Channel channel = {job->stream, job->stream, job->bin_of, job->cursors, work->written,
                       decoding ? 8 * job->stream_bytes : job->stream_bytes / 2, 0};
    uint8_t waiting[BATCH];
    int32_t at[BATCH];
    for (int i = 0; i < count; i++) waiting[i] = (uint8_t)i, at[i] = 0;
    for (int left = count, kept; left; left = kept) {
        kept = 0;
        for (int i = 0; i < left; i++) {
            const int block = waiting[i], node = at[block];
            const int16_t *inputs = hidden + block * width, *weights = work->readout + node * width;
            Sums sums = sums_start(v_splat16(0));
            for (int j = 0; j < width; j += SHORTS)
                sums = sums_add(sums, v_load(inputs + j), v_load(weights + j));
            const int32_t logit = v_total32(sums_end(sums)) >> 13, below = logit >> 31;
            const unsigned guess = (unsigned)(below + 1);
            const int32_t size = logit ^ below, confidence = size < CONFIDENCES ? size : CONFIDENCES - 1;
            unsigned wrong = decoding ? 0 : (work->symbols[block] >= nodes[node].threshold) ^ guess;
            wrong = exchange(&channel, (unsigned)confidence, wrong, decoding);

            const int32_t error = ((doubt[confidence] - (int32_t)(wrong << 12)) ^ below) - below;
            for (int j = 0; j < width; j += LANES)
                v_accumulate(work->gradient + node * width + j, inputs + j, error);
            Tally *tally = &work->tallies[node];
            tally->squared_error += (uint32_t)(error * error);
            if (++tally->decisions == period) adapt(work, node, width);

            const int32_t next = at[block] = nodes[node].child[wrong ^ guess];
            waiting[kept] = (uint8_t)block;
            kept += next >= 0;
        }
    }
    for (int block = 0; block < count; block++) {
        const Leaf *leaf = &job->leaves[~at[block]];
        unsigned rest = decoding ? 0 : (unsigned)(work->symbols[block] - leaf->base);
        for (int bit = leaf->bits; bit--;) rest |= exchange(&channel, 0, rest >> bit & 1, decoding) << bit;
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
