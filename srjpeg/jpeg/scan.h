/* What reading and writing a Huffman scan share. reference.py says the same in plain Python. */
#ifndef SRJPEG_SCAN_H
#define SRJPEG_SCAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "platform.h"

#if defined(_MSC_VER)
#include <intrin.h>
#endif

enum { MAX_COMPONENTS = 4, MAX_MCU_BLOCKS = 64, MAX_CODE_BITS = 16, LONGEST_RUN = 32767 };
enum { EOB = 0x00, ZRL = 0xF0, NO_SYMBOL = 0x100, RST0 = 0xD0 };
enum { BLOCK_BYTES = 320 }; /* more than the longest block: 64 codes with 15 bits after each */
enum { DC, AC };
enum { BREAKS, RUNS, ZRLS, CHOICES, DEVIATION_KINDS };

typedef enum { SEQUENTIAL, DC_FIRST, DC_REFINE, AC_FIRST, AC_REFINE, MODES } Mode;

typedef struct {
    const uint8_t *data;
    size_t size;
} Span;

/* A Huffman table's codes, in the order that its segment lists them. */
typedef struct {
    int count;
    uint16_t code[256], symbol[256];
    uint8_t length[256];
    uint8_t choice[256];      /* how many earlier codes have the same symbol */
    uint16_t copies[256 + 1]; /* by symbol: how many codes it has */
} Codes;

/* One of the blocks of an MCU. */
typedef struct {
    int16_t *first;
    size_t row_step, column_step;
    int component;
} Slot;

/* A position counts blocks in the order that the scan codes them. */
typedef struct {
    Mode mode;
    int first, last, low_bit;
    int components, slots;
    size_t columns, blocks, interval; /* MCUs in a row; positions in all, and between restarts */
    Slot slot[MAX_MCU_BLOCKS];
    Codes codes[MAX_COMPONENTS][2];
} Scan;

typedef struct {
    size_t row, column;
    int slot;
} Cursor;

/* Bytes that grow. After a failed allocation they stay as they were, and say so. */
typedef struct {
    uint8_t *data;
    size_t size, capacity;
    bool failed;
} Bytes;

typedef struct {
    size_t consumed, reached; /* bytes of the file; the position after the last block read */
    Bytes deviations[DEVIATION_KINDS];
} Reading;

typedef bool (*Sink)(void *context, const uint8_t *data, size_t size);
typedef uint64_t Counts[MAX_COMPONENTS][2][256];

extern const uint8_t ZIGZAG[64];
extern uint64_t ZIGZAG_BITS[8][256];

void prepare_zigzag(void);
void assign_codes(Codes *codes, Span table, int kind, Mode mode);
size_t obvious_run(const Scan *scan, size_t start, size_t end, size_t cap);

/* False when memory runs out. The planes must hold nothing in the bits that the scan codes. */
bool read_scan(const Scan *scan, Span data, Reading *reading);

typedef enum { WRITTEN, NOT_CODABLE, SINK_FAILED, NO_MEMORY } Written;
Written write_scan(const Scan *scan, const Span deviations[DEVIATION_KINDS], Sink sink,
                   void *context, Counts counts);

SRJ_INLINE Cursor cursor_at(const Scan *scan, size_t position) {
    size_t mcu = position / (size_t)scan->slots;
    return (Cursor){mcu / scan->columns, mcu % scan->columns, (int)(position % scan->slots)};
}

SRJ_INLINE int16_t *block_at(const Scan *scan, Cursor at) {
    const Slot *slot = &scan->slot[at.slot];
    return slot->first + at.row * slot->row_step + at.column * slot->column_step;
}

SRJ_INLINE void advance(const Scan *scan, Cursor *at) {
    if (++at->slot < scan->slots) return;
    at->slot = 0;
    if (++at->column < scan->columns) return;
    at->column = 0;
    at->row++;
}

/* Where the restart interval that holds `position` ends. */
SRJ_INLINE size_t interval_end(const Scan *scan, size_t position) {
    size_t end = scan->interval ? (position / scan->interval + 1) * scan->interval : scan->blocks;
    return end < scan->blocks ? end : scan->blocks;
}

/* The second byte of the marker that belongs before the interval that starts at `position`. */
SRJ_INLINE int restart_before(const Scan *scan, size_t position) {
    return RST0 + (int)((position / scan->interval - 1) & 7);
}

/* The index of the lowest and of the highest set bit; there must be one. */
#if defined(__GNUC__) || defined(__clang__)
SRJ_INLINE int lowest_bit(uint64_t bits) { return __builtin_ctzll(bits); }
SRJ_INLINE int highest_bit(uint64_t bits) { return 63 ^ __builtin_clzll(bits); }
#else
SRJ_INLINE int lowest_bit(uint64_t bits) {
    unsigned long index;
    _BitScanForward64(&index, bits);
    return (int)index;
}
SRJ_INLINE int highest_bit(uint64_t bits) {
    unsigned long index;
    _BitScanReverse64(&index, bits);
    return (int)index;
}
#endif

SRJ_INLINE uint64_t band_bits(const Scan *scan) {
    return UINT64_MAX << scan->first & UINT64_MAX >> (63 - scan->last);
}

/* Bit k says whether the k-th coefficient in zigzag order has a magnitude of 2^bit or more. */
SRJ_INLINE uint64_t significant(const int16_t *block, int bit) {
    uint16_t below = (uint16_t)((1 << bit) - 1), span = (uint16_t)(2 * below);
    uint8_t flags[64];
    for (int i = 0; i < 64; i++) flags[i] = (uint16_t)(block[i] + below) > span;
    uint64_t bits = 0;
    for (int row = 0; row < 8; row++) {
        uint64_t eight;
        memcpy(&eight, flags + 8 * row, 8);
        /* The product gathers the low bit of each byte in its top byte. */
        bits |= ZIGZAG_BITS[row][eight * 0x0102040810204080u >> 56];
    }
    return bits;
}

#endif
