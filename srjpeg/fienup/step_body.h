/* The step, written once for every instruction set; docs/format-1.md gives its arithmetic.
 *
 * The including file defines STEP (the function's name), LANES, the type Vec, and load, store,
 * splat, add, sub, mul, clamp and shift_in. A lane is a block, and no operation mixes lanes, so
 * every width rounds alike. */

#if defined(__GNUC__) || defined(__clang__)
#define UNROLLED SRJ_PRAGMA(GCC unroll 16)
#define PREFETCH(address) __builtin_prefetch(address, 0, 2)
#else
#define UNROLLED
#define PREFETCH(address) (void)(address)
#endif

/* sym12 as a lattice of unnormalised rotations, which gives the low and the high band for the
 * price of one filter. Analysis in both directions multiplies a band by GAIN. */
static const float TANGENTS[STAGES] = {
    -0.101404056f, 0.3831678f, -1.023821f, 2.0452085f,  -2.6336968f, 18.506922f,
    4.645786f,     -2.728329f, 1.083087f,  -0.5570585f, 0.48115143f, -1.5992773f,
};
#define GAIN 1.5953222e8f
#define INVERSE_SQUARED_GAIN 3.9291913e-17f

/* The left half of the orthonormal DCT matrix; Ck is cos(k pi / 16) / 2. */
#define C1 0.49039263f
#define C2 0.46193975f
#define C3 0.4157348f
#define C4 0.35355338f
#define C5 0.27778512f
#define C6 0.19134171f
#define C7 0.09754516f
static const float BASIS[8][4] = {
    {C4, C4, C4, C4},   {C1, C3, C5, C7},  {C2, C6, -C6, -C2}, {C3, -C7, -C1, -C5},
    {C4, -C4, -C4, C4}, {C5, -C1, C7, C3}, {C6, -C2, C2, -C6}, {C7, -C5, C3, -C1},
};

SRJ_INLINE Vec dot(const Vec x[4], const float *weights, int stride) {
    Vec sum = mul(x[0], splat(weights[0]));
    UNROLLED for (int i = 1; i < 4; i++) sum = add(sum, mul(x[i], splat(weights[i * stride])));
    return sum;
}

SRJ_INLINE void dct(Vec *line, int stride) {
    Vec halves[2][4];
    UNROLLED for (int i = 0; i < 4; i++) {
        halves[0][i] = add(line[i * stride], line[(7 - i) * stride]);
        halves[1][i] = sub(line[i * stride], line[(7 - i) * stride]);
    }
    UNROLLED for (int k = 0; k < 8; k++) line[k * stride] = dot(halves[k % 2], BASIS[k], 1);
}

SRJ_INLINE void inverse_dct(Vec *line, int stride) {
    const float *basis = (const float *)BASIS;
    Vec halves[2][4];
    UNROLLED for (int k = 0; k < 8; k++) halves[k % 2][k / 2] = line[k * stride];
    UNROLLED for (int i = 0; i < 4; i++) {
        Vec even = dot(halves[0], basis + i, 8), odd = dot(halves[1], basis + 4 + i, 8);
        line[i * stride] = add(even, odd);
        line[(7 - i) * stride] = sub(even, odd);
    }
}

/* Filters run along a line of 8 samples in each block, and are causal: all they need of the
 * blocks before is one vector per delay, kept in `carry` in the order of use. */
typedef enum { ACROSS, DOWN } Direction;

/* Delays four samples of equal parity by two pixels. */
SRJ_INLINE void delay(Vec x[4], float **carry, Direction direction) {
    Vec before = load(*carry), last = x[3];
    store(*carry, last);
    *carry += LANES;
    UNROLLED for (int i = 3; i > 0; i--) x[i] = x[i - 1];
    x[0] = direction == ACROSS ? shift_in(before, last) : before;
}

SRJ_INLINE void rotate(Vec a[4], Vec b[4], int stage) {
    Vec tangent = splat(TANGENTS[stage]);
    UNROLLED for (int i = 0; i < 4; i++) {
        Vec sum = add(a[i], mul(tangent, b[i]));
        b[i] = sub(b[i], mul(tangent, a[i]));
        a[i] = sum;
    }
}

/* The stationary transform is the decimated one at both parities. This is one of the two. */
SRJ_INLINE void analyse(const Vec *line, int stride, int parity, Vec low[4], Vec high[4],
                        float **carry, Direction direction) {
    UNROLLED for (int i = 0; i < 4; i++) {
        low[i] = line[(2 * i + parity) * stride];
        high[i] = line[(2 * i + 1 - parity) * stride];
    }
    UNROLLED for (int stage = 0; stage < STAGES; stage++) {
        if (stage > 0 || parity == 0) delay(high, carry, direction);
        rotate(low, high, stage);
    }
}

/* The transpose of `analyse`, REACH blocks late. Parity 0 sets the line and parity 1 adds. */
SRJ_INLINE void synthesise(Vec *line, int stride, int parity, Vec low[4], Vec high[4],
                           float **carry, Direction direction) {
    UNROLLED for (int stage = STAGES - 1; stage >= 0; stage--) {
        rotate(high, low, stage);
        delay(low, carry, direction);
    }
    if (parity == 1) delay(high, carry, direction);
    UNROLLED for (int i = 0; i < 4; i++) {
        Vec *even = line + 2 * i * stride, *odd = even + stride;
        *even = parity ? add(*even, high[i]) : low[i];
        *odd = parity ? add(*odd, low[i]) : high[i];
    }
}

/* bands: 4 low and 4 high samples of even parity, then of odd parity. */
static void split_row(const Vec pixels[8], Vec bands[16], float *carry) {
    UNROLLED for (int parity = 0; parity < 2; parity++) {
        Vec low[4], high[4];
        analyse(pixels, 1, parity, low, high, &carry, ACROSS);
        UNROLLED for (int i = 0; i < 4; i++) {
            bands[8 * parity + i] = low[i];
            bands[8 * parity + 4 + i] = high[i];
        }
    }
}

static void merge_row(Vec pixels[8], const Vec bands[16], float *carry) {
    UNROLLED for (int parity = 0; parity < 2; parity++) {
        Vec low[4], high[4];
        UNROLLED for (int i = 0; i < 4; i++) {
            low[i] = bands[8 * parity + i];
            high[i] = bands[8 * parity + 4 + i];
        }
        synthesise(pixels, 1, parity, low, high, &carry, ACROSS);
    }
}

static void clip_column(const Vec *bands, Vec *clipped, float limit, float *carry) {
    UNROLLED for (int parity = 0; parity < 2; parity++) {
        Vec low[4], high[4];
        analyse(bands, 16, parity, low, high, &carry, DOWN);
        UNROLLED for (int i = 0; i < 4; i++) {
            low[i] = clamp(low[i], splat(-limit), splat(limit));
            high[i] = clamp(high[i], splat(-limit), splat(limit));
        }
        synthesise(clipped, 16, parity, low, high, &carry, DOWN);
    }
}

/* A tile's share of what the next block row reads and writes. Tiles take from 64 places in each
 * array, which no hardware prefetcher follows; waiting for them would take a third of the time. */
typedef struct {
    const float *arrays[5];
} Upcoming;

/* Fetches one of 32 parts, so that the requests spread over a tile's arithmetic. */
SRJ_INLINE void fetch(const Upcoming *upcoming, int part) {
    if (part * 2 * LANES % WIDEST) return;
    UNROLLED for (int i = 0; i < 5; i++)
        for (int line = 0; line < 2 * LANES; line += WIDEST)
            PREFETCH(upcoming->arrays[i] + part * 2 * LANES + line);
}

/* Replaces pixels by what soft thresholding takes away from them, REACH blocks up and to the
 * left. In a tight frame that is the synthesis of the bands clipped to the threshold. */
static void find_excess(Vec tile[64], float limit, float *across, float *down,
                        const Upcoming *upcoming) {
    Vec bands[8 * 16], clipped[8 * 16];
    for (int y = 0; y < 8; y++) {
        fetch(upcoming, y);
        split_row(tile + 8 * y, bands + 16 * y, across + y * CARRIES * LANES);
    }
    for (int x = 0; x < 16; x++) {
        fetch(upcoming, 8 + x);
        clip_column(bands + x, clipped + x, limit, down + x * CARRIES * LANES);
    }
    across += (2 * STAGES - 1) * LANES; /* past the delays of split_row */
    for (int y = 0; y < 8; y++) {
        fetch(upcoming, 24 + y);
        merge_row(tile + 8 * y, clipped + 16 * y, across + y * CARRIES * LANES);
    }
}

static void read_pixels(Vec tile[64], const float *source, ptrdiff_t pitch) {
    for (int k = 0; k < 64; k++) tile[k] = load(source + k * pitch);
    for (int x = 0; x < 8; x++) inverse_dct(tile + x, 8);
    for (int y = 0; y < 8; y++) inverse_dct(tile + 8 * y, 1);
}

/* Threshold, anchor step, projection and momentum, all in the cosine domain. */
static void update(const Step *step, Vec excess[64], ptrdiff_t at, ptrdiff_t pitch) {
    const float *source = step->source + at, *anchor = step->anchor + at;
    const float *bounds = step->bounds + at;
    float *solution = step->solution + at, *target = step->target + at;
    Vec anchor_step = splat(step->anchor_step), momentum = splat(step->momentum);
    for (int y = 0; y < 8; y++) dct(excess + 8 * y, 1);
    for (int x = 0; x < 8; x++) dct(excess + x, 8);
    store(target, load(source));
    for (int k = 1; k < 64; k++) {
        Vec bound = load(bounds + k * pitch);
        Vec sparse = sub(load(source + k * pitch), mul(excess[k], splat(INVERSE_SQUARED_GAIN)));
        Vec pulled = add(sparse, mul(anchor_step, load(anchor + k * pitch)));
        Vec projected = clamp(pulled, sub(splat(0), bound), bound);
        Vec move = sub(projected, load(solution + k * pitch));
        store(solution + k * pitch, projected);
        store(target + k * pitch, add(projected, mul(momentum, move)));
    }
}

static void wrap_row(float *row, ptrdiff_t columns, ptrdiff_t pitch) {
    for (int k = 0; k < 64; k++) {
        float *line = row + k * pitch + LEAD;
        for (ptrdiff_t i = 0; i < REACH; i++) {
            line[columns + i] = line[i];
            line[-1 - i] = line[columns - 1 - i];
        }
    }
}

/* Where a block row starts, counting cyclically. */
SRJ_INLINE ptrdiff_t row_start(const Step *step, ptrdiff_t row) {
    return (row + LEAD * step->rows) % step->rows * 64 * step_pitch(step->columns);
}

void STEP(const Step *step) {
    const ptrdiff_t pitch = step_pitch(step->columns);
    float *across = step->carries, *down = across + 8 * CARRIES * LANES;
    /* The first LEAD rows and columns only fill the delays. */
    for (ptrdiff_t row = step->top - LEAD; row < step->bottom; row++) {
        const float *source = step->source + row_start(step, row + REACH) + REACH;
        const float *next_source = step->source + row_start(step, row + REACH + 1);
        const ptrdiff_t here = row_start(step, row), next = row_start(step, row + 1);
        for (ptrdiff_t at = 0; at < LEAD + step->columns; at += LANES) {
            const ptrdiff_t share = next + 64 * at;
            Upcoming upcoming = {{next_source + 64 * at, step->anchor + share, step->bounds + share,
                                  step->solution + share, step->target + share}};
            Vec tile[64];
            read_pixels(tile, source + at, pitch);
            find_excess(tile, step->threshold * GAIN, across, down + at * 16 * CARRIES, &upcoming);
            if (row >= step->top) update(step, tile, here + at, pitch);
        }
        if (row >= step->top) wrap_row(step->target + here, step->columns, pitch);
    }
}
