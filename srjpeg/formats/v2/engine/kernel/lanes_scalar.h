/* The operations on vectors of 16-bit lanes that the engine is written in, in plain C. Each other
 * lanes_*.h gives the same results, for a number of lanes of its own. Arithmetic wraps around. */
#define LANES 8

typedef struct {
#if defined(__GNUC__)
    int16_t lane __attribute__((vector_size(2 * LANES))); /* an array that stays in a register */
#else
    int16_t lane[LANES];
#endif
} V;

/* These are loops, and inlining all of them everywhere would take minutes to compile. */
#if defined(__GNUC__)
#define LANE_FUNCTION static __attribute__((noinline, unused))
#else
#define LANE_FUNCTION static
#endif

#define LANEWISE(result)                                            \
    V out = {0};                                                     \
    for (int i = 0; i < LANES; i++) out.lane[i] = (int16_t)(result); \
    return out
#define A a.lane[i]
#define B b.lane[i]

static inline V load(const int16_t *from) { LANEWISE(from[i]); }
LANE_FUNCTION V load8(const int8_t *from) { LANEWISE(from[i]); }
static inline V splat(int value) { LANEWISE(value); }
LANE_FUNCTION V add(V a, V b) { LANEWISE(A + B); }
LANE_FUNCTION V sub(V a, V b) { LANEWISE(A - B); }
LANE_FUNCTION V least(V a, V b) { LANEWISE(A < B ? A : B); }
LANE_FUNCTION V most(V a, V b) { LANEWISE(A > B ? A : B); }
LANE_FUNCTION V absolute(V a) { LANEWISE(A < 0 ? -A : A); }
LANE_FUNCTION V shift(V a, int bits) { LANEWISE(A >> bits); }
LANE_FUNCTION V masked(V a, V b) { LANEWISE(A & B); }
LANE_FUNCTION V flipped(V a, V b) { LANEWISE(A ^ B); }
LANE_FUNCTION V greater(V a, V b) { LANEWISE(-(A > B)); }
LANE_FUNCTION V times(V a, V b) { LANEWISE(A * B); }
/* a, negated where b is negative, and 0 where b is. */
LANE_FUNCTION V times_sign(V a, V b) { LANEWISE(B < 0 ? -A : B ? A : 0); }
/* Rounded, with b as a fraction of 2^15. b is never -32768. */
LANE_FUNCTION V times_q15(V a, V b) { LANEWISE((A * B + 0x4000) >> 15); }
/* Rounded down, with both unsigned and b as a fraction of 2^16. */
LANE_FUNCTION V times_q16(V a, V b) { LANEWISE((uint32_t)(uint16_t)A * (uint16_t)B >> 16); }

static inline int clip_to_7_bits(int x) { return x < 0 ? 0 : x > 127 ? 127 : x; }
/* Two inputs of a layer, as the low and the high byte. */
LANE_FUNCTION V pair(V a, V b) { LANEWISE(clip_to_7_bits(A) | clip_to_7_bits(B) << 8); }
/* a, plus the pairs in b times the two low bytes of the weights. */
static inline V add_weighted(V a, V b, const int32_t *weights) {
    LANEWISE(A + (B & 255) * (int8_t)*weights + (B >> 8) * (int8_t)(*weights >> 8));
}

static inline int log_of_one(int x) {
    float exact = (float)(x < 0 ? 1 - x : 1 + x);
    int32_t bits;
    memcpy(&bits, &exact, sizeof bits);
    return (bits - 0x3F800000) >> 19;
}
/* 16 log2(1 + |a|), linear between powers of two. */
LANE_FUNCTION V log_of(V a) { LANEWISE(log_of_one(A)); }

static inline void store(int16_t *to, V a) { memcpy(to, &a.lane, sizeof a.lane); }
/* The lanes must fit in 8 bits. */
LANE_FUNCTION void store8(int8_t *to, V a) {
    for (int i = 0; i < LANES; i++) to[i] = (int8_t)A;
}

/* A bit for each lane of a mask, whose lanes are 0 or -1. */
LANE_FUNCTION uint32_t bits_of(V a) {
    uint32_t bits = 0;
    for (int i = 0; i < LANES; i++) bits |= (uint32_t)(A & 1) << i;
    return bits;
}

/* A choice of lanes, prepared for store_kept. */
typedef struct {
    uint8_t lane[LANES];
    int count;
} Kept;

LANE_FUNCTION Kept keep(uint32_t bits) {
    Kept kept = {{0}, 0};
    for (int i = 0; i < LANES; i++) kept.lane[kept.count] = (uint8_t)i, kept.count += bits >> i & 1;
    return kept;
}

/* Stores the chosen lanes side by side. What follows them, up to LANES items, is overwritten. */
LANE_FUNCTION void store_kept(int16_t *to, V a, const Kept *kept) {
    for (int i = 0; i < kept->count; i++) to[i] = a.lane[kept->lane[i]];
}

/* A 32-bit sum of products over all lanes. */
typedef uint32_t Sum;

static inline Sum no_sum(void) { return 0; }

static inline Sum add_products(Sum sum, V a, V b) {
    for (int i = 0; i < LANES; i++) sum += (uint32_t)(A * B);
    return sum;
}

static inline void add_four_sums(int32_t *to, const Sum sums[4]) {
    for (int i = 0; i < 4; i++) to[i] = (int32_t)((uint32_t)to[i] + sums[i]);
}

#undef A
#undef B
