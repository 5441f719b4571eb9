/* Turns untyped buffers into a job that cannot reach outside them, and runs it. */
#include "job.h"

#define REQUIRE(condition) \
    if (!(condition)) return 0
#define ITEMS(arg, type) ((int64_t)(args[arg].bytes / sizeof(type)))

static int within(int64_t value, int64_t low, int64_t high) {
    return low <= value && value <= high;
}

static const Kernel *find_kernel(int kernel) {
    return SRJ_DISPATCH(kernel, &kernel_scalar, &kernel_avx2, &kernel_avx512, &kernel_neon);
}

static int grid_fits(const Grid *grid) {
    REQUIRE(within(grid->rows, 1, 1 << 16) && within(grid->columns, 1, 1 << 16));
    REQUIRE(grid->stride == (grid->columns + 1) / 2 + MARGIN);
    /* A batch is read whole, even where its row ends early. */
    return within(grid->cells, 2 * (int64_t)(grid->rows + 2 * MARGIN) * grid->stride + BATCH,
                  1 << 23);
}

static int take_planes(Job *job, const Buffer *args) {
    const Settings *settings = &job->settings;
    REQUIRE(grid_fits(&settings->grid));
    int64_t plane = grid_plane(&settings->grid);
    REQUIRE(ITEMS(ARG_VALUES, int16_t) == (VALUE_REMAINING + 1) * plane);
    int64_t planes = ITEMS(ARG_PLANES, int16_t) / plane;
    REQUIRE(planes == PLANE_REF || planes == PLANES_WITH_REFS);
    REQUIRE(settings->pass != PASS_SIGN || ITEMS(ARG_EDGES, int32_t) == EDGE_PLANES * plane);
    REQUIRE(ITEMS(ARG_STEPS, int32_t) == 64);
    job->plane_count = (int)planes;
    job->values = args[ARG_VALUES].data;
    job->planes = args[ARG_PLANES].data;
    job->edges = args[ARG_EDGES].data;
    job->steps = args[ARG_STEPS].data;
    for (int k = 0; k < 64; k++) REQUIRE(within(job->steps[k], 1, 65535));
    return 1;
}

static int take_probes(Job *job, const Buffer *args) {
    int pass = job->settings.pass;
    int64_t taps = ITEMS(ARG_FILTER, int32_t);
    REQUIRE(pass == PASS_SIGN ? taps == 16 || taps == 24 : taps == (pass == PASS_DC ? 4 : 0));
    job->extrapolations = (int)taps / 8;
    job->filter = args[ARG_FILTER].data;
    for (int i = 0; i < taps; i++) REQUIRE(within(job->filter[i], -127, 127));
    REQUIRE(ITEMS(ARG_PROBES, Probe) <= (pass == PASS_SIGN ? 32 : 0));
    job->probe_count = (int)ITEMS(ARG_PROBES, Probe);
    job->probes = args[ARG_PROBES].data;
    for (const Probe *p = job->probes; p != job->probes + job->probe_count; p++) {
        REQUIRE(within(p->axis, 0, 1) && within(p->offset, -7, 7) && within(p->own, -16, 16));
        REQUIRE(within(p->dy, -MARGIN, MARGIN) && within(p->dx, -MARGIN, MARGIN));
    }
    return 1;
}

static int term_fits(const Job *job, const Term *term, int rows) {
    REQUIRE(within(term->how, TERM_ADD, TERM_ABSOLUTE));
    if (term->plane < 0) return ~term->plane < rows;
    REQUIRE(within(term->dy, -MARGIN, MARGIN) && within(term->dx, -MARGIN, MARGIN));
    REQUIRE(within(term->follow_v, 0, 1) && within(term->dv, -7, 7));
    REQUIRE(within(term->follow_u, 0, 1) && within(term->du, -7, 7));
    int banked = term->follow_v || term->follow_u || term->dv || term->du;
    return term->plane < job->plane_count - (banked ? 63 : 0);
}

static int take_features(Job *job, const Buffer *args) {
    int first_row = job->probe_count * PROBE_ROWS, used = 0;
    REQUIRE(within(ITEMS(ARG_FEATURES, Feature), 2, MAX_ROWS - first_row));
    REQUIRE(ITEMS(ARG_TERMS, Term) <= MAX_TERMS);
    job->feature_count = (int)ITEMS(ARG_FEATURES, Feature);
    job->term_count = (int)ITEMS(ARG_TERMS, Term);
    job->features = args[ARG_FEATURES].data;
    job->terms = args[ARG_TERMS].data;
    REQUIRE(within(job->settings.inputs, 2, job->feature_count) && job->settings.inputs % 2 == 0);
    const int helpers = job->feature_count - job->settings.inputs;
    REQUIRE(helpers || job->settings.pass != PASS_SIGN); /* the predicted sign */
    for (int f = 0; f < job->feature_count; f++) {
        const int rows = first_row + (f < helpers ? f : helpers); /* inputs are not kept as rows */
        const Feature *feature = &job->features[f];
        REQUIRE(within(feature->terms, 1, job->term_count - used));
        REQUIRE(within(feature->curve, CURVE_LINEAR, CURVE_SIGN) && within(feature->shift, 0, 15));
        REQUIRE(within(feature->times, -1, rows - 1));
        for (int t = 0; t < feature->terms; t++)
            REQUIRE(term_fits(job, &job->terms[used++], rows));
    }
    return used == job->term_count;
}

static int take_tree(Job *job, const Buffer *args) {
    int64_t nodes = ITEMS(ARG_NODES, Node), leaves = ITEMS(ARG_LEAVES, Leaf);
    REQUIRE(within(nodes, 1, MAX_NODES) && leaves == nodes + 1);
    job->node_count = (int)nodes;
    job->nodes = args[ARG_NODES].data;
    job->leaves = args[ARG_LEAVES].data;
    for (int n = 0; n < nodes; n++)
        for (int side = 0; side < 2; side++) {
            int child = job->nodes[n].child[side]; /* a later node, so that every path ends */
            REQUIRE(child < 0 ? ~child < leaves : n < child && child < nodes);
        }
    for (int n = 0; n < leaves; n++)
        REQUIRE(within(job->leaves[n].base, 0, 65535) &&
                within(job->leaves[n].bits, 0, MAX_RAW_BITS));
    return 1;
}

static int take_layers(Job *job, const Buffer *args) {
    REQUIRE(within(ITEMS(ARG_LAYERS, Layer), 1, MAX_LAYERS));
    job->layer_count = (int)ITEMS(ARG_LAYERS, Layer);
    const Layer *layers = job->layers = args[ARG_LAYERS].data;
    int64_t weights = 0, biases = 0;
    for (int i = 0; i < job->layer_count; i++) {
        REQUIRE(within(layers[i].width, 16, MAX_WIDTH) && layers[i].width % 16 == 0);
        REQUIRE(within(layers[i].shift, 0, 24));
        if (i) weights += layers[i - 1].width * layers[i].width, biases += layers[i].width;
    }
    REQUIRE(ITEMS(ARG_WEIGHTS, int16_t) == weights && ITEMS(ARG_BIASES, int32_t) == biases);
    REQUIRE(ITEMS(ARG_FIRST_BIASES, int32_t) == 64 * 2 * layers[0].width);
    REQUIRE(ITEMS(ARG_GROUPS, int32_t) == 64);
    int64_t groups = ITEMS(ARG_FIRST_WEIGHTS, int16_t) / (job->settings.inputs * layers[0].width);
    job->groups = args[ARG_GROUPS].data;
    for (int k = 0; k < 64; k++) REQUIRE(within(job->groups[k], 0, groups - 1));
    job->first_weights = args[ARG_FIRST_WEIGHTS].data;
    job->first_biases = args[ARG_FIRST_BIASES].data;
    job->weights = args[ARG_WEIGHTS].data;
    job->biases = args[ARG_BIASES].data;
    return 1;
}

static int take_readout(Job *job, const Buffer *args) {
    const Settings *settings = &job->settings;
    int64_t width = job->layers[job->layer_count - 1].width;
    REQUIRE(width % 32 == 0 && ITEMS(ARG_READOUT, int16_t) == job->node_count * width);
    REQUIRE(ITEMS(ARG_PRECONDITIONER, int16_t) == width * width);
    REQUIRE(ITEMS(ARG_ERROR_PROBABILITY, int16_t) == CONFIDENCES);
    REQUIRE(within(settings->period, 1, MAX_PERIOD) && within(settings->gain_shift, 0, 40));
    REQUIRE(within(settings->prior, 1, 1 << 24) && within(settings->memory, 0, 1 << 24));
    job->readout = args[ARG_READOUT].data;
    job->preconditioner = args[ARG_PRECONDITIONER].data;
    job->error_probability = args[ARG_ERROR_PROBABILITY].data;
    for (int i = 0; i < CONFIDENCES; i++) REQUIRE(within(job->error_probability[i], 0, 2048));
    return 1;
}

static int take_bins(Job *job, const Buffer *args) {
    REQUIRE(ITEMS(ARG_BIN_OF, uint8_t) == CONFIDENCES && ITEMS(ARG_CURSORS, uint32_t) == 256);
    job->bin_of = args[ARG_BIN_OF].data;
    job->cursors = args[ARG_CURSORS].data;
    return job->stream_bytes < 1u << 28;
}

static int take_job(Job *job, const Buffer *args, int count) {
    static const int counts[] = {ENCODE_ARGS, DECODE_ARGS};
    REQUIRE(count > ARG_SETTINGS && args[ARG_SETTINGS].bytes == sizeof(Settings));
    memcpy(&job->settings, args[ARG_SETTINGS].data, sizeof(Settings));
    int mode = job->settings.mode;
    REQUIRE(within(mode, MODE_ENCODE, MODE_DECODE) && count == counts[mode]);
    REQUIRE(within(job->settings.pass, PASS_DC, PASS_SIGN));
    job->stream = args[ARG_STREAM].data;
    job->stream_bytes = args[ARG_STREAM].bytes;
    REQUIRE(take_planes(job, args) && take_probes(job, args) && take_features(job, args));
    REQUIRE(take_tree(job, args) && take_layers(job, args) && take_readout(job, args));
    return mode == MODE_ENCODE || take_bins(job, args);
}

int64_t job_run_pass(int kernel, const Buffer *args, int count) {
    Job job = {0};
    if (!take_job(&job, args, count)) return FAILED_ARGUMENTS;
    const FloatMode before = enter_default_float_mode();
    const int64_t result = find_kernel(kernel)->run_pass(&job);
    restore_float_mode(before);
    return result;
}

static int take_reference(ReferenceJob *job, const Buffer *args, int count) {
    REQUIRE(count == REF_ARGS && args[REF_SETTINGS].bytes == sizeof(Grid));
    memcpy(&job->grid, args[REF_SETTINGS].data, sizeof(Grid));
    int64_t down = ITEMS(REF_DOWN, float) / 64, across = ITEMS(REF_ACROSS, float) / 64;
    REQUIRE(grid_fits(&job->grid) && within(down, 1, 4) && within(across, 1, 4));
    int64_t blocks = (int64_t)job->grid.rows * job->grid.columns;
    REQUIRE(ITEMS(REF_BLOCKS, int16_t) == blocks * down * across * 64);
    REQUIRE(ITEMS(REF_STEPS, float) == 64 && ITEMS(REF_GAINS, float) == 64);
    REQUIRE(ITEMS(REF_PLANES, int16_t) == 64 * grid_plane(&job->grid));
    REQUIRE(ITEMS(REF_SUMMARY, int16_t) == 2 * blocks);
    job->down = (int)down;
    job->across = (int)across;
    job->blocks = args[REF_BLOCKS].data;
    job->steps = args[REF_STEPS].data;
    job->down_matrices = args[REF_DOWN].data;
    job->across_matrices = args[REF_ACROSS].data;
    job->gains = args[REF_GAINS].data;
    job->planes = args[REF_PLANES].data;
    job->summary = args[REF_SUMMARY].data;
    return 1;
}

int64_t job_fill_reference(int kernel, const Buffer *args, int count) {
    ReferenceJob job;
    if (!take_reference(&job, args, count)) return FAILED_ARGUMENTS;
    const FloatMode before = enter_default_float_mode();
    find_kernel(kernel)->fill_reference(&job);
    restore_float_mode(before);
    return 0;
}
