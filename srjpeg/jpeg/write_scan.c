/* Coefficients and deviations -> scan bytes. Any of either are safe to pass. */
#include "scan.h"

enum { STAGE_BYTES = 1 << 13, OUTPUT_BYTES = 1 << 16 };
#define NEVER SIZE_MAX

typedef struct {
    uint32_t code;  /* shifted up, to leave room for the value after it */
    uint32_t total; /* bits of both; 0 if the symbol has no code, or several */
} Entry;

typedef struct {
    Entry entries[256];
    const Codes *codes;
    uint64_t *counts;
} Table;

typedef struct {
    uint8_t *next;
    uint64_t bits; /* the lowest `count` belong in *next */
    unsigned count;
} Bits;

/* A list of deviations, and the position that the next one is about. */
typedef struct {
    Span rest;
    size_t position;
} Deviations;

typedef struct {
    const Scan *scan;
    Deviations deviations[DEVIATION_KINDS];
    size_t cap;
    Written status;
    Sink sink;
    void *context;
    size_t output_size;
    Table tables[MAX_COMPONENTS][2];
    uint8_t stage[STAGE_BYTES + BLOCK_BYTES]; /* before stuffing */
    uint8_t output[OUTPUT_BYTES];
} Writer;

static void fail(Writer *writer, Written why) {
    if (writer->status == WRITTEN) writer->status = why;
}

static uint8_t take_byte(Writer *writer, Span *deviations) {
    if (!deviations->size) {
        fail(writer, NOT_CODABLE);
        return 0;
    }
    deviations->size--;
    return *deviations->data++;
}

static size_t take_number(Writer *writer, Span *deviations) {
    uint64_t value = 0;
    for (int shift = 0; shift < 56; shift += 7) {
        uint8_t byte = take_byte(writer, deviations);
        value |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80) return (size_t)value;
    }
    fail(writer, NOT_CODABLE);
    return 0;
}

static void next_deviation(Writer *writer, Deviations *deviations, size_t from) {
    deviations->position =
        deviations->rest.size ? from + take_number(writer, &deviations->rest) : NEVER;
}

static size_t take_deviation(Writer *writer, Deviations *deviations) {
    size_t value = take_number(writer, &deviations->rest);
    next_deviation(writer, deviations, deviations->position);
    return value;
}

static void flush(Writer *writer) {
    if (writer->sink && writer->status == WRITTEN &&
        !writer->sink(writer->context, writer->output, writer->output_size))
        fail(writer, SINK_FAILED);
    writer->output_size = 0;
}

static void emit(Writer *writer, const uint8_t *data, size_t size) {
    while (size) {
        size_t room = OUTPUT_BYTES - writer->output_size, part = size < room ? size : room;
        memcpy(writer->output + writer->output_size, data, part);
        writer->output_size += part;
        data += part;
        size -= part;
        if (writer->output_size == OUTPUT_BYTES) flush(writer);
    }
}

/* Moves the stage up to `end` to the output, with a zero after each 0xFF. */
static void stuff(Writer *writer, const uint8_t *end) {
    const uint8_t *from = writer->stage;
    for (const uint8_t *ff; (ff = memchr(from, 0xFF, (size_t)(end - from))); from = ff + 1) {
        emit(writer, from, (size_t)(ff + 1 - from));
        emit(writer, &(uint8_t){0}, 1);
    }
    emit(writer, from, (size_t)(end - from));
}

/* Up to 56 bits. */
SRJ_INLINE void put(Bits *out, uint64_t bits, unsigned count) {
    out->bits = out->bits << count | bits;
    out->count += count;
    uint64_t word = out->bits << (-out->count & 63);
    uint8_t bytes[8] = {(uint8_t)(word >> 56), (uint8_t)(word >> 48), (uint8_t)(word >> 40),
                        (uint8_t)(word >> 32), (uint8_t)(word >> 24), (uint8_t)(word >> 16),
                        (uint8_t)(word >> 8),  (uint8_t)word};
    memcpy(out->next, bytes, 8);
    out->next += out->count >> 3;
    out->count &= 7;
}

static Entry entry_for(const Codes *codes, int index) {
    uint32_t size = codes->symbol[index] % 16;
    return (Entry){(uint32_t)codes->code[index] << size, codes->length[index] + size};
}

static void build_table(Table *table, const Codes *codes, uint64_t *counts) {
    table->codes = codes;
    table->counts = counts;
    for (int symbol = 0; symbol < 256; symbol++)
        table->entries[symbol] = (Entry){0, !codes ? 16u : 0u};
    for (int i = 0; codes && i < codes->count; i++)
        if (codes->symbol[i] != NO_SYMBOL && codes->copies[codes->symbol[i]] == 1)
            table->entries[codes->symbol[i]] = entry_for(codes, i);
}

static Entry choose(Writer *writer, const Codes *codes, unsigned symbol) {
    Span *choices = &writer->deviations[CHOICES].rest;
    int choice = choices->size ? take_byte(writer, choices) : 0;
    for (int i = 0; i < codes->count; i++)
        if (codes->symbol[i] == symbol && codes->choice[i] == choice) return entry_for(codes, i);
    fail(writer, NOT_CODABLE);
    return (Entry){0};
}

SRJ_INLINE void put_symbol(Writer *writer, Bits *out, const Table *table, unsigned symbol,
                           uint32_t bits) {
    Entry entry = table->entries[symbol];
    table->counts[symbol]++;
    if (!entry.total) entry = choose(writer, table->codes, symbol);
    put(out, entry.code | bits, entry.total);
}

SRJ_INLINE void put_value(Writer *writer, Bits *out, const Table *table, unsigned run, int value) {
    int sign = -(value < 0);
    unsigned size = (unsigned)highest_bit(2u * (unsigned)((value ^ sign) - sign) + 1);
    if (size > 15) {
        fail(writer, NOT_CODABLE);
        return;
    }
    put_symbol(writer, out, table, 16 * run + size, (uint32_t)(value + sign) & ((1u << size) - 1));
}

/* Whether the block still needs an end of band. */
SRJ_INLINE bool put_ac(Writer *writer, Bits *out, const Table *table, Mode mode,
                       const int16_t *block, size_t zrls) {
    const Scan *scan = writer->scan;
    const int low_bit = mode == SEQUENTIAL ? 0 : scan->low_bit;
    int k = mode == SEQUENTIAL ? 1 : scan->first;
    uint64_t nonzero = significant(block, low_bit) & band_bits(scan) & ~(uint64_t)1;
    for (; nonzero; nonzero &= nonzero - 1) {
        int at = lowest_bit(nonzero), value = block[ZIGZAG[at]];
        for (; at - k > 15; k += 16) put_symbol(writer, out, table, ZRL, 0);
        if (low_bit) value = value < 0 ? -(-value >> low_bit) : value >> low_bit;
        put_value(writer, out, table, (unsigned)(at - k), value);
        k = at + 1;
    }
    for (; zrls && k + 15 <= scan->last; zrls--, k += 16) put_symbol(writer, out, table, ZRL, 0);
    return k <= scan->last;
}

/* Bits of known coefficients, which wait for the symbol that passes over them. */
typedef struct {
    uint64_t bits;
    unsigned count;
} Corrections;

SRJ_INLINE void put_corrections(Bits *out, Corrections *waiting) {
    if (waiting->count > 32) {
        put(out, waiting->bits >> 32, waiting->count - 32);
        waiting->count = 32;
    }
    put(out, waiting->bits & UINT32_MAX, waiting->count);
    *waiting = (Corrections){0};
}

/* Whether the block still needs an end of band, which what is left `waiting` must follow. */
SRJ_INLINE bool put_refinement(Writer *writer, Bits *out, const Table *table, const int16_t *block,
                               size_t zrls, Corrections *waiting) {
    const Scan *scan = writer->scan;
    uint64_t nonzero = significant(block, scan->low_bit) & band_bits(scan);
    uint64_t fresh = nonzero ? nonzero & ~significant(block, scan->low_bit + 1) : 0;
    for (int k = scan->first, run = 0;; nonzero &= nonzero - 1) {
        int at = nonzero ? lowest_bit(nonzero) : scan->last + 1;
        for (run += at - k; run > 15 && (fresh || zrls); run -= 16) {
            zrls -= !fresh;
            put_symbol(writer, out, table, ZRL, 0);
            put_corrections(out, waiting);
        }
        if (!nonzero) return run || waiting->count;
        int value = block[ZIGZAG[at]];
        if (fresh >> at & 1) {
            put_symbol(writer, out, table, 16u * (unsigned)run + 1, value > 0);
            put_corrections(out, waiting);
            fresh &= fresh - 1;
            run = 0;
        } else {
            waiting->bits = waiting->bits << 1 | (uint64_t)(abs(value) >> scan->low_bit & 1);
            waiting->count++;
        }
        k = at + 1;
    }
}

static size_t run_length(Writer *writer, size_t position, size_t end) {
    if (writer->deviations[RUNS].position != position)
        return obvious_run(writer->scan, position, end, writer->cap);
    size_t code = take_deviation(writer, &writer->deviations[RUNS]), length = code / 2;
    if (length < 1 || length > LONGEST_RUN) {
        fail(writer, NOT_CODABLE);
        return 1;
    }
    if (code % 2) writer->cap = length;
    return length;
}

SRJ_INLINE void write_blocks(Writer *writer, size_t position, size_t end, uint8_t padding,
                             Mode mode) {
    const Scan *scan = writer->scan;
    Bits out = {.next = writer->stage};
    size_t run_end = 0;
    int predictors[MAX_COMPONENTS] = {0};
    for (Cursor at = cursor_at(scan, position); position < end; position++, advance(scan, &at)) {
        const int16_t *block = block_at(scan, at);
        int component = scan->slot[at.slot].component;
        const Table *tables = writer->tables[component];
        Deviations *extra = &writer->deviations[ZRLS];
        size_t zrls = extra->position == position ? take_deviation(writer, extra) : 0;
        Corrections waiting = {0};
        bool is_open = false;

        if (mode == SEQUENTIAL || mode == DC_FIRST) {
            int value = block[0] >> scan->low_bit;
            put_value(writer, &out, &tables[DC], 0, value - predictors[component]);
            predictors[component] = value;
        }
        if (mode == DC_REFINE) put(&out, (uint64_t)(block[0] >> scan->low_bit & 1), 1);
        if (mode == SEQUENTIAL || (mode == AC_FIRST && position >= run_end))
            is_open = put_ac(writer, &out, &tables[AC], mode, block, zrls);
        if (mode == AC_REFINE)
            is_open = put_refinement(writer, &out, &tables[AC], block, zrls, &waiting);
        if (is_open && position >= run_end) {
            size_t length = mode == SEQUENTIAL ? 1 : run_length(writer, position, end);
            unsigned bits = (unsigned)highest_bit(length);
            put_symbol(writer, &out, &tables[AC], 16 * bits, 0);
            if (bits) put(&out, length - ((size_t)1 << bits), bits);
            run_end = position + length;
        }
        if (mode == AC_REFINE) put_corrections(&out, &waiting);

        if (out.next >= writer->stage + STAGE_BYTES) {
            stuff(writer, out.next);
            out.next = writer->stage;
        }
        if (writer->status != WRITTEN) return;
    }
    unsigned spare = -out.count & 7;
    put(&out, padding & ((1u << spare) - 1), spare);
    stuff(writer, out.next);
}

static void write_ecs(Writer *writer, size_t start, size_t end, uint8_t padding) {
    switch (writer->scan->mode) {
    case SEQUENTIAL: write_blocks(writer, start, end, padding, SEQUENTIAL); break;
    case DC_FIRST: write_blocks(writer, start, end, padding, DC_FIRST); break;
    case DC_REFINE: write_blocks(writer, start, end, padding, DC_REFINE); break;
    case AC_FIRST: write_blocks(writer, start, end, padding, AC_FIRST); break;
    default: write_blocks(writer, start, end, padding, AC_REFINE);
    }
}

/* Writes up to the next break and across it. Returns where the scan goes on, if it does. */
static size_t write_break(Writer *writer, size_t position) {
    Deviations *breaks = &writer->deviations[BREAKS];
    write_ecs(writer, position, breaks->position, take_byte(writer, &breaks->rest));
    size_t onward = take_number(writer, &breaks->rest);
    if (!onward) return NEVER;
    size_t size = take_number(writer, &breaks->rest);
    if (size > breaks->rest.size || onward > writer->scan->blocks - breaks->position) {
        fail(writer, NOT_CODABLE);
        return NEVER;
    }
    emit(writer, breaks->rest.data, size);
    breaks->rest = (Span){breaks->rest.data + size, breaks->rest.size - size};
    position = breaks->position + onward - 1;
    next_deviation(writer, breaks, position);
    return position;
}

static void write_segments(Writer *writer) {
    const Scan *scan = writer->scan;
    for (size_t position = 0; position < scan->blocks && writer->status == WRITTEN;) {
        size_t end = interval_end(scan, position), next_break = writer->deviations[BREAKS].position;
        if (position <= next_break && next_break <= end) {
            position = write_break(writer, position);
            continue;
        }
        write_ecs(writer, position, end, 0xFF);
        if (end < scan->blocks)
            emit(writer, (uint8_t[]){0xFF, (uint8_t)restart_before(scan, end)}, 2);
        position = end;
    }
    flush(writer);
}

/* Without a sink, this only counts symbols and needs no tables. */
Written write_scan(const Scan *scan, const Span deviations[DEVIATION_KINDS], Sink sink,
                   void *context, Counts counts) {
    Writer *writer = malloc(sizeof *writer);
    if (!writer) return NO_MEMORY;
    writer->scan = scan;
    writer->cap = LONGEST_RUN;
    writer->status = WRITTEN;
    writer->sink = sink;
    writer->context = context;
    writer->output_size = 0;
    for (int kind = 0; kind < DEVIATION_KINDS; kind++) {
        writer->deviations[kind].rest = deviations[kind];
        if (kind != CHOICES) next_deviation(writer, &writer->deviations[kind], 0);
    }
    for (int c = 0; c < scan->components; c++)
        for (int kind = DC; kind <= AC; kind++)
            build_table(&writer->tables[c][kind], sink ? &scan->codes[c][kind] : NULL,
                        counts[c][kind]);
    write_segments(writer);
    Written status = writer->status;
    free(writer);
    return status;
}
