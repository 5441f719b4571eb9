/* Features: the model's sums of nearby cells, for a group of blocks at once. */

static void resolve_terms(Work *work) {
    const Job *job = work->job;
    for (int parity = 0; parity < 2; parity++)
        for (int t = 0; t < job->term_count; t++) {
            const Term *term = &job->terms[t];
            Source source = {work->rows[0], 0, term->how};
            if (term->plane < 0) {
                source.start = work->rows[~term->plane];
            } else {
                int v = term->follow_v * (work->position / 8) + term->dv;
                int u = term->follow_u * (work->position % 8) + term->du;
                source.start = plane_of(work, PLANE_ZERO);
                if (0 <= v && v < 8 && 0 <= u && u < 8) {
                    source.start = plane_of(work, term->plane + 8 * v + u) +
                                   grid_cell(&work->grid, term->dy, parity + term->dx);
                    source.moves = -1;
                }
            }
            work->sources[parity][t] = source;
        }
}

static void apply_curve(int16_t *row, int curve) {
    if (curve == CURVE_LOG)
        for (int i = 0; i < GROUP; i++) row[i] = (int16_t)log_of(row[i]);
    else if (curve == CURVE_SIGNED_LOG)
        for (int i = 0; i < GROUP; i++) row[i] = (int16_t)signed_log_of(row[i]);
    else
        for (int i = 0; i < GROUP; i++) row[i] = row[i] < 0 ? -255 : 255;
}

#define EACH_VECTOR for (int i = 0; i < GROUP / SHORTS; i++)

/* `contiguous` is a constant, and says that `step` is 1. */
SRJ_INLINE void compute_features(Work *work, const Run *run, ptrdiff_t cell, int count,
                                 int contiguous) {
    const Job *job = work->job;
    const Source *source = work->sources[run->parity];
    const Feature *feature = job->features, *last = feature + job->feature_count;
    const ptrdiff_t offset = cell - grid_cell(&work->grid, 0, run->parity), step = run->step;
    int16_t *row = work->rows[job->probe_count * (EXTRAPOLATIONS + 1)];
    int16_t picked[GROUP] = {0};
    for (; feature != last; feature++, row += GROUP) {
        Vector sum[GROUP / SHORTS];
        EACH_VECTOR sum[i] = v_splat16(0);
        for (const Source *end = source + feature->terms; source != end; source++) {
            const int16_t *from = source->start + (offset & source->moves);
            if (!contiguous && source->moves) {
                for (int lane = 0; lane < count; lane++) picked[lane] = from[lane * step];
                from = picked;
            }
            if (source->how == TERM_ADD)
                EACH_VECTOR sum[i] = v_add16(sum[i], v_load(from + i * SHORTS));
            else if (source->how == TERM_SUBTRACT)
                EACH_VECTOR sum[i] = v_subtract16(sum[i], v_load(from + i * SHORTS));
            else
                EACH_VECTOR sum[i] = v_add16(sum[i], v_absolute16(v_load(from + i * SHORTS)));
        }
        if (feature->curve != CURVE_LINEAR) {
            EACH_VECTOR v_store(row + i * SHORTS, sum[i]);
            apply_curve(row, feature->curve);
            EACH_VECTOR sum[i] = v_load(row + i * SHORTS);
        }
        if (feature->shift) EACH_VECTOR sum[i] = v_shift_right16(sum[i], feature->shift);
        if (feature->times >= 0)
            EACH_VECTOR sum[i] = v_times16(sum[i], v_load(work->rows[feature->times] + i * SHORTS));
        EACH_VECTOR v_store(row + i * SHORTS, sum[i]);
    }
}

SRJ_INLINE const int16_t *input_rows(const Work *work) {
    const Job *job = work->job;
    int rows = job->probe_count * (EXTRAPOLATIONS + 1) + job->feature_count;
    return work->rows[rows - job->settings.inputs];
}

static void gather(Work *work, const Run *run, ptrdiff_t cell, int count) {
    if (run->step == 1)
        compute_features(work, run, cell, count, 1);
    else
        compute_features(work, run, cell, count, 0);
    const int16_t *row = input_rows(work);
    for (int pair = 0, pairs = work->job->settings.inputs / 2; pair < pairs; pair++) {
        EACH_VECTOR {
            Vector a = v_load(row + i * SHORTS), b = v_load(row + GROUP + i * SHORTS);
            v_store(work->pairs[pair] + 2 * i * SHORTS, v_zip_low16(a, b));
            v_store(work->pairs[pair] + (2 * i + 1) * SHORTS, v_zip_high16(a, b));
        }
        row += 2 * GROUP;
    }
}

/* Where zipping, which works within 128 bits, leaves a block's inputs. */
SRJ_INLINE unsigned pair_column(unsigned lane) {
    unsigned within = lane % SHORTS;
    return lane - within + (within >> 2 & 1) * LANES + within / 8 * 4 + within % 4;
}
