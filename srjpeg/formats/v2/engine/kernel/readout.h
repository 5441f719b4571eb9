/* The last layer, which adapts to the picture as it goes. */

/* Outputs are in groups that see the same symbols: the sign's two, then each round's NODES. */
typedef struct {
    int32_t unit_totals[MAX_UNITS], seen;
} Group;

typedef struct {
    int32_t fine_weights[MAX_UNITS], gradient[MAX_UNITS];
    int32_t error_total, information, bias_information;
    int16_t offset; /* the part of the bias that follows the current position */
} Output;

typedef struct {
    int16_t units[MAX_UNITS][PITCH];
    int16_t errors[NODES][PITCH]; /* outcome less probability, of 2048 */
    int16_t present[PITCH];       /* 1 for each symbol, then zeros */
    int32_t weights[MAX_OUTPUTS][MAX_UNITS / 2];
    int16_t biases[MAX_OUTPUTS];
    Output outputs[MAX_OUTPUTS];
    Group groups[1 + MAX_ROUNDS];
    int width;
    int taught; /* symbols of this position so far; past a quota, only the biases follow them */
} Readout;

/* The logits of a few outputs for one vector of symbols. 1024 is a logit of 1. */
SRJ_INLINE void read_out(V *logits, const Readout *r, int first, int outputs,
                         const int16_t *hidden) {
    for (int k = 0; k < outputs; k++) logits[k] = splat(r->biases[first + k]);
    for (int p = 0; p < r->width / 2; p++)
        for (int k = 0; k < outputs; k++)
            logits[k] =
                add_weighted(logits[k], load(hidden + p * PITCH), &r->weights[first + k][p]);
}

SRJ_INLINE int32_t coarse(int32_t fine) { return (fine + 128) >> 8; }

SRJ_INLINE void pack_weights(Readout *r, int output, int width) {
    const int32_t *fine = r->outputs[output].fine_weights;
    for (int p = 0; p < width / 2; p++) {
        uint32_t both = (coarse(fine[2 * p]) & 255) | (coarse(fine[2 * p + 1]) & 255) << 8;
        r->weights[output][p] = (int32_t)(both | both << 16);
    }
}

static void start_readout(Readout *r, const Job *job) {
    r->width = job->widths[job->layers];
    for (int o = 0; o < SIGN_OUTPUTS + NODES * job->rounds; o++) {
        for (int j = 0; j < r->width; j++)
            r->outputs[o].fine_weights[j] = job->readout[o * r->width + j] * 256;
        r->biases[o] = job->readout_biases[o];
        pack_weights(r, o, r->width);
    }
}

/* Each frequency has statistics of its own, such as the gaps that an earlier compression left. */
static void start_position(Readout *r, const Job *job) {
    r->taught = 0;
    for (int o = 0; o < SIGN_OUTPUTS + NODES * job->rounds; o++) {
        Output *output = &r->outputs[o];
        int16_t carried = (int16_t)(output->offset * job->bias_carry / 16);
        r->biases[o] = (int16_t)(r->biases[o] - output->offset + carried);
        output->offset = carried, output->bias_information = 0;
    }
}

/* A Newton step about the units' means, which leaves the mean logit as it was. */
static void adapt_weights(Readout *r, const Job *job, int o, const int32_t *means) {
    Output *output = &r->outputs[o];
    const int width = r->width;
    int16_t gradient[MAX_UNITS] = {0};
    int32_t direction[MAX_UNITS] = {0}, moved = 0, mean_error = output->error_total >> 4;
    for (int j = 0; j < width; j++)
        gradient[j] =
            (int16_t)clip32((output->gradient[j] - mean_error * means[j] + 32) >> 6, 32767);
    add_dot_products(direction, job->preconditioner, width, MAX_UNITS, gradient, width);
    int32_t rate = (1 << 25) / (output->information + job->prior);
    for (int j = 0; j < width; j++) {
        int32_t before = output->fine_weights[j];
        int32_t change = (clip32(direction[j] >> 10, 1 << 17) * rate + 2048) >> 12;
        output->fine_weights[j] = clip32(before + change, 127 * 256);
        moved += (coarse(output->fine_weights[j]) - coarse(before)) * means[j];
    }
    pack_weights(r, o, width);
    r->biases[o] = (int16_t)(r->biases[o] - ((moved + 8) >> 4));
    if (output->information > job->memory) output->information = job->memory;
    memset(output->gradient, 0, sizeof output->gradient);
    output->error_total = 0;
}

/* Moves two outputs' biases. Gives the sums of their errors, then of the squares. */
SRJ_INLINE void adapt_biases(Readout *r, const Job *job, int o, int k, int count, int32_t *totals) {
    Sum sums[4] = {no_sum(), no_sum(), no_sum(), no_sum()};
    for (int i = 0; i < count; i += LANES)
        for (int n = 0; n < 2; n++) {
            V error = load(r->errors[k + n] + i);
            sums[n] = add_products(sums[n], error, splat(1));
            sums[2 + n] = add_products(sums[2 + n], error, error);
        }
    add_four_sums(totals, sums);
    for (int n = 0; n < 2; n++) {
        Output *output = &r->outputs[o + n];
        int32_t information = output->bias_information + (totals[2 + n] >> 14);
        int32_t change = totals[n] * 128 / (information + job->bias_prior);
        output->bias_information = information < job->bias_memory ? information : job->bias_memory;
        output->offset = (int16_t)(output->offset + change);
        r->biases[o + n] = (int16_t)(r->biases[o + n] + change);
    }
}

/* Learns from r->errors, for `count` symbols whose pairs of units are in `hidden`. */
static void adapt(Readout *r, const Job *job, int which, const int16_t *hidden, int count) {
    const int first = which ? SIGN_OUTPUTS + NODES * (which - 1) : 0;
    const int outputs = which ? NODES : SIGN_OUTPUTS, width = r->width;
    int32_t totals[NODES / 2][4] = {{0}};
    for (int k = 0; k < outputs; k += 2) adapt_biases(r, job, first + k, k, count, totals[k / 2]);
    if (r->taught >= job->quota) return;
    Group *group = &r->groups[which];
    for (int i = 0; i < count; i += LANES) {
        store(r->present + i, masked(first_lanes(count - i), splat(1)));
        for (int p = 0; p < width / 2; p++) {
            V both = load(hidden + p * PITCH + i);
            store(r->units[2 * p] + i, masked(both, splat(255)));
            store(r->units[2 * p + 1] + i, shift(both, 8));
        }
    }
    add_dot_products(group->unit_totals, r->units[0], width, PITCH, r->present, count);
    for (int k = 0; k < outputs; k++) {
        Output *output = &r->outputs[first + k];
        const int32_t sum = totals[k / 2][k & 1], squares = totals[k / 2][2 + (k & 1)];
        if (!squares) continue; /* nothing to learn */
        add_dot_products(output->gradient, r->units[0], width, PITCH, r->errors[k], count);
        output->error_total += sum, output->information += squares >> 14;
    }
    if ((group->seen += count) < job->period) return;
    int32_t means[MAX_UNITS], reciprocal = (1 << 20) / group->seen; /* means are in sixteenths */
    for (int j = 0; j < width; j++) means[j] = group->unit_totals[j] * reciprocal >> 16;
    for (int k = 0; k < outputs; k++) adapt_weights(r, job, first + k, means);
    memset(group, 0, sizeof *group);
}
