/* What a network may see of an AC coefficient. Each group of frequencies wants only some of it. */

enum { REACH = 6, EXTRAPOLATIONS = 3 };

/* Where a run is: its frequency (v, u), and the distances in the grid to its neighbours. */
typedef struct {
    Job job; /* a copy, which compilers can tell that no store changes */
    int v, u, positions_left, parity;
    ptrdiff_t west, east, up, down, row;
    ptrdiff_t planes[2 * REACH + 1][2 * REACH + 1]; /* of logs, by distance in frequency */
} Place;

/* Steps back in frequency, as (dv, du). An edge or a line makes a block's signs regular, so a
 * sign tends to be the product of those at a, at b and at a + b. The best pairs come first. */
static const int8_t SIGN_PATTERNS[][4] = {
    {0, -1, -1, 0},  {0, -1, -1, 1},  {-1, 0, -1, 1},  {0, -1, 0, -2},  {-1, 0, -2, 0},
    {0, -1, -2, 0},  {-1, 0, 0, -2},  {-2, 0, 0, -2},  {0, -1, -1, -1}, {-1, 0, -1, -1},
    {0, -1, -2, 1},  {-1, 0, 1, -2},  {-1, 1, -1, -1}, {-1, 1, 0, -2},  {-1, 0, -2, 1},
    {-1, 1, -2, 0},  {0, -1, -2, 2},  {0, -1, 1, -2},  {-1, 0, -2, 2},  {-1, -1, -2, 0},
    {-1, -1, 0, -2}, {-1, 1, 1, -2},
};

#define AT(plane, offset) load(job->plane + cell + (offset))
#define LOG_IN(logs, dv, du, offset) \
    load8((logs) + p->planes[REACH + (dv)][REACH + (du)] + cell + (offset))
#define LOG(dv, du, offset) LOG_IN(job->logs, dv, du, offset)
#define SIZE(dv, du, offset) absolute(LOG(dv, du, offset))
#define FIXED(v, u, offset) \
    load8(job->logs + (ptrdiff_t)(8 * (v) + (u)) * job->cells + cell + (offset))
#define SIDES(F, ...) mean2(F(__VA_ARGS__, west), F(__VA_ARGS__, east))
#define ABOVE_AND_BELOW(F, ...) mean2(F(__VA_ARGS__, up), F(__VA_ARGS__, down))
#define CROSS(F, ...) \
    mean4(F(__VA_ARGS__, west), F(__VA_ARGS__, east), F(__VA_ARGS__, up), F(__VA_ARGS__, down))
#define CORNERS(F, row, ...) mean2(F(__VA_ARGS__, row + west), F(__VA_ARGS__, row + east))
#define PLACE                \
    const Job *job = &p->job; \
    const ptrdiff_t west = p->west, east = p->east, up = p->up, down = p->down

SRJ_INLINE int16_t *edge_plane(const Job *job, int axis, int along, int extrapolation) {
    return job->edges + (ptrdiff_t)((extrapolation * 2 + axis) * 8 + along) * job->cells;
}

/* The sign of a frequency's weight at a block's far edge, given its weight at the near one. */
SRJ_INLINE int far_sign(int across, int extrapolation) {
    return (across & 1) == (extrapolation < 2) ? 1 : -1;
}

/* What would close the gap at an edge, in quarter steps. Sides are west, east, north and south.
 * `beside` moves to another frequency along the edge, and `further` to the next block's edge. */
LANE_FUNCTION V edge_gap(const Place *p, ptrdiff_t cell, int side, int extrapolation, int beside,
                         int further) {
    const Job *job = &p->job;
    const int axis = side / 2, is_far = side & 1, along = (axis ? p->u : p->v) + beside;
    if (along < 0 || along > 7) return splat(0);
    const ptrdiff_t near_blocks[4] = {p->west, p->east, p->up, p->down};
    const ptrdiff_t far_blocks[4] = {-1, 1, 2 * p->up, 2 * p->down};
    const ptrdiff_t inner = further ? near_blocks[side] : 0;
    const ptrdiff_t outer = further ? far_blocks[side] : near_blocks[side];
    const int sign = is_far ? far_sign(axis ? p->v : p->u, extrapolation) : 1;
    V jump = load(edge_plane(job, axis, along, extrapolation) + cell + (is_far ? outer : inner));
    return masked(times_q15(jump, splat(-sign * job->gains[8 * p->v + p->u])), AT(inside, outer));
}

LANE_FUNCTION V sign_pattern(const Place *p, ptrdiff_t cell, int which) {
    const Job *job = &p->job;
    const int8_t *s = SIGN_PATTERNS[which];
    return vote3(LOG(s[0], s[1], 0), LOG(s[2], s[3], 0), LOG(s[0] + s[2], s[1] + s[3], 0));
}

/* The sign a step back in this block, carried over by what that step did in a neighbour. */
LANE_FUNCTION V carried_sign(const Place *p, ptrdiff_t cell, int dv, int du, ptrdiff_t offset) {
    const Job *job = &p->job;
    return vote3(LOG(0, 0, offset), LOG(dv, du, offset), LOG(dv, du, 0));
}

#define THEIRS(dv, du, offset) LOG_IN(g ? job->second_logs : job->first_logs, dv, du, offset)
#define THEIR_SIZE(dv, du, offset) absolute(THEIRS(dv, du, offset))
#define AGREEMENT(g, offset) AT(agreement, (ptrdiff_t)(g) * job->cells + (offset))
#define TREND(which, offset) load(trend_at(p, which, cell) + (offset))

/* A trend has one row of the grid, with a margin on both sides. */
SRJ_INLINE size_t trend_pitch(const Job *job) { return (size_t)(2 * job->pitch + MAX_LANES); }

SRJ_INLINE int16_t *trend_at(const Place *p, int which, ptrdiff_t cell) {
    return p->job.trends + which * trend_pitch(&p->job) + 1 + (cell - p->row);
}

/* The vectors of a run that have active blocks. One loop computes an input for all of them. */
typedef struct {
    V predicted[RUN / LANES], active[RUN / LANES], rows[2][RUN / LANES];
    Kept kept[RUN / LANES];
    ptrdiff_t cells[RUN / LANES];
    int count, inputs;
    int16_t (*pairs)[PITCH];
} Vectors;

/* Every second input completes a pair, whose active lanes go to the network. */
static void next_input(Vectors *restrict all) {
    if (++all->inputs & 1) return;
    int16_t *to = all->pairs[all->inputs / 2 - 1];
    for (int k = 0; k < all->count; to += all->kept[k++].count)
        store_kept(to, pair(all->rows[0][k], all->rows[1][k]), &all->kept[k]);
}

#define INPUT(value)                              \
    if (*wanted++) {                              \
        V *row = all->rows[all->inputs & 1];      \
        for (int k = 0, n = all->count; k < n; k++) { \
            const ptrdiff_t cell = all->cells[k]; \
            row[k] = ((void)cell, value);         \
        }                                         \
        next_input(all);                          \
    }
#define SIGNED_INPUT(value) INPUT(add(times_sign(value, all->predicted[k]), splat(64)))
#define HALF_INPUT(value) SIGNED_INPUT(shift(value, 1))
#define DIFFERENCE_INPUT(value) HALF_INPUT(signed_log(value))
#define INPUTS(name)                                                              \
    static const uint8_t *name(const Place *restrict p, Vectors *restrict all, \
                               const uint8_t *restrict wanted)
#define GAP(side, extrapolation) edge_gap(p, cell, side, extrapolation, 0, 0)
#define GAPS(axis, e) add(GAP(2 * (axis), e), GAP(2 * (axis) + 1, e))
#define TWIST sub(add(AT(dx, down), AT(dx, down + east)), add(AT(dx, up), AT(dx, up + east)))

/* How busy the block and its neighbours are. */
INPUTS(state_inputs) {
    PLACE;
    INPUT(log_of(sub(splat(p->positions_left), AT(remaining, 0))))
    INPUT(AT(remaining_log, 0)) INPUT(shift(AT(recent, 0), 3)) INPUT(splat(32 * p->parity))
    INPUT(add(AT(remaining, 0), AT(remaining, 0))) INPUT(AT(count, 0))
    INPUT(shift(AT(total, 0), 4)) INPUT(AT(level, 0))
    INPUT(AT(remaining_log, up)) INPUT(AT(remaining_log, west))
    INPUT(ABOVE_AND_BELOW(AT, remaining_log)) INPUT(SIDES(AT, remaining_log))
    INPUT(CROSS(AT, remaining_log))
    INPUT(CORNERS(AT, up, remaining_log)) INPUT(CORNERS(AT, down, remaining_log))
    INPUT(mean4(AT(remaining_log, -1), AT(remaining_log, 1), AT(remaining_log, 2 * up),
                AT(remaining_log, 2 * down)))
    INPUT(AT(count, up)) INPUT(SIDES(AT, count)) INPUT(CROSS(AT, count))
    INPUT(shift(AT(recent, up), 3)) INPUT(shift(AT(recent, down), 3))
    INPUT(shift(AT(recent, west), 3)) INPUT(shift(CORNERS(AT, up, recent), 3))
    INPUT(shift(CROSS(AT, recent), 3)) INPUT(shift(CROSS(AT, total), 4))
    INPUT(times(add4(AT(inside, up), AT(inside, up), AT(inside, west), AT(inside, east)),
                splat(-16)))
    INPUT(masked(AT(inside, down), splat(32)))
    INPUT(half_log(add(AT(dx, 0), AT(dx, east)))) INPUT(half_log(add(AT(dy, 0), AT(dy, down))))
    INPUT(half_log(sub(AT(dx, east), AT(dx, 0)))) INPUT(half_log(sub(AT(dy, down), AT(dy, 0))))
    INPUT(half_log(TWIST))
    for (int i = 0; i < 2; i++)
        INPUT(add(shift(add4(TREND(i, 0), TREND(i, 0), TREND(i, west), TREND(i, east)), 5),
                  splat(64)))
    return wanted;
}

INPUTS(size_inputs) {
    PLACE;
    const int v = p->v, u = p->u;
    INPUT(mean4(SIZE(0, -1, 0), SIZE(-1, 0, 0), SIZE(-1, 1, 0), SIZE(-1, -1, 0)))
    INPUT(SIZE(0, -1, 0)) INPUT(SIZE(-1, 0, 0)) INPUT(SIZE(-1, 1, 0)) INPUT(SIZE(-1, -1, 0))
    INPUT(SIZE(0, -2, 0)) INPUT(SIZE(-2, 0, 0)) INPUT(SIZE(1, -2, 0)) INPUT(SIZE(-2, 1, 0))
    INPUT(SIZE(-1, -2, 0)) INPUT(SIZE(-2, -1, 0)) INPUT(SIZE(-2, -2, 0)) INPUT(SIZE(-2, 2, 0))
    INPUT(SIZE(0, -3, 0)) INPUT(SIZE(-3, 0, 0))
    INPUT(mean2(SIZE(0, -3, 0), SIZE(0, -4, 0))) INPUT(mean2(SIZE(-3, 0, 0), SIZE(-4, 0, 0)))
    INPUT(mean2(SIZE(0, -5, 0), SIZE(0, -6, 0))) INPUT(mean2(SIZE(-5, 0, 0), SIZE(-6, 0, 0)))
    INPUT(mean2(SIZE(1, -3, 0), SIZE(2, -3, 0))) INPUT(mean2(SIZE(-3, 1, 0), SIZE(-3, 2, 0)))
    INPUT(mean2(SIZE(-2, 1, 0), SIZE(-2, 2, 0))) INPUT(mean2(SIZE(-3, 3, 0), SIZE(-4, 4, 0)))
    INPUT(mean2(SIZE(-1, -3, 0), SIZE(-3, -1, 0)))
    INPUT(absolute(FIXED(0, 1, 0))) INPUT(absolute(FIXED(1, 0, 0))) INPUT(absolute(FIXED(1, 1, 0)))
    INPUT(absolute(FIXED(v, 0, 0))) INPUT(absolute(FIXED(0, u, 0)))
    /* This frequency in the neighbours. */
    INPUT(mean4(SIZE(0, 0, up), SIZE(0, 0, up), SIZE(0, 0, west), SIZE(0, 0, east)))
    INPUT(SIZE(0, 0, up)) INPUT(SIDES(SIZE, 0, 0)) INPUT(CORNERS(SIZE, up, 0, 0))
    INPUT(SIZE(0, 0, west)) INPUT(SIZE(0, 0, 2 * up)) INPUT(SIZE(0, 0, up + west))
    INPUT(mean4(SIZE(0, 0, up - 1), SIZE(0, 0, up + 1), SIZE(0, 0, 2 * up + west),
                SIZE(0, 0, 2 * up + east)))
    /* Earlier frequencies in the neighbours. */
    INPUT(mean2(SIDES(SIZE, 0, -1), ABOVE_AND_BELOW(SIZE, -1, 0)))
    INPUT(SIZE(-1, 0, up)) INPUT(SIZE(-1, 0, down)) INPUT(SIDES(SIZE, -1, 0))
    INPUT(SIZE(0, -1, west)) INPUT(SIZE(0, -1, east)) INPUT(ABOVE_AND_BELOW(SIZE, 0, -1))
    INPUT(SIZE(0, -1, up)) INPUT(SIZE(-1, 1, up)) INPUT(SIDES(SIZE, -1, 1))
    INPUT(CROSS(SIZE, -1, 1)) INPUT(CROSS(SIZE, -1, -1))
    INPUT(SIDES(SIZE, 0, -2)) INPUT(ABOVE_AND_BELOW(SIZE, 0, -2))
    INPUT(SIDES(SIZE, -2, 0)) INPUT(ABOVE_AND_BELOW(SIZE, -2, 0))
    INPUT(mean2(CORNERS(SIZE, up, 0, -1), CORNERS(SIZE, down, 0, -1)))
    INPUT(mean2(CORNERS(SIZE, up, -1, 0), CORNERS(SIZE, down, -1, 0)))
    INPUT(mean2(CORNERS(SIZE, up, -1, 1), CORNERS(SIZE, down, -1, 1)))
    INPUT(mean2(absolute(FIXED(v, 0, west)), absolute(FIXED(v, 0, east))))
    INPUT(mean2(absolute(FIXED(0, u, up)), absolute(FIXED(0, u, down))))
    return wanted;
}

INPUTS(sign_inputs) {
    PLACE;
    const int v = p->v, u = p->u;
    for (int i = 1; i < 13; i += 2)
        SIGNED_INPUT(mean2(sign_pattern(p, cell, i), sign_pattern(p, cell, i + 1)))
    for (int i = 0; i < 22; i++) SIGNED_INPUT(sign_pattern(p, cell, i))
    SIGNED_INPUT(carried_sign(p, cell, 0, -1, up)) SIGNED_INPUT(SIDES(carried_sign, p, cell, -1, 0))
    SIGNED_INPUT(carried_sign(p, cell, -1, 1, up)) SIGNED_INPUT(SIDES(carried_sign, p, cell, -1, 1))
    /* The same step as it was taken in the block's first row, or first column. */
    SIGNED_INPUT(vote3(FIXED(0, u * (v > 0), 0), FIXED(0, u ? u - 1 : 0, 0), LOG(0, -1, 0)))
    SIGNED_INPUT(vote3(FIXED(v * (u > 0), 0, 0), FIXED(v ? v - 1 : 0, 0, 0), LOG(-1, 0, 0)))
    SIGNED_INPUT(vote3(FIXED(0, 1, 0), FIXED(1, 0, 0), LOG(-1, 1, 0)))
    SIGNED_INPUT(vote3(FIXED(0, 1, 0), FIXED(1, 0, 0), LOG(-1, -1, 0)))
    SIGNED_INPUT(vote3(FIXED(1, 0, 0), FIXED(1, 1, 0), LOG(0, -1, 0)))
    SIGNED_INPUT(vote3(FIXED(0, 1, 0), FIXED(1, 1, 0), LOG(-1, 0, 0)))
    SIGNED_INPUT(vote3(FIXED(0, 1, 0), FIXED(0, 2, 0), LOG(0, -1, 0)))
    SIGNED_INPUT(vote3(FIXED(1, 0, 0), FIXED(2, 0, 0), LOG(-1, 0, 0)))
    SIGNED_INPUT(mean2(vote3(LOG(0, 0, up), LOG(0, 0, west), LOG(0, 0, up + west)),
                       vote3(LOG(0, 0, up), LOG(0, 0, east), LOG(0, 0, up + east))))
    SIGNED_INPUT(mean2(LOG(0, -2, 0), LOG(-2, 0, 0)))
    HALF_INPUT(LOG(0, -2, 0)) HALF_INPUT(LOG(-2, 0, 0)) HALF_INPUT(LOG(0, -1, 0))
    HALF_INPUT(LOG(-1, 0, 0)) HALF_INPUT(LOG(-1, -1, 0)) HALF_INPUT(LOG(-1, 1, 0))
    HALF_INPUT(LOG(-2, -2, 0)) HALF_INPUT(LOG(0, -4, 0)) HALF_INPUT(LOG(-4, 0, 0))
    HALF_INPUT(SIDES(LOG, 0, 0)) HALF_INPUT(LOG(0, 0, up)) HALF_INPUT(LOG(0, 0, west))
    HALF_INPUT(LOG(0, 0, 2 * up)) HALF_INPUT(LOG(0, 0, up + west)) HALF_INPUT(LOG(0, 0, up + east))
    HALF_INPUT(LOG(0, -1, west)) HALF_INPUT(LOG(0, -1, east))
    HALF_INPUT(LOG(-1, 0, up)) HALF_INPUT(LOG(-1, 0, down))
    HALF_INPUT(SIDES(LOG, 0, -2)) HALF_INPUT(ABOVE_AND_BELOW(LOG, -2, 0))
    DIFFERENCE_INPUT(TWIST)
    return wanted;
}

#define ALIKE(dv, du, offset) vote(LOG(dv, du, offset), THEIRS(dv, du, offset))
#define ALL_AGREEMENT add(AGREEMENT(g, 0), CROSS(AGREEMENT, g))
#define THEIR_SIGN(trust) SIGNED_INPUT(vote(THEIRS(0, 0, 0), trust))

INPUTS(reference_inputs) {
    PLACE;
    for (int g = 0; g < 2; g++) {
        INPUT(THEIR_SIZE(0, 0, 0)) INPUT(AT(activity, (ptrdiff_t)g * job->cells))
        INPUT(mean2(THEIR_SIZE(0, -1, 0), THEIR_SIZE(-1, 0, 0)))
        INPUT(mean2(THEIR_SIZE(0, 1, 0), THEIR_SIZE(1, 0, 0)))
        INPUT(mean2(THEIR_SIZE(1, -1, 0), THEIR_SIZE(1, 1, 0)))
        INPUT(THEIR_SIZE(0, -1, 0)) INPUT(THEIR_SIZE(0, 1, 0)) INPUT(THEIR_SIZE(-1, 1, 0))
        INPUT(CROSS(THEIR_SIZE, 0, 0)) INPUT(THEIR_SIZE(0, 0, up))
        INPUT(AT(their_level, (ptrdiff_t)g * job->cells))
        INPUT(add(shift(AGREEMENT(g, 0), 2), splat(64))) INPUT(shift(absolute(ALL_AGREEMENT), 2))
        THEIR_SIGN(shift(ALL_AGREEMENT, 2)) HALF_INPUT(THEIRS(0, 0, 0))
        THEIR_SIGN(shift(AGREEMENT(g, 0), 1))
        THEIR_SIGN(shift(mean2(CORNERS(AGREEMENT, up, g), CORNERS(AGREEMENT, down, g)), 1))
        THEIR_SIGN(ALIKE(0, -1, 0)) THEIR_SIGN(ALIKE(-1, 0, 0)) THEIR_SIGN(ALIKE(0, 0, up))
        THEIR_SIGN(add(ALIKE(0, 0, west), ALIKE(0, 0, east)))
        SIGNED_INPUT(vote(mean2(THEIRS(0, -2, 0), THEIRS(-2, 0, 0)), shift(AGREEMENT(g, 0), 1)))
    }
    return wanted;
}

INPUTS(gap_inputs) {
    const Job *job = &p->job;
    for (int side = 0; side < 4; side++) {
        DIFFERENCE_INPUT(edge_gap(p, cell, side, 0, 0, 1))
        DIFFERENCE_INPUT(edge_gap(p, cell, side, 0, -1, 0))
        DIFFERENCE_INPUT(edge_gap(p, cell, side, 0, 1, 0))
    }
    for (int axis = 0; axis < 2; axis++) INPUT(half_log(GAPS(axis, 0)))
    INPUT(half_log(add(GAPS(0, 0), GAPS(1, 0)))) DIFFERENCE_INPUT(add(GAPS(0, 0), GAPS(1, 0)))
    for (int e = 0; e < job->extrapolations; e++) {
        for (int axis = 0; axis < 2; axis++) DIFFERENCE_INPUT(GAPS(axis, e))
        for (int side = 0; side < 4; side++) DIFFERENCE_INPUT(GAP(side, e))
    }
    return wanted;
}

static void ac_inputs(const Place *restrict p, Vectors *restrict all, const uint8_t *wanted) {
    for (int k = 0; k < all->count; k++) {
        const ptrdiff_t cell = all->cells[k];
        all->predicted[k] = sign_of(add(GAPS(0, 0), GAPS(1, 0)));
    }
    wanted = sign_inputs(p, all, size_inputs(p, all, state_inputs(p, all, wanted)));
    gap_inputs(p, all, p->job.referenced ? reference_inputs(p, all, wanted) : wanted);
}
