/* The pass over AC coefficients. It takes one frequency of all blocks at a time, and in each row of
 * blocks the even columns and then the odd, which the grid keeps apart. */

/* 64 times each basis function's value at a block's edge, at its first pixel, and its slope. */
static const int16_t EDGE_WEIGHTS[EXTRAPOLATIONS][8] = {
    {45, 68, 76, 86, 91, 84, 66, 36},
    {45, 63, 59, 53, 45, 36, 24, 12},
    {0, 10, 35, 66, 91, 98, 84, 48},
};

#if defined(__GNUC__)
#define PREFETCH __builtin_prefetch
#else
#define PREFETCH (void)
#endif

/* Enters a run's coefficients into the planes. `values` start at cell `first`, and are zero in the
 * lanes that are not active. */
static void remember(const Place *restrict p, const Vectors *restrict all, const int16_t *values,
                     ptrdiff_t first) {
    const Job *job = &p->job;
    const ptrdiff_t position = 8 * p->v + p->u;
    V amounts[RUN / LANES];
    for (int k = 0; k < all->count; k++) {
        const ptrdiff_t cell = all->cells[k];
        const V value = load(values + (cell - first)), active = all->active[k];
        const V size = least(log_of(value), splat(127)), log = times_sign(size, value);
        const V remaining = add(AT(remaining, 0), is_not_zero(value)), recent = AT(recent, 0);
        const V deviation = sub(size, shift(recent, 3)), target = times(deviation, splat(16));
        int8_t *logs = job->logs + position * job->cells + cell;
        store8(logs, add(load8(logs), log));
        store(job->remaining + cell, remaining);
        store(job->remaining_log + cell, log_of(remaining));
        store(job->recent + cell,
              masked(add(recent, masked(active, deviation)), greater(remaining, splat(0))));
        add_to(job->total + cell, size);
        add_to(trend_at(p, 0, cell), masked(active, shift(sub(target, TREND(0, 0)), 2)));
        add_to(trend_at(p, 1, cell), masked(active, shift(sub(target, TREND(1, 0)), 4)));
        for (int g = 0; g < 2 * job->referenced; g++)
            store(job->agreement + (ptrdiff_t)g * job->cells + cell,
                  clip(add(AGREEMENT(g, 0), vote(log, THEIRS(0, 0, 0))), 511));
        amounts[k] = times(value, splat(8 * job->steps[position]));
    }
    for (int e = 0; e < job->extrapolations; e++)
        for (int axis = 0; axis < 2; axis++) {
            const int across = axis ? p->v : p->u, weight = 256 * EDGE_WEIGHTS[e][across];
            const V near_weight = splat(weight), far_weight = splat(weight * far_sign(across, e));
            int16_t *own = edge_plane(job, axis, axis ? p->u : p->v, e);
            int16_t *next = own + (axis ? p->down : p->east);
            for (int k = 0; k < all->count; k++) {
                add_to(own + all->cells[k], times_q15(amounts[k], near_weight));
                add_to(next + all->cells[k], times_q15(amounts[k], far_weight));
            }
        }
}

/* `first` is the index in job->blocks of the run's first coefficient. */
static void code_ac_run(Run *run, const Place *restrict p, ptrdiff_t cell, ptrdiff_t first,
                        int length) {
    const Job *job = &p->job;
    Vectors all;
    int16_t values[RUN];
    int count = all.count = all.inputs = 0;
    for (int i = 0; i < length; i += LANES) {
        const V active = masked(greater(AT(remaining, i), splat(0)), first_lanes(length - i));
        const uint32_t bits = bits_of(active);
        if (!bits) continue;
        const int k = all.count++;
        all.active[k] = active, all.kept[k] = keep(bits), all.cells[k] = cell + i;
        store(values + i, splat(0));
        store_kept(run->lanes + count, add(load(LANE_NUMBERS), splat(i)), &all.kept[k]);
        count += all.kept[k].count;
    }
    if (!count) return;
    int16_t *coefficients = job->blocks + first; /* the run has every other block */
    for (int i = 0; i < count; i++) PREFETCH(coefficients + 128 * run->lanes[i]);
    run->count = count, all.pairs = run->inputs;
    ac_inputs(p, &all, job->wanted + job->groups[run->position] * job->candidates);
    for (int k = 0, at = 0; k < all.count; at += all.kept[k++].count)
        store_kept(run->predicted + at, all.predicted[k], &all.kept[k]);
    if (job->decoding) code_run(run, true);
    for (int i = 0; i < count; i++) {
        const ptrdiff_t lane = run->lanes[i];
        if (job->decoding) values[lane] = coefficients[128 * lane] = run->symbols[i];
        else values[lane] = run->symbols[i] = coefficients[128 * lane];
    }
    if (!job->decoding) code_run(run, true);
    for (int i = 0; job->sign_logits && i < count; i++)
        if (run->symbols[i]) job->sign_logits[first + 128 * run->lanes[i]] = run->sign_logits[i];
    remember(p, &all, values, cell);
}

static void code_position(Run *run, Place *p) {
    const Job *job = run->job;
    run->position = 8 * p->v + p->u;
    start_position(&run->readout, job);
    memset(job->trends, 0, 2 * trend_pitch(job) * sizeof(int16_t));
    for (int v = p->v - REACH; v <= p->v + REACH; v++)
        for (int u = p->u - REACH; u <= p->u + REACH; u++) /* plane 0 stays zero */
            p->planes[REACH + v - p->v][REACH + u - p->u] =
                v < 0 || v > 7 || u < 0 || u > 7 ? 0 : (ptrdiff_t)(8 * v + u) * job->cells;
    for (int y = 0; y < job->rows && !is_exhausted(&run->coder); y++)
        for (p->parity = 0; p->parity < 2; p->parity++) {
            const int length = (job->columns + 1 - p->parity) / 2;
            p->row = job->origin + y * p->down;
            p->west = p->parity ? -job->pitch : job->pitch - 1, p->east = p->west + 1;
            for (int i = 0; i < length; i += RUN) {
                const ptrdiff_t block = (ptrdiff_t)y * job->columns + 2 * i + p->parity;
                code_ac_run(run, p, p->row + p->parity * job->pitch + i, 64 * block + run->position,
                            length - i < RUN ? length - i : RUN);
            }
        }
}

static ptrdiff_t code_ac(const Job *job) {
    Run *run = start_run(job);
    if (!run) return -1;
    Place p = {.job = *job, .positions_left = 63, .up = -2 * job->pitch, .down = 2 * job->pitch};
    for (int diagonal = 1; diagonal < 15; diagonal++)
        for (p.v = 0; p.v < 8; p.v++) {
            p.u = diagonal - p.v;
            if (p.u < 0 || p.u > 7) continue;
            code_position(run, &p);
            p.positions_left--;
        }
    return end_run(run);
}
