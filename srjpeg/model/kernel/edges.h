/* Edge residuals: how badly two blocks, rebuilt from the signs so far, meet at their edge.
 * A cell holds its block's left edge (axis 0) or top edge (axis 1), per frequency along it. */

enum { UNSIGNED_ENERGY = EXTRAPOLATIONS, MAX_AMPLITUDE = 4095, NO_NEIGHBOUR = 1 << 30 };

SRJ_INLINE int32_t *edge_plane(const Work *work, int axis, int along, int which) {
    int plane = (axis * 8 + along) * (EXTRAPOLATIONS + 1) + which;
    return work->job->edges + plane * grid_plane(&work->grid);
}

SRJ_INLINE int32_t amplitude(int16_t value, int32_t step) {
    int32_t product = abs(value) * step;
    return product < MAX_AMPLITUDE ? product : MAX_AMPLITUDE;
}

/* What a coefficient adds to the residual at its near edge (0) or its far edge (1). Values
 * should cancel across an edge; the last extrapolation is a slope, and slopes point apart. */
SRJ_INLINE int32_t edge_weight(const Job *job, int which, int across, int far) {
    int32_t weight = job->filter[8 * which + across];
    if (!far) return weight;
    return (across & 1) == (which == EXTRAPOLATIONS - 1) ? -weight : weight;
}

static void open_edge_row(Work *work, int axis, int y, int parity) {
    const Job *job = work->job;
    const ptrdiff_t cell = grid_cell(&work->grid, y, parity);
    const ptrdiff_t other = cell + reach(work, parity, -axis, axis - 1);
    const int count = (work->grid.columns + 1 - parity) / 2;
    for (int position = 1; position < 64; position++) {
        int32_t *energy = edge_plane(work, axis, axis ? position % 8 : position / 8, UNSIGNED_ENERGY);
        const int16_t *values = values_of(work, position);
        const int32_t step = job->steps[position];
        for (int i = 0; i < count; i++) {
            int32_t a = amplitude(values[cell + i], step), b = amplitude(values[other + i], step);
            energy[cell + i] += a * a + b * b;
        }
    }
    for (int which = 0; which < EXTRAPOLATIONS; which++) {
        int32_t *residual = edge_plane(work, axis, 0, which);
        int32_t near = edge_weight(job, which, 0, 0), far = edge_weight(job, which, 0, 1);
        for (int i = 0; i < count; i++)
            residual[cell + i] = near * clamp(job->values[cell + i] * job->steps[0], -32767, 32767) +
                                 far * clamp(job->values[other + i] * job->steps[0], -32767, 32767);
    }
}

/* Starts from DC alone. An edge without a block on both sides says nothing: it gets so much
 * unsigned energy that every probe of it is near zero. */
static void open_edges(Work *work) {
    const Grid *grid = &work->grid;
    memset(work->job->edges, 0, (size_t)grid_plane(grid) * EDGE_PLANES * sizeof(int32_t));
    for (int axis = 0; axis < 2; axis++) {
        for (int y = 0; y < grid->rows; y++)
            for (int parity = 0; parity < 2; parity++) open_edge_row(work, axis, y, parity);
        for (int along = 0; along < 8; along++) {
            int32_t *energy = edge_plane(work, axis, along, UNSIGNED_ENERGY);
            for (int i = 0; i < (axis ? grid->columns : grid->rows); i++) {
                energy[axis ? grid_cell(grid, 0, i) : grid_cell(grid, i, 0)] = NO_NEIGHBOUR;
                energy[axis ? grid_cell(grid, grid->rows, i) : grid_cell(grid, i, grid->columns)] =
                    NO_NEIGHBOUR;
            }
        }
    }
}

/* Moves the run's coefficients, now signed, from the energies into the residuals. */
static void close_edges(Work *work, int parity, int count) {
    const Job *job = work->job;
    const int16_t *values = values_of(work, work->position);
    int32_t amounts[BATCH];
    for (int i = 0; i < count; i++) {
        int16_t value = values[work->cells[i]];
        amounts[i] = amplitude(value, job->steps[work->position]) * (value < 0 ? -1 : 1);
    }
    const ptrdiff_t plane = grid_plane(&work->grid);
    for (int axis = 0; axis < 2; axis++) {
        int along = axis ? work->position % 8 : work->position / 8;
        int across = axis ? work->position / 8 : work->position % 8;
        for (int far = 0; far < 2; far++) {
            int32_t *edge = edge_plane(work, axis, along, 0) +
                            (far ? reach(work, parity, axis, 1 - axis) : 0);
            int32_t weights[EXTRAPOLATIONS];
            for (int k = 0; k < EXTRAPOLATIONS; k++) weights[k] = edge_weight(job, k, across, far);
            for (int i = 0; i < count; i++) {
                int32_t *cell = edge + work->cells[i], amount = amounts[i];
                for (int k = 0; k < EXTRAPOLATIONS; k++) cell[k * plane] += weights[k] * amount;
                cell[UNSIGNED_ENERGY * plane] -= amount * amount;
            }
        }
    }
}

/* Each probe gives the evidence of three residuals about a sign, and how much it can be worth. */
static void probe_edges(Work *work, int parity, ptrdiff_t cell) {
    const Job *job = work->job;
    const int16_t *values = values_of(work, work->position) + cell;
    const int32_t step = job->steps[work->position];
    const float noise = (float)step * (float)step * 0.5f;
    float size[GROUP], scale[GROUP];
    for (int i = 0; i < GROUP; i++) size[i] = (float)amplitude(values[i], step);
    for (int p = 0; p < job->probe_count; p++) {
        const Probe *probe = &job->probes[p];
        int16_t(*out)[GROUP] = work->rows + p * (EXTRAPOLATIONS + 1);
        int along = (probe->axis ? work->position % 8 : work->position / 8) + probe->offset;
        int across = probe->axis ? work->position / 8 : work->position % 8;
        if (along < 0 || along > 7) {
            memset(out, 0, (EXTRAPOLATIONS + 1) * sizeof *out);
            continue;
        }
        const ptrdiff_t at = cell + reach(work, parity, probe->dy, probe->dx);
        const int32_t *energy = edge_plane(work, probe->axis, along, UNSIGNED_ENERGY) + at;
        const float own = (float)probe->own / 16;
        for (int i = 0; i < GROUP; i++) {
            float spread = fabsf((float)energy[i] + own * (size[i] * size[i])) + noise;
            scale[i] = size[i] / spread;
            out[EXTRAPOLATIONS][i] = (int16_t)log_of(size[i] * scale[i] * 16.0f);
        }
        for (int which = 0; which < EXTRAPOLATIONS; which++) {
            const int32_t *residual = edge_plane(work, probe->axis, along, which) + at;
            const float gain = (float)edge_weight(job, which, across, probe->mirrored) / 1024;
            for (int i = 0; i < GROUP; i++)
                out[which][i] = (int16_t)signed_log_of((float)residual[i] * scale[i] * gain);
        }
    }
}
