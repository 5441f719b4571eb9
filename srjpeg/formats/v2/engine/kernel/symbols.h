/* Codes the symbols of a run from their inputs: layers, magnitudes in rounds, then signs. */

typedef struct {
    int16_t inputs[MAX_INPUTS / 2][PITCH]; /* in pairs */
    int16_t symbols[PITCH];                /* given to an encoder, filled by a decoder */
    int16_t predicted[PITCH];              /* sign, 1 or -1, that signed inputs are relative to */
    int16_t lanes[PITCH];                  /* each symbol's place in the run */
    int16_t sign_logits[PITCH];            /* for plus */
    int16_t hidden[2][MAX_WIDTH / 2][PITCH];
    int16_t chosen[MAX_UNITS / 2][PITCH]; /* the last layer, for the symbols of a round */
    int16_t magnitudes[PITCH], owners[PITCH], outcomes[PITCH], probabilities[NODES][PITCH];
    uint16_t bounds[NODES + 2][PITCH];
    Readout readout;
    Coder coder;
    const Job *job;
    int position, count, until_sample;
    ptrdiff_t samples;
    void *allocation;
} Run;

static Run *start_run(const Job *job) {
    char *allocation = calloc(1, sizeof(Run) + 64);
    if (!allocation) return NULL;
    Run *run = (Run *)(allocation + (-(uintptr_t)allocation & 63));
    run->allocation = allocation, run->job = job;
    run->coder = (Coder){
        job->coder[0], job->coder[1], job->coder[2], job->stream, (uint64_t)job->stream_bytes, 0};
    memset(run->bounds[0], 0xFF, sizeof run->bounds[0]);
    start_readout(&run->readout, job);
    return run;
}

static ptrdiff_t end_run(Run *run) {
    uint64_t *state = run->job->coder;
    if (!run->job->decoding) settle_carry(&run->coder);
    state[0] = run->coder.low, state[1] = run->coder.range, state[2] = run->coder.position;
    ptrdiff_t samples = run->samples;
    free(run->allocation);
    return samples;
}

/* One layer for a few vectors of symbols, two units at a time. */
SRJ_INLINE void run_layer(int16_t *to, const int16_t *from, int vectors, int width,
                          ptrdiff_t fan_in, const Term *terms, const int16_t *biases) {
    for (const int16_t *last = biases + width; biases < last; biases += 2, to += PITCH) {
        V sums[2][4];
        for (int k = 0; k < 2; k++)
            for (int v = 0; v < vectors; v++) sums[k][v] = splat(biases[k]);
        for (const Term *end = terms + 2 * fan_in; terms < end; terms += 2)
            for (int k = 0; k < 2; k++) {
                const int16_t *pairs = from + terms[k].row;
                for (int v = 0; v < vectors; v++)
                    sums[k][v] =
                        add_weighted(sums[k][v], load(pairs + v * LANES), &terms[k].weights);
            }
        for (int v = 0; v < vectors; v++)
            store(to + v * LANES, pair(shift(sums[0][v], 6), shift(sums[1][v], 6)));
    }
}

/* The last hidden layer of `count` symbols from `start` on. */
static const int16_t *run_layers(Run *run, int start, int count) {
    const Job *job = run->job;
    const int16_t *from = run->inputs[0] + start;
    const int16_t *biases = job->first_biases + run->position * job->widths[1];
    const Term *terms =
        job->first_terms + job->groups[run->position] * job->widths[1] * job->fan_ins[0];
    for (int layer = 0; layer < job->layers; layer++) {
        const int fan_in = job->fan_ins[layer], width = job->widths[layer + 1];
        int16_t *to = run->hidden[layer & 1][0];
        for (int i = 0; i < count; i += 4 * LANES) {
            if (count - i > 3 * LANES) run_layer(to + i, from + i, 4, width, fan_in, terms, biases);
            else if (count - i > 2 * LANES)
                run_layer(to + i, from + i, 3, width, fan_in, terms, biases);
            else if (count - i > LANES)
                run_layer(to + i, from + i, 2, width, fan_in, terms, biases);
            else run_layer(to + i, from + i, 1, width, fan_in, terms, biases);
        }
        terms = layer ? terms + width * fan_in : job->terms;
        biases = layer ? biases + width : job->biases;
        from = to;
    }
    return from;
}

/* How probable it is, of 65536, that a decision goes against its logit: (1 - |x| / 16)^8 / 2. */
LANE_FUNCTION V error_probability(V logit) {
    V q = sub(splat(-1), times(absolute(clip(logit, 16383)), splat(4)));
    for (int i = 0; i < 3; i++) q = times_q16(q, q);
    return times_q16(q, splat(0x8000));
}

/* The outcome, a mask, less its probability of 65536; of 2048. */
LANE_FUNCTION V surprise(V outcome, V probability) {
    V expected = times_q15(times_q16(probability, splat(0x8000)), splat(2048));
    return sub(masked(outcome, splat(2048)), expected);
}

/* Moves the units and owners of the lanes in `mask` to item `at` on. Returns the next item. */
LANE_FUNCTION int choose_lanes(Run *run, int at, const int16_t *hidden, V owners, V mask) {
    const uint32_t bits = bits_of(mask);
    if (!bits) return at;
    const Kept kept = keep(bits);
    const int pairs = run->readout.width / 2;
    for (int p = 0; p < pairs; p++)
        store_kept(run->chosen[p] + at, load(hidden + p * PITCH), &kept);
    store_kept(run->owners + at, owners, &kept);
    return at + kept.count;
}

/* Each node's probability of going on, and from those the bounds of the round's outcomes. */
static void predict_round(Run *run, int round, const int16_t *hidden, int count,
                          const int16_t *slack) {
    const Readout *r = &run->readout;
    const int first = SIGN_OUTPUTS + NODES * round;
    for (int i = 0; i < count; i += LANES) {
        V logits[NODES], survival = splat(65535 - NODES - 1);
        read_out(logits, r, first, NODES, hidden + i);
        if (slack) /* a block with no zeros left cannot have one here */
            logits[0] = choose(greater(masked(load(slack + i), splat(255)), splat(0)), logits[0],
                               splat(16383));
        for (int k = 0; k < NODES; k++) {
            V probability = flipped(error_probability(logits[k]), greater(logits[k], splat(0)));
            survival = times_q16(survival, probability);
            store(run->probabilities[k] + i, probability);
            store((int16_t *)run->bounds[k + 1] + i, add(survival, splat(NODES - k)));
        }
    }
}

/* Tokens are `exact` if they have no raw bits. */
SRJ_INLINE void code_round(Run *run, int round, int count, bool exact, bool decoding) {
    const int32_t *bases = run->job->bases + NODES * round,
                  *raw_bits = run->job->raw_bits + NODES * round;
    const int32_t base = bases[0];
    Coder coder = run->coder;
    for (int i = 0; i < count; i++) {
        uint16_t *magnitude = (uint16_t *)run->magnitudes + run->owners[i];
        int t = 0;
        if (!decoding && exact) t = *magnitude - base < NODES ? *magnitude - base : NODES;
        if (!decoding && !exact)
            for (int k = 1; k <= NODES; k++) t += *magnitude >= bases[k];
        run->outcomes[i] =
            (int16_t)(t = code_outcome(&coder, run->bounds[0] + i, PITCH, t, decoding));
        uint32_t extra = 0;
        if (!exact && t < NODES)
            extra = code_raw(&coder, raw_bits[t], *magnitude - bases[t], decoding);
        if (decoding) *magnitude = (uint16_t)(exact ? base + t : bases[t] + (int32_t)extra);
    }
    run->coder = coder;
}

static void code_magnitudes(Run *run, const int16_t *hidden, int count, const int16_t *slack) {
    for (int i = 0; i < count; i += LANES)
        store(run->owners + i, add(load(LANE_NUMBERS), splat(i)));
    for (int round = 0; count && round < run->job->rounds; round++) {
        predict_round(run, round, hidden, count, round ? NULL : slack);
        if (run->job->raw_bits[NODES * round + NODES - 1])
            code_round(run, round, count, false, run->job->decoding);
        else if (run->job->decoding) code_round(run, round, count, true, true);
        else code_round(run, round, count, true, false);
        store(run->outcomes + count, splat(-1));
        for (int i = 0; i < count; i += LANES) {
            V outcome = load(run->outcomes + i), asked = greater(outcome, splat(-1));
            for (int k = 0; k < NODES; k++) {
                V went_on = greater(outcome, splat(k));
                V error = surprise(went_on, load(run->probabilities[k] + i));
                store(run->readout.errors[k] + i, masked(asked, error));
                asked = went_on;
            }
        }
        adapt(&run->readout, run->job, 1 + round, hidden, count);
        int left = 0;
        for (int i = 0; i < count; i += LANES)
            left = choose_lanes(run, left, hidden + i, load(run->owners + i),
                                greater(load(run->outcomes + i), splat(NODES - 1)));
        hidden = run->chosen[0], count = left;
    }
}

SRJ_INLINE void code_residuals(Run *run, int count, bool decoding) {
    Coder coder = run->coder;
    for (int i = 0; i < count; i++) {
        uint32_t probability = (uint16_t)run->probabilities[0][i] + 1u;
        run->outcomes[i] = (int16_t)-code_bit(&coder, probability, run->outcomes[i] & 1, decoding);
    }
    run->coder = coder;
}

/* Retrieves each sign, and codes the residual: whether the retrieved sign is wrong. */
static void code_signs(Run *run, const int16_t *hidden, int start, int all) {
    Readout *r = &run->readout;
    /* Rows that the rounds are done with. */
    int16_t *logits = run->probabilities[1], *weights = run->probabilities[2];
    int16_t *predicted = run->probabilities[3], *symbols = run->probabilities[4];
    int count = 0;
    for (int i = 0; i < all; i += LANES) {
        V magnitude = load(run->magnitudes + i),
          mask = masked(is_not_zero(magnitude), first_lanes(all - i));
        const Kept kept = keep(bits_of(mask));
        store_kept(weights + count, magnitude, &kept);
        store_kept(predicted + count, load(run->predicted + start + i), &kept);
        store_kept(symbols + count, load(run->symbols + start + i), &kept);
        count = choose_lanes(run, count, hidden + i, add(load(LANE_NUMBERS), splat(i)), mask);
    }
    if (!count) return;
    for (int i = 0; i < count; i += LANES) {
        V terms[SIGN_OUTPUTS];
        read_out(terms, r, 0, SIGN_OUTPUTS, run->chosen[0] + i);
        V weight = times(least(sub(log_of(load(weights + i)), splat(16)), splat(80)), splat(409));
        V logit = add(terms[0], times_q15(terms[1], weight)); /* for the predicted sign */
        V retrieved = times_sign(sign_of(logit), load(predicted + i));
        store(weights + i, weight), store(logits + i, logit), store(predicted + i, retrieved);
        store(run->probabilities[0] + i, error_probability(logit));
        store(run->outcomes + i, is_negative(flipped(retrieved, load(symbols + i))));
    }
    if (run->job->decoding) code_residuals(run, count, true);
    else code_residuals(run, count, false);
    for (int i = 0; i < count; i += LANES) {
        V wrong = load(run->outcomes + i), error = surprise(wrong, load(run->probabilities[0] + i));
        error = masked(first_lanes(count - i),
                       times_sign(sub(splat(0), error), sign_of(load(logits + i))));
        store(r->errors[0] + i, error);
        store(r->errors[1] + i, times_q15(error, load(weights + i)));
    }
    adapt(r, run->job, 0, run->chosen[0], count);
    for (int i = 0; run->job->decoding && i < count; i++) {
        int16_t *magnitude = run->magnitudes + run->owners[i];
        *magnitude = (int16_t)(*magnitude * (predicted[i] * (run->outcomes[i] | 1)));
    }
    for (int i = 0; run->job->sign_logits && i < count; i++) {
        int sureness = abs(clip32(logits[i], 16383));
        run->sign_logits[start + run->owners[i]] =
            (int16_t)(predicted[i] * (sureness ? sureness : 1));
    }
}

/* For training: every so many symbols' inputs, position, and value times the predicted sign. */
static void write_samples(Run *run) {
    const size_t inputs = (size_t)run->job->widths[0];
    for (; run->until_sample < run->count; run->until_sample += run->job->sample_spacing) {
        const int i = run->until_sample;
        uint8_t *sample = run->job->samples + (size_t)run->samples++ * (inputs + 4);
        int16_t last[2] = {(int16_t)run->position, (int16_t)(run->symbols[i] * run->predicted[i])};
        for (size_t p = 0; p < inputs / 2; p++) memcpy(sample + 2 * p, &run->inputs[p][i], 2);
        memcpy(sample + inputs, last, sizeof last);
    }
    run->until_sample -= run->count;
}

/* Codes run->symbols, or fills them. AC coefficients have a position, and slack as input 0. */
static void code_run(Run *run, bool has_signs) {
    const Job *job = run->job;
    if (job->samples) {
        write_samples(run);
        return;
    }
    for (int start = 0; start < run->count; start += job->batch) {
        const int count = run->count - start < job->batch ? run->count - start : job->batch;
        const int16_t *hidden = run_layers(run, start, count);
        for (int i = 0; i < count; i += LANES)
            store(run->magnitudes + i, absolute(load(run->symbols + start + i)));
        code_magnitudes(run, hidden, count, run->position ? run->inputs[0] + start : NULL);
        if (has_signs) code_signs(run, hidden, start, count);
        run->readout.taught += count;
        if (job->decoding)
            memcpy(run->symbols + start, run->magnitudes, (size_t)count * sizeof(int16_t));
    }
}
