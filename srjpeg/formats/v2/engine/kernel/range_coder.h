/* A range coder with 64 bits of state, 16-bit probabilities and big-endian 32-bit words.
 * stream.py starts and ends a stream; a pass goes on from the state that it is given. */

typedef struct {
    uint64_t low; /* a decoder's is the stream's value less the encoder's */
    uint64_t range, position;
    uint8_t *bytes;
    uint64_t size;
    unsigned carry; /* out of an encoder's `low`, and not yet added to the bytes */
} Coder;

SRJ_INLINE void settle_carry(Coder *c) {
    for (uint64_t at = c->position; at && (c->carry || at == c->position); c->carry >>= 8) {
        c->carry += c->bytes[--at];
        c->bytes[at] = (uint8_t)c->carry;
    }
}

static uint32_t padded_word(const uint8_t *bytes, uint64_t position, uint64_t size) {
    uint32_t word = 0;
    for (uint64_t at = position; at < position + 4; at++)
        word = word << 8 | (at < size ? bytes[at] : 0);
    return word;
}

/* Narrows the range to [from, to) times `unit`. */
SRJ_INLINE void narrow(Coder *c, uint64_t unit, uint64_t from, uint64_t to, bool decoding) {
    c->range = unit * (to - from);
    if (decoding) {
        c->low -= unit * from;
    } else {
        c->low += unit * from;
        c->carry += c->low < unit * from;
    }
    if (c->range >> 32) return;
    uint32_t word = (uint32_t)(c->low >> 32);
    c->low <<= 32, c->range <<= 32;
    if (!decoding) {
        settle_carry(c);
        for (int i = 0; i < 4; i++) c->bytes[c->position + i] = (uint8_t)(word >> (24 - 8 * i));
    } else if (c->position + 4 <= c->size) {
        const uint8_t *at = c->bytes + c->position;
        c->low |= (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
    } else {
        c->low |= padded_word(c->bytes, c->position, c->size);
    }
    c->position += 4;
}

/* Outcome t, 0 to NODES, lies between bounds[(t + 1) * pitch] and bounds[t * pitch]. */
SRJ_INLINE int code_outcome(Coder *c, const uint16_t *bounds, ptrdiff_t pitch, ptrdiff_t t,
                            bool decoding) {
    uint64_t unit = c->range >> 16;
    if (decoding) {
        t = 0;
        for (int k = 1; k <= NODES; k++) t += c->low < unit * bounds[k * pitch];
    }
    narrow(c, unit, bounds[(t + 1) * pitch], bounds[t * pitch], decoding);
    return (int)t;
}

SRJ_INLINE int code_bit(Coder *c, uint32_t probability, int bit, bool decoding) {
    uint64_t unit = c->range >> 16;
    if (decoding) bit = c->low < unit * probability;
    uint32_t unset = (uint32_t)bit - 1;
    narrow(c, unit, probability & unset, probability + ((65536 - probability) & unset), decoding);
    return bit;
}

SRJ_INLINE uint32_t code_raw(Coder *c, int bits, uint32_t value, bool decoding) {
    uint64_t unit = c->range >> bits;
    if (decoding) value = (uint32_t)(c->low / unit) & ((1u << bits) - 1);
    narrow(c, unit, value, value + 1, decoding);
    return value;
}

/* A sound stream leaves out no more than the zeros at the end of its last two words. */
SRJ_INLINE bool is_exhausted(const Coder *c) { return c->position > c->size + 8; }
