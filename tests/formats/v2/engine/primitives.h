/* Applies each operation of the lanes_*.h that was included before to arrays of COUNT items. */
#include <stdint.h>

enum { COUNT = 4096 };

typedef struct {
    const char *name;
    void (*apply)(int16_t *out, const int16_t *a, const int16_t *b);
} Primitive;

#define A load(a + i)
#define B load(b + i)
#define MASK shift(B, 15)
#define OUT(result) store(out + i, result)

static inline void sum_four(int16_t *out, const int16_t *a, const int16_t *b) {
    Sum sums[4] = {no_sum(), no_sum(), no_sum(), no_sum()};
    int32_t totals[4] = {1, 2, 3, 4};
    for (int k = 0; k < 4; k++)
        for (int i = 0; i < 32; i += LANES)
            sums[k] = add_products(sums[k], load(a + 32 * k + i), B);
    add_four_sums(totals, sums);
    memcpy(out, totals, sizeof totals);
}

/* Every 32 items share their weights, whatever the number of lanes. */
static inline V weigh(V a, V b, int16_t weights) {
    const int32_t twice = (int32_t)((uint16_t)weights * 0x10001u);
    return add_weighted(a, masked(b, splat(0x7F7F)), &twice);
}

static inline int compact(int16_t *out, V a, V mask) {
    const Kept kept = keep(bits_of(mask));
    store_kept(out, a, &kept);
    store(out + kept.count, splat(0));
    return kept.count;
}

#define PRIMITIVES(X)                                                                       \
    X(add, OUT(add(A, B))) X(sub, OUT(sub(A, B))) X(times, OUT(times(A, B)))                \
    X(least, OUT(least(A, B))) X(most, OUT(most(A, B))) X(greater, OUT(greater(A, B)))      \
    X(masked, OUT(masked(A, B))) X(flipped, OUT(flipped(A, B))) X(shift, OUT(shift(A, 3)))  \
    X(absolute, OUT(absolute(A))) X(log_of, OUT(log_of(A))) X(pair, OUT(pair(A, B)))        \
    X(times_sign, OUT(times_sign(A, B))) X(times_q16, OUT(times_q16(A, B)))                 \
    X(times_q15, OUT(times_q15(A, most(B, splat(-32767)))))                                 \
    X(load8, OUT(load8((const int8_t *)a + i)))                                             \
    X(store8, store8((int8_t *)out + i, shift(A, 8)))                                       \
    X(add_weighted, OUT(weigh(A, B, a[i & -32])))                                           \
    X(store_kept, out += compact(out, A, MASK))                                             \
    X(add_products, if (i % 128 == 0) sum_four(out + i, a + i, b + i))

#define FUNCTION(name, statement)                                               \
    static void apply_##name(int16_t *out, const int16_t *a, const int16_t *b) { \
        (void)b;                                                                \
        for (int i = 0; i < COUNT; i += LANES) statement;                       \
    }
#define ENTRY(name, statement) {#name, apply_##name},
#define TABLE {PRIMITIVES(ENTRY){NULL, NULL}}

PRIMITIVES(FUNCTION)
