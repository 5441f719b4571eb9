/* The four passes over a component: DC, counts, magnitudes and signs. Each is one walk that
 * serves the encoder and the decoder. Features read only planes, and a plane is
 * written only from symbols already coded, so the encoder sees what the decoder will. */
#include "work.h"

#include "decisions.h"
#include "edges.h"
#include "gather.h"
#include "resampling.h"
#include "layers.h"

/* Loads the symbols to encode, which a decoder overwrites. code_dc() loads its own. */
static void take_symbols(Work *work, int parity, int count) {
    const Job *job = work->job;
    const int pass = job->settings.pass;
    const int16_t *values = values_of(work, pass == PASS_COUNT ? VALUE_REMAINING : work->position);
    if (pass == PASS_SIGN) {
        const ptrdiff_t first = work->cells[0], offset = first - grid_cell(&work->grid, 0, parity);
        const int16_t *predicted =
            locate(work->programs[parity].rows[job->probe_count * PROBE_ROWS], offset);
        for (int i = 0; i < count; i++) {
            const ptrdiff_t cell = work->cells[i];
            work->predicted_signs[i] = predicted[cell - first] < 0;
            work->symbols[i] = (values[cell] < 0) ^ work->predicted_signs[i];
        }
    } else if (pass != PASS_DC && job->settings.mode != MODE_DECODE) {
        for (int i = 0; i < count; i++) work->symbols[i] = (uint16_t)abs(values[work->cells[i]]);
    }
}

SRJ_INLINE uint64_t non_zeros(const int16_t *cells) {
    uint64_t bits = 0;
    for (int i = 0; i < BATCH; i += SHORTS) bits |= (uint64_t)v_non_zeros16(v_load(cells + i)) << i;
    return bits;
}

SRJ_INLINE void gather_lanes(Work *work, int parity, ptrdiff_t cell, int lanes) {
    if (work->job->probe_count) probe_edges(work, parity, cell, lanes);
    gather(work, parity, cell - grid_cell(&work->grid, 0, parity), lanes);
}

/* Codes a symbol for each block of the batch where `wanted` is non-zero, or for all if it is NULL.
 * Returns how many, and leaves their cells and symbols in `work`. */
static int code_batch(Work *work, const Batch *batch, const int16_t *wanted) {
    uint64_t remaining = UINT64_MAX >> (BATCH - batch->count);
    if (wanted && !(remaining &= non_zeros(wanted + batch->cell))) return 0;
    if (!wanted) pick_cells(work, batch, batch->cell - grid_cell(&work->grid, 0, batch->parity));
    const ptrdiff_t cell = batch->cell + lowest_bit(remaining), pitch = batch->pitch;
    remaining >>= lowest_bit(remaining);
    if (remaining >> BATCH / 2)
        gather_lanes(work, batch->parity, cell, BATCH);
    else
        gather_lanes(work, batch->parity, cell, BATCH / 2);
    int count = 0;
    for (; remaining; remaining &= remaining - 1, count++) {
        work->cells[count] = cell + lowest_bit(remaining) * pitch;
        work->offsets[count] = work->pair_offsets[lowest_bit(remaining)];
    }
    take_symbols(work, batch->parity, count);
    first_layer(work, batch->parity, count);
    code_symbols(work, later_layers(work, count), count);
    return count;
}

static void open_position(Work *work) {
    for (int parity = 0; parity < 2; parity++) compile_features(work, parity);
    choose_first_weights(work);
}

typedef struct {
    int16_t west, north, centre;
} Prediction;

static Prediction predict_dc(const Work *work, int y, int x) {
    const Grid *grid = &work->grid;
    const int16_t *dc = values_of(work, 0);
    const int32_t *filter = work->job->filter;
    int west = dc[grid_cell(grid, y, x - 1)], north = dc[grid_cell(grid, y - 1, x)];
    if (!x || !y) {
        int16_t only = (int16_t)(y ? north : west);
        return (Prediction){only, only, only};
    }
    int north_west = dc[grid_cell(grid, y - 1, x - 1)];
    int north_east = x + 1 < grid->columns ? dc[grid_cell(grid, y - 1, x + 1)] : north;
    int blend =
        filter[0] * west + filter[1] * north + filter[2] * north_west + filter[3] * north_east;
    int centre = clamp((blend + 8) >> 4, west < north ? west : north, west < north ? north : west);
    return (Prediction){(int16_t)west, (int16_t)north, (int16_t)centre};
}

static void code_dc(Work *work, const Batch *batch, int y, int x) {
    int16_t *dc = values_of(work, 0);
    Prediction predictions[BATCH];
    for (int i = 0; i < batch->count; i++) {
        const ptrdiff_t cell = batch->cell + i * batch->pitch;
        const Prediction p = predictions[i] = predict_dc(work, y + i, x - 2 * i);
        plane_of(work, PLANE_WEST)[cell] = (int16_t)(p.west - p.centre);
        plane_of(work, PLANE_NORTH)[cell] = (int16_t)(p.north - p.centre);
        work->symbols[i] = (uint16_t)(dc[cell] - p.centre);
    }
    code_batch(work, batch, NULL);
    for (int i = 0; i < batch->count; i++) {
        const ptrdiff_t cell = work->cells[i];
        dc[cell] = (int16_t)(predictions[i].centre + work->symbols[i]);
        plane_of(work, PLANE_RESIDUAL)[cell] = (int16_t)work->symbols[i];
        plane_of(work, PLANE_DX)[cell] = x - 2 * i ? (int16_t)(dc[cell] - predictions[i].west) : 0;
        plane_of(work, PLANE_DY)[cell] = y + i ? (int16_t)(dc[cell] - predictions[i].north) : 0;
    }
}

static void code_counts(Work *work, const Batch *batch) {
    for (int i = 0, count = code_batch(work, batch, NULL); i < count; i++) {
        const ptrdiff_t cell = work->cells[i];
        const int16_t remaining = work->symbols[i] & 63;
        values_of(work, VALUE_REMAINING)[cell] = remaining;
        plane_of(work, PLANE_COUNT)[cell] = plane_of(work, PLANE_REMAINING)[cell] =
            (int16_t)log_of(remaining);
        plane_of(work, PLANE_SLACK)[cell] = (int16_t)log_of((float)(63 - remaining));
    }
}

/* A wavefront is the blocks with the same x + 2y. Their west, north and north-east neighbours
 * all lie in earlier ones. */
static void walk_wavefronts(Work *work) {
    const Grid *grid = &work->grid;
    open_position(work);
    for (int front = 0; front < grid->columns + 2 * (grid->rows - 1) && !work->overrun; front++) {
        const int top = front < grid->columns ? 0 : (front - grid->columns) / 2 + 1;
        const int end = front / 2 < grid->rows ? front / 2 + 1 : grid->rows;
        for (int y = top; y < end; y += BATCH) {
            const int x = front - 2 * y;
            const Batch batch = {front & 1, end - y < BATCH ? end - y : BATCH,
                                 grid_cell(grid, y, x), 2 * grid->stride - 1};
            if (work->job->settings.pass == PASS_DC)
                code_dc(work, &batch, y, x);
            else
                code_counts(work, &batch);
        }
    }
}

static void code_magnitudes(Work *work, const Batch *batch, int positions_to_come) {
    int16_t *remaining = values_of(work, VALUE_REMAINING);
    int16_t *values = values_of(work, work->position);
    int16_t *logs = plane_of(work, PLANE_MAGNITUDE + work->position);
    int16_t *remaining_logs = plane_of(work, PLANE_REMAINING), *slack = plane_of(work, PLANE_SLACK);
    int16_t *total = plane_of(work, PLANE_TOTAL), *recent = plane_of(work, PLANE_RECENT);
    const int decoding = work->job->settings.mode == MODE_DECODE;
    for (int i = 0, count = code_batch(work, batch, remaining); i < count; i++) {
        const ptrdiff_t cell = work->cells[i];
        const int32_t magnitude = work->symbols[i], log = log_of((float)magnitude);
        const int16_t to_come = remaining[cell] = (int16_t)(remaining[cell] - (magnitude != 0));
        if (decoding) values[cell] = (int16_t)magnitude;
        logs[cell] = (int16_t)log;
        remaining_logs[cell] = (int16_t)log_of(to_come);
        slack[cell] = (int16_t)log_of((float)(positions_to_come - to_come));
        total[cell] = (int16_t)(total[cell] + (log >> 3));
        recent[cell] = (int16_t)(recent[cell] + ((log - recent[cell]) >> 3));
    }
}

static void code_signs(Work *work, const Batch *batch) {
    int16_t *values = values_of(work, work->position);
    int16_t *signed_logs = plane_of(work, PLANE_SIGNED + work->position);
    const int count = code_batch(work, batch, values);
    if (!count) return;
    for (int i = 0; i < count; i++) {
        const ptrdiff_t cell = work->cells[i];
        const int sign = 1 - 2 * ((work->symbols[i] ^ work->predicted_signs[i]) & 1);
        values[cell] = (int16_t)(abs(values[cell]) * sign);
        signed_logs[cell] = (int16_t)signed_log_of(values[cell]);
    }
    if (work->job->extrapolations == 2)
        close_edges(work, batch->parity, count, 2);
    else
        close_edges(work, batch->parity, count, 3);
    for (int reference = 0; PLANE_REF + 64 * reference < work->job->plane_count; reference++) {
        const int16_t *theirs = plane_of(work, PLANE_REF + 64 * reference + work->position);
        int16_t *agreement = plane_of(work, PLANE_AGREEMENT + reference);
        for (int i = 0; i < count; i++) {
            const ptrdiff_t cell = work->cells[i];
            int32_t sum = agreement[cell] + ((signed_logs[cell] * theirs[cell] + 512) >> 10);
            agreement[cell] = (int16_t)clamp(sum, -2047, 2047);
        }
    }
}

static void walk_rows(Work *work, int positions_to_come) {
    const Grid *grid = &work->grid;
    open_position(work);
    for (int y = 0; y < grid->rows && !work->overrun; y++)
        for (int parity = 0; parity < 2; parity++)
            for (int x = parity; x < grid->columns; x += 2 * BATCH) {
                const int count = (grid->columns - x + 1) / 2;
                const Batch batch = {parity, count < BATCH ? count : BATCH,
                                     grid_cell(grid, y, x), 1};
                if (work->job->settings.pass == PASS_MAGNITUDE)
                    code_magnitudes(work, &batch, positions_to_come);
                else
                    code_signs(work, &batch);
            }
}

/* Every diagonal from its top, so that what is known lies the same way from each position. */
static void walk_positions(Work *work) {
    int positions_to_come = 63;
    for (int diagonal = 1; diagonal < 15; diagonal++)
        for (int v = diagonal < 8 ? 0 : diagonal - 7; v <= diagonal && v < 8; v++) {
            work->position = 8 * v + diagonal - v;
            walk_rows(work, --positions_to_come);
        }
}

static int64_t run_pass(const Job *job) {
    char *memory = malloc(sizeof(Work) + ALIGNMENT);
    if (!memory) return FAILED_MEMORY;
    Work *work = (Work *)(memory + ALIGNMENT - (uintptr_t)memory % ALIGNMENT);
    work->job = job;
    work->grid = job->settings.grid;
    work->position = work->overrun = 0;
    work->written = 0;
    for (int lane = 0; lane < BATCH; lane++) work->pair_offsets[lane] = pair_offset(lane);
    open_layers(work);
    open_readout(work);
    if (job->settings.pass == PASS_SIGN) open_edges(work);
    (job->settings.pass <= PASS_COUNT ? walk_wavefronts : walk_positions)(work);
    const int64_t result = work->overrun ? FAILED_OVERRUN : (int64_t)work->written;
    free(memory);
    return result;
}
