/* The passes with one symbol a block: DC, and the count of non-zero AC coefficients. They go by
 * wavefronts, x + 2y, and their grid puts the blocks of a wavefront side by side. */

#define AT(plane, y, x) load((plane) + cell + (x) * job->pitch + (y) * (2 * job->pitch + 1))
#define SIZE(plane, y, x) absolute(AT(plane, y, x))
#define INPUT(value) (*inputs++ = (value))
#define SIGNED_INPUT(value) INPUT(add(times_sign(value, predicted), splat(64)))
#define DIFFERENCE_INPUT(value) SIGNED_INPUT(shift(signed_log(value), 1))

/* A prediction of the DC, and the neighbours' DC relative to it. */
typedef struct {
    V centre, west, north, north_west, north_east;
} Around;

static Around around(const Job *job, ptrdiff_t cell, const int16_t *value, const int16_t *dx,
                     const int16_t *dy) {
    V west = choose(AT(job->inside, 0, -1), AT(value, 0, -1), AT(value, -1, 0));
    V north = choose(AT(job->inside, -1, 0), AT(value, -1, 0), west);
    V gap = sub(north, west), down = AT(dy, 0, -1), along = AT(dx, -1, 1);
    V rise = shift(add4(times(gap, splat(7)), times(down, splat(5)), along, splat(4)), 3);
    rise = least(most(rise, least(gap, splat(0))), most(gap, splat(0)));
    V to_west = sub(splat(0), rise), to_north = sub(gap, rise);
    return (Around){add(west, rise), to_west, to_north, sub(to_west, down), add(to_north, along)};
}

/* The sizes at the four neighbours that come before a block. */
static V ring(const Job *job, ptrdiff_t cell, const int16_t *plane) {
    return add4(SIZE(plane, 0, -1), SIZE(plane, -1, 0), SIZE(plane, -1, -1), SIZE(plane, -1, 1));
}

/* Positive where a neighbour's DC rose and fell with the reference's. */
static V dc_agreement(const Job *job, ptrdiff_t cell, ptrdiff_t theirs, int y, int x) {
    return add(vote(signed_log(AT(job->dx, y, x)), signed_log(AT(job->their_dx + theirs, y, x))),
               vote(signed_log(AT(job->dy, y, x)), signed_log(AT(job->their_dy + theirs, y, x))));
}

static V dc_inputs(const Job *job, ptrdiff_t cell, const Around *a, V *inputs) {
    const int16_t *dx = job->dx, *dy = job->dy, *error = job->error;
    const V predicted = sign_of(sub(a->north, a->west));
    DIFFERENCE_INPUT(a->west), DIFFERENCE_INPUT(a->north);
    DIFFERENCE_INPUT(a->north_west), DIFFERENCE_INPUT(a->north_east);
    DIFFERENCE_INPUT(sub(a->west, AT(dx, 0, -1))), DIFFERENCE_INPUT(sub(a->north, AT(dy, -1, 0)));
    DIFFERENCE_INPUT(add(a->north, AT(dy, 0, -1)));
    DIFFERENCE_INPUT(sub(a->north_east, AT(dy, -1, 1)));
    DIFFERENCE_INPUT(add(a->west, AT(dx, 0, -1))), DIFFERENCE_INPUT(add(a->north, AT(dy, -1, 0)));
    INPUT(half_log(ring(job, cell, dx))), INPUT(half_log(ring(job, cell, dy)));
    INPUT(half_log(ring(job, cell, error)));
    INPUT(half_log(
        add4(SIZE(error, 0, -2), SIZE(error, -2, 0), SIZE(error, -1, -2), SIZE(error, -2, 1))));
    INPUT(masked(AT(job->inside, -1, 0), splat(32)));
    INPUT(masked(AT(job->inside, 0, -1), splat(32)));
    for (int g = 0; g < 2 * job->referenced; g++) {
        const ptrdiff_t theirs = (ptrdiff_t)g * job->cells;
        const int16_t *their_dx = job->their_dx + theirs, *their_dy = job->their_dy + theirs;
        const Around b = around(job, cell, job->their_value + theirs, their_dx, their_dy);
        V miss = signed_log(sub(AT(job->their_value + theirs, 0, 0), b.centre));
        V sides =
            mean2(dc_agreement(job, cell, theirs, 0, -1), dc_agreement(job, cell, theirs, -1, 0));
        V corners =
            mean2(dc_agreement(job, cell, theirs, -1, -1), dc_agreement(job, cell, theirs, -1, 1));
        V agreement = mean2(sides, corners);
        V slope_x = signed_log(AT(their_dx, 0, 0)), slope_y = signed_log(AT(their_dy, 0, 0));
        SIGNED_INPUT(shift(miss, 1)), INPUT(shift(absolute(miss), 1));
        SIGNED_INPUT(vote(miss, sides)), SIGNED_INPUT(vote(miss, corners));
        SIGNED_INPUT(vote(shift(slope_x, 1), agreement));
        SIGNED_INPUT(vote(shift(slope_y, 1), agreement));
        INPUT(shift(absolute(slope_x), 1)), INPUT(shift(absolute(slope_y), 1));
        INPUT(add(agreement, splat(64)));
        INPUT(half_log(mean2(ring(job, cell, their_dx), ring(job, cell, their_dy))));
        SIGNED_INPUT(
            vote(shift(signed_log(sub(AT(their_dy, 0, 0), AT(their_dx, -1, 1))), 1), agreement));
        INPUT(half_log(add(SIZE(their_dx, 0, 1), SIZE(their_dy, 1, 0))));
    }
    DIFFERENCE_INPUT(add(a->west, AT(dx, -1, 1)));
    DIFFERENCE_INPUT(add(a->north_east, AT(dx, -1, 1)));
    DIFFERENCE_INPUT(AT(dy, -1, 1)), DIFFERENCE_INPUT(AT(dy, -1, -1));
    DIFFERENCE_INPUT(AT(dy, 0, -2));
    DIFFERENCE_INPUT(AT(dx, 0, -1)), DIFFERENCE_INPUT(AT(dx, -1, 0));
    DIFFERENCE_INPUT(AT(dx, -1, 1));
    DIFFERENCE_INPUT(AT(dx, -1, -1)), DIFFERENCE_INPUT(AT(dx, -2, 0));
    DIFFERENCE_INPUT(AT(dy, 0, -1)), DIFFERENCE_INPUT(AT(dy, -1, 0));
    DIFFERENCE_INPUT(AT(error, 0, -1)), DIFFERENCE_INPUT(AT(error, -1, 0));
    DIFFERENCE_INPUT(AT(error, -1, -1)), DIFFERENCE_INPUT(AT(error, -1, 1));
    INPUT(half_log(a->north_west)), INPUT(half_log(a->north_east));
    INPUT(half_log(AT(error, 0, -1))), INPUT(half_log(AT(error, -1, 0)));
    INPUT(half_log(
        add4(SIZE(error, -2, -1), SIZE(error, -2, 1), SIZE(error, -2, -2), SIZE(error, -2, 2))));
    DIFFERENCE_INPUT(a->centre);
    return predicted;
}

/* How much the DC picture changes about a block. */
static V slopes(const Job *job, ptrdiff_t cell, const int16_t *dx, const int16_t *dy, int y,
                int x) {
    return half_log(add4(SIZE(dx, y, x), SIZE(dx, y, x + 1), SIZE(dy, y, x), SIZE(dy, y + 1, x)));
}

static V curvature(const Job *job, ptrdiff_t cell, int y, int x) {
    return half_log(add(absolute(sub(AT(job->dx, y, x + 1), AT(job->dx, y, x))),
                        absolute(sub(AT(job->dy, y + 1, x), AT(job->dy, y, x)))));
}

static void count_inputs(const Job *job, ptrdiff_t cell, V *inputs) {
    const int16_t *count = job->value, *dx = job->dx, *dy = job->dy;
    const V dxx = sub(AT(dx, 0, 1), AT(dx, 0, 0)), dyy = sub(AT(dy, 1, 0), AT(dy, 0, 0));
    INPUT(log_of(AT(count, 0, -1))), INPUT(log_of(AT(count, -1, 0)));
    INPUT(log_of(AT(count, -1, -1))), INPUT(log_of(AT(count, -1, 1)));
    INPUT(add(AT(count, 0, -1), AT(count, -1, 0))), INPUT(add(AT(count, -1, -1), AT(count, -1, 1)));
    INPUT(add(AT(count, 0, -2), AT(count, -2, 0)));
    INPUT(log_of(
        mean2(add(AT(count, -1, -2), AT(count, -2, 2)), add(AT(count, -2, -1), AT(count, -2, 1)))));
    INPUT(half_log(dxx)), INPUT(half_log(dyy));
    INPUT(half_log(AT(dx, 0, 0))), INPUT(half_log(AT(dx, 0, 1))), INPUT(half_log(AT(dy, 0, 0)));
    INPUT(half_log(AT(dy, 1, 0)));
    INPUT(slopes(job, cell, dx, dy, 0, 0)), INPUT(slopes(job, cell, dx, dy, 0, -1));
    INPUT(slopes(job, cell, dx, dy, -1, 0));
    INPUT(AT(job->level, 0, 0));
    INPUT(masked(AT(job->inside, -1, 0), splat(32)));
    INPUT(masked(AT(job->inside, 0, -1), splat(32)));
    for (int g = 0; g < 2 * job->referenced; g++) {
        const ptrdiff_t theirs = (ptrdiff_t)g * job->cells;
        const int16_t *activity = job->activity + theirs;
        INPUT(AT(activity, 0, 0)), INPUT(AT(activity, 0, -1)), INPUT(AT(activity, -1, 0));
        INPUT(mean2(AT(activity, -1, -1), AT(activity, -1, 1)));
        INPUT(mean2(AT(activity, 0, 1), AT(activity, 1, 0)));
        INPUT(slopes(job, cell, job->their_dx + theirs, job->their_dy + theirs, 0, 0));
    }
    INPUT(log_of(AT(count, 0, -2))), INPUT(log_of(AT(count, -2, 0)));
    INPUT(log_of(AT(count, -2, -1)));
    INPUT(log_of(AT(count, -2, 1))), INPUT(log_of(mean2(AT(count, -2, -2), AT(count, -2, 2))));
    INPUT(log_of(sub(splat(63), AT(count, 0, -1))));
    INPUT(log_of(sub(splat(63), AT(count, -1, 0))));
    INPUT(half_log(add(AT(dx, 0, 0), AT(dx, 0, 1))));
    INPUT(half_log(add(AT(dy, 0, 0), AT(dy, 1, 0))));
    INPUT(half_log(sub(add(AT(dx, 1, 0), AT(dx, 1, 1)), add(AT(dx, -1, 0), AT(dx, -1, 1)))));
    INPUT(add(shift(signed_log(add(dxx, dyy)), 1), splat(64)));
    INPUT(slopes(job, cell, dx, dy, -1, 1)), INPUT(slopes(job, cell, dx, dy, -1, -1));
    INPUT(slopes(job, cell, dx, dy, 0, 1)), INPUT(slopes(job, cell, dx, dy, 1, 0));
    INPUT(curvature(job, cell, 0, -1)), INPUT(curvature(job, cell, -1, 0));
    INPUT(curvature(job, cell, -1, 1));
    INPUT(curvature(job, cell, 0, 1)), INPUT(curvature(job, cell, 1, 0));
    INPUT(mean2(AT(job->level, 0, -1), AT(job->level, -1, 0)));
    INPUT(add(masked(AT(job->inside, 1, 0), splat(32)), masked(AT(job->inside, 0, 1), splat(16))));
}

/* Hands the wanted inputs of the vector that starts at `at` to the network. */
static void append(Run *run, V *inputs, V predicted, int at, int length) {
    for (int i = 0, used = 0; i < run->job->candidates; i++)
        if (run->job->wanted[i]) inputs[used++] = inputs[i];
    for (int p = 0; p < run->job->widths[0] / 2; p++)
        store(run->inputs[p] + at, pair(inputs[2 * p], inputs[2 * p + 1]));
    store(run->predicted + at, predicted);
    run->count = length;
}

static void code_dc_run(Run *run, ptrdiff_t cell, int length) {
    const Job *job = run->job;
    V inputs[MAX_INPUTS];
    int16_t centres[PITCH];
    for (int i = 0; i < length; i += LANES) {
        const Around a = around(job, cell + i, job->value, job->dx, job->dy);
        append(run, inputs, dc_inputs(job, cell + i, &a, inputs), i, length);
        store(centres + i, a.centre);
        store(run->symbols + i, sub(load(job->value + cell + i), a.centre));
    }
    code_run(run, true);
    for (int i = 0; i < length; i += LANES, cell += LANES) {
        V mask = first_lanes(length - i), value = add(load(centres + i), load(run->symbols + i));
        add_to(job->error + cell, masked(mask, load(run->symbols + i)));
        add_to(job->dx + cell,
               masked(masked(mask, AT(job->inside, 0, -1)), sub(value, AT(job->value, 0, -1))));
        add_to(job->dy + cell,
               masked(masked(mask, AT(job->inside, -1, 0)), sub(value, AT(job->value, -1, 0))));
        store(job->value + cell, choose(mask, value, load(job->value + cell)));
    }
}

static void code_count_run(Run *run, ptrdiff_t cell, int length) {
    int16_t *counts = run->job->value + cell;
    V inputs[MAX_INPUTS];
    for (int i = 0; i < length; i += LANES) {
        count_inputs(run->job, cell + i, inputs);
        append(run, inputs, splat(1), i, length);
        store(run->symbols + i, load(counts + i));
    }
    code_run(run, false);
    for (int i = 0; i < length; i++) counts[i] = run->symbols[i] & 63;
}

static ptrdiff_t code_wavefronts(const Job *job, void code(Run *, ptrdiff_t, int)) {
    Run *run = start_run(job);
    if (!run) return -1;
    for (int front = 0; front < job->columns + 2 * job->rows - 2 && !is_exhausted(&run->coder);
         front++) {
        const int top = front < job->columns ? 0 : (front - job->columns) / 2 + 1;
        const int bottom = front / 2 < job->rows ? front / 2 + 1 : job->rows;
        for (int y = top; y < bottom; y += RUN) {
            code(run, job->origin + (ptrdiff_t)front * job->pitch + y,
                 bottom - y < RUN ? bottom - y : RUN);
        }
    }
    return end_run(run);
}

static ptrdiff_t code_dc(const Job *job) { return code_wavefronts(job, code_dc_run); }
static ptrdiff_t code_counts(const Job *job) { return code_wavefronts(job, code_count_run); }

#undef AT
#undef SIZE
#undef INPUT
#undef SIGNED_INPUT
#undef DIFFERENCE_INPUT
