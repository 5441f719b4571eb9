/* Features: the model's sums of nearby cells, for a batch of blocks at once. */

#define EACH_VECTOR for (int i = 0; i < lanes / SHORTS; i++)

SRJ_INLINE const int16_t *locate(Source source, ptrdiff_t offset) {
    return source.start + (offset & source.moves);
}

/* A wavefront's cells lie apart, so each distinct source is first picked into a row. */
static Source picked_source(Work *work, Program *program, const int16_t *start) {
    int pick = 0;
    while (pick < program->pick_count && program->picks[pick] != start) pick++;
    if (pick == program->pick_count) {
        program->picks[program->pick_count++] = start;
        memset(work->picked[pick], 0, sizeof work->picked[pick]);
    }
    return (Source){work->picked[pick], 0};
}

static Source term_source(Work *work, int parity, const Term *term) {
    Program *program = &work->programs[parity];
    if (term->plane < 0) return program->rows[~term->plane];
    const int v = term->follow_v * (work->position / 8) + term->dv;
    const int u = term->follow_u * (work->position % 8) + term->du;
    if (v < 0 || v > 7 || u < 0 || u > 7) return (Source){plane_of(work, PLANE_ZERO), 0};
    const int16_t *start = plane_of(work, term->plane + 8 * v + u) +
                           grid_cell(&work->grid, term->dy, parity + term->dx);
    if (work->job->settings.pass <= PASS_COUNT) return picked_source(work, program, start);
    return (Source){start, -1};
}

/* Resolves the features for this position. One that is just a cell is read where it lies. */
static void compile_features(Work *work, int parity) {
    const Job *job = work->job;
    Program *program = &work->programs[parity];
    program->op_count = program->pick_count = 0;
    const int first_input =
        job->probe_count * PROBE_ROWS + job->feature_count - job->settings.inputs;
    int row = 0, used = 0;
    for (; row < job->probe_count * PROBE_ROWS; row++)
        program->rows[row] = (Source){work->rows[row], 0};
    for (const Feature *feature = job->features; used < job->term_count; feature++, row++) {
        const int first = used;
        for (; used < first + feature->terms; used++)
            program->terms[used] = term_source(work, parity, &job->terms[used]);
        const int plain = feature->terms == 1 && job->terms[first].how == TERM_ADD &&
                          feature->curve == CURVE_LINEAR && !feature->shift;
        if (plain && feature->times < 0 && row < first_input) {
            program->rows[row] = program->terms[first];
            continue;
        }
        program->rows[row] = (Source){work->rows[row], 0};
        program->ops[program->op_count++] =
            (Operation){program->terms[first],
                        program->rows[feature->times < 0 ? row : feature->times],
                        work->rows[row], plain ? NULL : feature, first, feature->times >= 0};
    }
}

SRJ_INLINE void apply_curve(int16_t *row, int curve, int lanes) {
    if (curve == CURVE_LOG)
        for (int i = 0; i < lanes; i++) row[i] = (int16_t)log_of(row[i]);
    else if (curve == CURVE_SIGNED_LOG)
        for (int i = 0; i < lanes; i++) row[i] = (int16_t)signed_log_of(row[i]);
    else
        for (int i = 0; i < lanes; i++) row[i] = row[i] < 0 ? -255 : 255;
}

SRJ_INLINE void add_terms(const Work *work, const Program *program, const Operation *op,
                          ptrdiff_t offset, Vector *sum, int lanes) {
    EACH_VECTOR sum[i] = v_splat16(0);
    for (int t = op->first_term, end = t + op->feature->terms; t < end; t++) {
        const int16_t *from = locate(program->terms[t], offset);
        const int how = work->job->terms[t].how;
        if (how == TERM_ADD)
            EACH_VECTOR sum[i] = v_add16(sum[i], v_load(from + i * SHORTS));
        else if (how == TERM_SUBTRACT)
            EACH_VECTOR sum[i] = v_subtract16(sum[i], v_load(from + i * SHORTS));
        else
            EACH_VECTOR sum[i] = v_add16(sum[i], v_absolute16(v_load(from + i * SHORTS)));
    }
}

SRJ_INLINE void evaluate(Work *work, const Program *program, const Operation *op, ptrdiff_t offset,
                         Vector *value, int lanes) {
    const Feature *feature = op->feature;
    if (feature) {
        add_terms(work, program, op, offset, value, lanes);
        if (feature->curve != CURVE_LINEAR) {
            EACH_VECTOR v_store(work->curved + i * SHORTS, value[i]);
            apply_curve(work->curved, feature->curve, lanes);
            EACH_VECTOR value[i] = v_load(work->curved + i * SHORTS);
        }
        if (feature->shift) EACH_VECTOR value[i] = v_shift_right16(value[i], feature->shift);
    } else {
        const int16_t *from = locate(op->first, offset);
        EACH_VECTOR value[i] = v_load(from + i * SHORTS);
    }
    if (op->has_factor) {
        const int16_t *factor = locate(op->factor, offset);
        EACH_VECTOR value[i] = v_times16(value[i], v_load(factor + i * SHORTS));
    }
}

static void pick_cells(Work *work, const Batch *batch, ptrdiff_t offset) {
    const Program *program = &work->programs[batch->parity];
    const ptrdiff_t pitch = batch->pitch;
    for (int pick = 0; pick < program->pick_count; pick++) {
        const int16_t *from = program->picks[pick] + offset;
        int16_t *to = work->picked[pick], *end = to + batch->count;
        for (; end - to >= 4; to += 4, from += 4 * pitch)
            for (int i = 0; i < 4; i++) to[i] = from[i * pitch];
        for (; to != end; from += pitch) *to++ = *from;
    }
}

/* Leaves the inputs of `lanes` blocks, a constant, in work->pairs. `offset` leads from the first
 * block of the plane with their parity to the first of them. */
SRJ_INLINE void gather(Work *work, int parity, ptrdiff_t offset, int lanes) {
    const Program *program = &work->programs[parity];
    const Operation *op = program->ops, *end = op + program->op_count;
    Vector a[BATCH / SHORTS], b[BATCH / SHORTS];
    for (const Operation *inputs = end - work->job->settings.inputs; op != inputs; op++) {
        int16_t *row = op->row;
        evaluate(work, program, op, offset, a, lanes);
        EACH_VECTOR v_store(row + i * SHORTS, a[i]);
    }
    for (int16_t *pair = work->pairs[0]; op != end; op += 2, pair += PAIR_STRIDE) {
        evaluate(work, program, op, offset, a, lanes);
        evaluate(work, program, op + 1, offset, b, lanes);
        EACH_VECTOR {
            v_store(pair + 2 * i * SHORTS, v_zip_low16(a[i], b[i]));
            v_store(pair + (2 * i + 1) * SHORTS, v_zip_high16(a[i], b[i]));
        }
    }
}

/* Where zipping, which works within 128 bits, leaves a block in a row of work->pairs. */
static int32_t pair_offset(int lane) {
    const int within = lane % SHORTS;
    return 2 * (lane - within + (within >> 2 & 1) * LANES + within / 8 * 4 + within % 4);
}
