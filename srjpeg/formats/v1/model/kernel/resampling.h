/* Resamples a reference component, in the DCT domain, to the grid of the current one. */

/* sum += down × dequantised block × across, where `across` is stored transposed. */
SRJ_INLINE void add_resampled(float *restrict sum, const int16_t *block, const float *steps,
                              const float *down, const float *across) {
    for (int v = 0; v < 8; v++) {
        uint64_t words[2];
        memcpy(words, block + 8 * v, sizeof words);
        if (!(words[0] | words[1])) continue;
        float amounts[8], row[8] = {0};
        for (int u = 0; u < 8; u++) amounts[u] = block[8 * v + u] * steps[8 * v + u];
        for (int u = 0; u < 8; u++) f_add_scaled8(row, across + 8 * u, amounts[u]);
        for (int to = 0; to < 8; to++) f_add_scaled8(sum + 8 * to, row, down[8 * v + to]);
    }
}

static void fill_reference(const ReferenceJob *job) {
    const Grid *grid = &job->grid;
    const ptrdiff_t plane = grid_plane(grid),
                    source_columns = (ptrdiff_t)grid->columns * job->across;
    for (int y = 0; y < grid->rows; y++)
        for (int x = 0; x < grid->columns; x++) {
            float sum[64] = {0};
            for (int i = 0; i < job->down; i++)
                for (int j = 0; j < job->across; j++) {
                    ptrdiff_t block = (y * job->down + i) * source_columns + x * job->across + j;
                    add_resampled(sum, job->blocks + 64 * block, job->steps,
                                  job->down_matrices + 64 * i, job->across_matrices + 64 * j);
                }
            int32_t logs[64], activity = 0;
            for (int k = 0; k < 64; k++) logs[k] = signed_log_of(sum[k] * job->gains[k]);
            logs[0] = 0;
            for (int k = 0; k < 64; k++) activity += abs(logs[k]);
            int16_t *cell = job->planes + grid_cell(grid, y, x);
            for (int k = 1; k < 64; k++) cell[k * plane] = (int16_t)logs[k];
            const float dc = sum[0] * job->gains[0];
            int16_t *summary = job->summary + 2 * ((ptrdiff_t)y * grid->columns + x);
            summary[0] = (int16_t)(dc > 32767.0f ? 32767.0f : dc >= -32767.0f ? dc : -32767.0f);
            summary[1] = (int16_t)log_of((float)(activity >> 6));
        }
}
