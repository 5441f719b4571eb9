#include "scan.h"

const uint8_t ZIGZAG[64] = {
    0,  1,  8,  16, 9,  2,  3,  10, 17, 24, 32, 25, 18, 11, 4,  5,  12, 19, 26, 33, 40, 48,
    41, 34, 27, 20, 13, 6,  7,  14, 21, 28, 35, 42, 49, 56, 57, 50, 43, 36, 29, 22, 15, 23,
    30, 37, 44, 51, 58, 59, 52, 45, 38, 31, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
};

/* By row of a block and set of columns: the same coefficients as bits in zigzag order. */
uint64_t ZIGZAG_BITS[8][256];

void prepare_zigzag(void) {
    const uint16_t one = 1;
    int mirror = *(const uint8_t *)&one ? 0 : 7; /* `significant` loads flags in native order */
    for (int k = 0; k < 64; k++)
        for (int columns = 0; columns < 256; columns++)
            if (columns >> (ZIGZAG[k] % 8 ^ mirror) & 1)
                ZIGZAG_BITS[ZIGZAG[k] / 8][columns] |= (uint64_t)1 << k;
}

static int meaning(int symbol, int kind, Mode mode) {
    if (kind == DC) return symbol <= 15 ? symbol : NO_SYMBOL;
    /* Without runs of blocks, decoders take every end-of-band symbol for a plain one. */
    if (mode == SEQUENTIAL && symbol % 16 == 0 && symbol != ZRL) return EOB;
    return symbol;
}

void assign_codes(Codes *codes, Span table, int kind, Mode mode) {
    memset(codes, 0, sizeof *codes);
    uint32_t code = 0;
    for (int length = 1; length <= MAX_CODE_BITS && table.size > MAX_CODE_BITS; length++) {
        for (int left = table.data[length - 1]; left; left--) {
            int i = codes->count;
            if (i == 256 || (size_t)(MAX_CODE_BITS + i) == table.size || code >> length) return;
            int symbol = meaning(table.data[MAX_CODE_BITS + i], kind, mode);
            codes->code[i] = (uint16_t)code++;
            codes->length[i] = (uint8_t)length;
            codes->symbol[i] = (uint16_t)symbol;
            codes->choice[i] = (uint8_t)codes->copies[symbol]++;
            codes->count++;
        }
        code <<= 1;
    }
}

static int count_bits(uint64_t bits) {
    bits -= bits >> 1 & 0x5555555555555555u;
    bits = (bits & 0x3333333333333333u) + (bits >> 2 & 0x3333333333333333u);
    return (int)(((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u >> 56);
}

/* How many blocks libjpeg would put in the end-of-band run that the block at `start` opens. */
size_t obvious_run(const Scan *scan, size_t start, size_t end, size_t cap) {
    enum { MOST_CORRECTIONS = 937 }; /* what libjpeg buffers before it ends a run */
    uint64_t band = band_bits(scan);
    Cursor at = cursor_at(scan, start);
    size_t length = 0;
    for (int corrections = 0; length < cap && start + length < end; advance(scan, &at)) {
        const int16_t *block = block_at(scan, at);
        uint64_t nonzero = significant(block, scan->low_bit) & band;
        uint64_t old = 0;
        if (nonzero && scan->mode == AC_REFINE) old = significant(block, scan->low_bit + 1) & band;
        if (nonzero != old) {
            if (length) break;
            old >>= highest_bit(nonzero ^ old);
        }
        length++;
        corrections += count_bits(old);
        if (corrections > MOST_CORRECTIONS) break;
    }
    return length;
}
