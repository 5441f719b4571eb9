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
 * should cancel across an edge; the third extrapolation is a slope, and slopes point apart. */
SRJ_INLINE int32_t edge_weight(const Job *job, int which, int across, int far) {
    int32_t weight = job->filter[8 * which + across];
    if (!far) return weight;
    return (across & 1) == (which == EXTRAPOLATIONS - 1) ? -weight : weight;
}

enum { OWN_ENERGY = 0, CHUNK = 32 };

/* Each block's own energies, left for a moment in the first residual's plane. */
static void sum_energies(Work *work) {
    for (ptrdiff_t cell = 0; cell + CHUNK <= grid_plane(&work->grid); cell += CHUNK) {
        int32_t sums[2][8][CHUNK] = {{{0}}};
        for (int position = 1; position < 64; position++) {
            const int16_t *values = values_of(work, position) + cell;
            const int32_t step = work->job->steps[position];
            for (int i = 0; i < CHUNK; i++) {
                const int32_t a = amplitude(values[i], step);
                sums[0][position / 8][i] += a * a;
                sums[1][position % 8][i] += a * a;
            }
        }
        for (int axis = 0; axis < 2; axis++)
            for (int along = 0; along < 8; along++)
                memcpy(edge_plane(work, axis, along, OWN_ENERGY) + cell, sums[axis][along],
                       sizeof sums[axis][along]);
    }
}

/* to = near × each block's own value + far × that of the block across its near edge */
static void join_blocks(Work *work, int axis, int32_t *to, const int32_t *own, int near, int far) {
    memset(to, 0, (size_t)grid_plane(&work->grid) * sizeof *to);
    for (int y = 0; y < work->grid.rows; y++)
        for (int parity = 0; parity < 2; parity++) {
            const ptrdiff_t cell = grid_cell(&work->grid, y, parity);
            const ptrdiff_t other = cell + reach(work, parity, -axis, axis - 1);
            for (int i = 0, count = (work->grid.columns + 1 - parity) / 2; i < count; i++)
                to[cell + i] = near * own[cell + i] + far * own[other + i];
        }
}

/* Starts from DC alone. An edge on the tile's outline tells nothing about signs: it gets
 * so much unsigned energy that every probe of it is near zero. */
static void open_edges(Work *work) {
    const Job *job = work->job;
    const Grid *grid = &work->grid;
    const size_t plane_bytes = (size_t)grid_plane(grid) * sizeof(int32_t);
    memset(work->rows, 0, (size_t)job->probe_count * PROBE_ROWS * sizeof work->rows[0]);
    sum_energies(work);
    for (int axis = 0; axis < 2; axis++) {
        for (int along = 0; along < 8; along++) {
            int32_t *energy = edge_plane(work, axis, along, UNSIGNED_ENERGY);
            join_blocks(work, axis, energy, edge_plane(work, axis, along, OWN_ENERGY), 1, 1);
            for (int i = 0; i < (axis ? grid->columns : grid->rows); i++) {
                energy[axis ? grid_cell(grid, 0, i) : grid_cell(grid, i, 0)] = NO_NEIGHBOUR;
                energy[axis ? grid_cell(grid, grid->rows, i) : grid_cell(grid, i, grid->columns)] =
                    NO_NEIGHBOUR;
            }
        }
        int32_t *dc = edge_plane(work, axis, 1, 0); /* borrowed, and cleared below */
        for (ptrdiff_t i = 0, cells = grid_plane(grid); i < cells; i++)
            dc[i] = clamp(job->values[i] * job->steps[0], -32767, 32767);
        for (int which = 0; which < job->extrapolations; which++)
            join_blocks(work, axis, edge_plane(work, axis, 0, which), dc,
                        edge_weight(job, which, 0, 0), edge_weight(job, which, 0, 1));
        for (int along = 1; along < 8; along++)
            memset(edge_plane(work, axis, along, 0), 0, job->extrapolations * plane_bytes);
    }
}

/* Moves the batch's coefficients, now signed, from the energies into the residuals. */
SRJ_INLINE void close_edges(Work *work, int parity, int count, int extrapolations) {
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
            for (int k = 0; k < extrapolations; k++) weights[k] = edge_weight(job, k, across, far);
            for (int i = 0; i < count; i++) {
                int32_t *cell = edge + work->cells[i], amount = amounts[i];
                for (int k = 0; k < extrapolations; k++) cell[k * plane] += weights[k] * amount;
                cell[UNSIGNED_ENERGY * plane] -= amount * amount;
            }
        }
    }
}

/* Each probe gives three residuals, scaled into evidence for a sign, and their reliability. */
SRJ_INLINE void probe_edges(Work *work, int parity, ptrdiff_t cell, int lanes) {
    const Job *job = work->job;
    const int16_t *values = values_of(work, work->position) + cell;
    const int32_t step = job->steps[work->position];
    const float noise = (float)step * (float)step * 0.5f;
    float size[BATCH], scale[BATCH];
    for (int i = 0; i < lanes; i++) size[i] = (float)amplitude(values[i], step);
    for (int p = 0; p < job->probe_count; p++) {
        const Probe *probe = &job->probes[p];
        int16_t(*out)[BATCH] = work->rows + p * PROBE_ROWS;
        int along = (probe->axis ? work->position % 8 : work->position / 8) + probe->offset;
        int across = probe->axis ? work->position / 8 : work->position % 8;
        if (along < 0 || along > 7) {
            memset(out, 0, PROBE_ROWS * sizeof *out);
            continue;
        }
        const ptrdiff_t at = cell + reach(work, parity, probe->dy, probe->dx);
        const int32_t *energy = edge_plane(work, probe->axis, along, UNSIGNED_ENERGY) + at;
        const float own = (float)probe->own / 16;
        for (int i = 0; i < lanes; i++) {
            float spread = fabsf((float)energy[i] + own * (size[i] * size[i])) + noise;
            scale[i] = size[i] / spread;
            out[EXTRAPOLATIONS][i] = (int16_t)log_of(size[i] * scale[i] * 16.0f);
        }
        for (int which = 0; which < job->extrapolations; which++) {
            const int32_t *residual = edge_plane(work, probe->axis, along, which) + at;
            const float gain = (float)edge_weight(job, which, across, probe->mirrored) / 1024;
            for (int i = 0; i < lanes; i++)
                out[which][i] = (int16_t)signed_log_of((float)residual[i] * scale[i] * gain);
        }
    }
}
