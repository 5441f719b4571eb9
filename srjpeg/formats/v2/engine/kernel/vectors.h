/* Small functions of lanes, and dot products, for every instruction set. */

static const int16_t LANE_NUMBERS[MAX_LANES] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10,
                                                11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
                                                22, 23, 24, 25, 26, 27, 28, 29, 30, 31};

#ifndef LANE_FUNCTION
#define LANE_FUNCTION SRJ_INLINE
#endif

LANE_FUNCTION V first_lanes(int count) { return greater(splat(count), load(LANE_NUMBERS)); }
LANE_FUNCTION V is_negative(V a) { return shift(a, 15); }
LANE_FUNCTION V is_not_zero(V a) { return flipped(greater(a, splat(0)), is_negative(a)); }
LANE_FUNCTION V choose(V mask, V a, V b) { return flipped(b, masked(mask, flipped(a, b))); }
LANE_FUNCTION V clip(V a, int bound) { return least(most(a, splat(-bound)), splat(bound)); }
LANE_FUNCTION V add4(V a, V b, V c, V d) { return add(add(a, b), add(c, d)); }
LANE_FUNCTION V mean2(V a, V b) { return shift(add(a, b), 1); }
LANE_FUNCTION V mean4(V a, V b, V c, V d) { return shift(add4(a, b, c, d), 2); }
LANE_FUNCTION V half_log(V a) { return shift(log_of(a), 1); }
LANE_FUNCTION V signed_log(V a) { return times_sign(log_of(a), a); }
LANE_FUNCTION void add_to(int16_t *plane, V a) { store(plane, add(load(plane), a)); }

/* -1 where a is negative, else 1. */
LANE_FUNCTION V sign_of(V a) { return add(add(is_negative(a), is_negative(a)), splat(1)); }

/* The product of the signs, as strong as the weaker of the two. */
LANE_FUNCTION V vote(V a, V b) {
    return times_sign(times_sign(least(absolute(a), absolute(b)), a), b);
}

LANE_FUNCTION V vote3(V a, V b, V c) {
    V weakest = least(least(absolute(a), absolute(b)), absolute(c));
    return times_sign(times_sign(times_sign(weakest, a), b), c);
}

SRJ_INLINE int32_t clip32(int32_t x, int32_t bound) {
    return x < -bound ? -bound : x > bound ? bound : x;
}

/* Adds each row's dot product with the vector, whose items from `length` on are zeros. */
SRJ_INLINE void add_dot_products(int32_t *to, const int16_t *rows, int count, int pitch,
                                 const int16_t *vector, int length) {
    for (int row = 0; row < count; row += 4, rows += 4 * pitch) {
        Sum sums[4] = {no_sum(), no_sum(), no_sum(), no_sum()};
        for (int i = 0; i < length; i += LANES)
            for (int k = 0; k < 4; k++)
                sums[k] = add_products(sums[k], load(rows + k * pitch + i), load(vector + i));
        add_four_sums(to + row, sums);
    }
}
