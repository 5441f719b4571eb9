/* Scan bytes -> coefficients, and deviations: all that write_scan would not do by itself.
 *
 * A scan is read by entropy-coded segment (ECS): blocks that decode in a row from a byte boundary.
 * Bytes that no ECS explains are kept as a deviation, and reading resumes where it can. */
#include "scan.h"

enum { FAST_BITS = 11 };
enum { PROBATION_BYTES = 2048 };        /* noise rarely decodes for this long */
enum { WIPED_BYTES = 64, DENSE_BYTES = 16 };

typedef struct {
    uint8_t total;  /* bits of the code and the value after it; 0 if the slow search is needed */
    uint8_t length; /* of the code; 0 if there is none */
    uint8_t run, size;
} Entry;

typedef struct {
    Entry fast[1 << FAST_BITS];
    const Codes *codes;
    uint32_t limit[MAX_CODE_BITS + 1]; /* by length: the first 16 bits past its codes */
    int offset[MAX_CODE_BITS + 1];     /* by length: a code's index minus the code */
} Table;

typedef struct {
    const uint8_t *next;
    uint64_t bits; /* the next bit is the highest */
    unsigned count;
} Bits;

/* The bytes from one marker to the next, without their stuffing. */
typedef struct {
    uint8_t *data;
    size_t size, source_end;
    size_t offset, source; /* one byte's place here and in the file; it only moves forward */
} Chunk;

typedef struct {
    size_t zrls, choices, last_zrl;
} Checkpoint;

typedef struct {
    const Scan *scan;
    Span data;
    Bytes *deviations;
    Chunk chunk;
    size_t last_zrl, last_run, last_break; /* the positions that deviations count from */
    size_t cap, longest_run;
    size_t restart; /* what find_restart found last */
    Table tables[MAX_COMPONENTS][2];
} Reader;

/* Where and how an ECS ended. */
typedef struct {
    size_t position, source;
    size_t failure; /* the source offset past what would not decode, or 0 */
    uint8_t padding;
} Ending;

static void append(Bytes *bytes, const uint8_t *data, size_t size) {
    if (size > bytes->capacity - bytes->size) {
        size_t capacity = 2 * bytes->capacity + size + 64;
        uint8_t *grown = realloc(bytes->data, capacity);
        if (!grown) {
            bytes->failed = true;
            return;
        }
        bytes->data = grown;
        bytes->capacity = capacity;
    }
    if (size) memcpy(bytes->data + bytes->size, data, size);
    bytes->size += size;
}

static void append_byte(Bytes *bytes, size_t value) { append(bytes, &(uint8_t){value & 0xFF}, 1); }

static void append_number(Bytes *bytes, size_t value) {
    for (; value > 0x7F; value >>= 7) append_byte(bytes, value | 0x80);
    append_byte(bytes, value);
}

static Entry entry_for(const Codes *codes, int index) {
    int length = codes->length[index], symbol = codes->symbol[index];
    return (Entry){(uint8_t)(length + symbol % 16), (uint8_t)length, (uint8_t)(symbol / 16),
                   (uint8_t)(symbol % 16)};
}

static void build_table(Table *table, const Codes *codes) {
    table->codes = codes;
    for (int i = 0; i < codes->count; i++) {
        int length = codes->length[i], symbol = codes->symbol[i], spare = FAST_BITS - length;
        table->limit[length] = (codes->code[i] + 1u) << (MAX_CODE_BITS - length);
        table->offset[length] = i - codes->code[i];
        if (spare < 0 || symbol == NO_SYMBOL || codes->copies[symbol] > 1) continue;
        Entry entry = entry_for(codes, i);
        for (int j = 0; j < 1 << spare; j++) table->fast[codes->code[i] << spare | j] = entry;
    }
}

static Entry search(const Table *table, uint32_t sixteen_bits, Bytes *choices) {
    const Codes *codes = table->codes;
    for (int length = 1; length <= MAX_CODE_BITS; length++) {
        if (sixteen_bits >= table->limit[length]) continue;
        int index = table->offset[length] + (int)(sixteen_bits >> (MAX_CODE_BITS - length));
        if (codes->symbol[index] == NO_SYMBOL) break;
        if (codes->copies[codes->symbol[index]] > 1) append_byte(choices, codes->choice[index]);
        return entry_for(codes, index);
    }
    return (Entry){0};
}

/* Leaves 56 bits or more. */
SRJ_INLINE void refill(Bits *in) {
    const uint8_t *p = in->next;
    uint64_t word = (uint64_t)p[0] << 56 | (uint64_t)p[1] << 48 | (uint64_t)p[2] << 40 |
                    (uint64_t)p[3] << 32 | (uint64_t)p[4] << 24 | (uint64_t)p[5] << 16 |
                    (uint64_t)p[6] << 8 | p[7];
    in->bits |= word >> in->count;
    in->next += (63 - in->count) >> 3;
    in->count |= 56;
}

SRJ_INLINE void drop(Bits *in, unsigned count) {
    in->bits <<= count;
    in->count -= count;
}

SRJ_INLINE unsigned take(Bits *in, unsigned count) {
    refill(in);
    unsigned value = (unsigned)(in->bits >> 32 >> (32 - count));
    drop(in, count);
    return value;
}

/* The next code, not yet consumed. At least 16 bits must be in hand; 56 are afterwards. */
SRJ_INLINE Entry peek(Reader *reader, Bits *in, const Table *table) {
    Entry entry = table->fast[in->bits >> (64 - FAST_BITS)];
    refill(in);
    if (entry.total) return entry;
    return search(table, (uint32_t)(in->bits >> 48), &reader->deviations[CHOICES]);
}

/* Consumes a code and the signed value after it. */
SRJ_INLINE int take_value(Bits *in, Entry entry) {
    static const int MASKS[16] = {0,   1,   3,    7,    15,   31,   63,    127,
                                  255, 511, 1023, 2047, 4095, 8191, 16383, 32767};
    int mask = MASKS[entry.size], raw = (int)(in->bits >> (64 - entry.total)) & mask;
    drop(in, entry.total);
    return raw - (mask & -(2 * raw <= mask));
}

/* What a block said besides its coefficients. */
typedef struct {
    unsigned run;  /* blocks in the end-of-band run that it opens */
    unsigned zrls; /* after its last new coefficient */
} Extras;

SRJ_INLINE bool read_dc(Reader *reader, Bits *in, const Table *table, int low_bit, int *predictor,
                        int16_t *block) {
    Entry entry = peek(reader, in, table);
    if (!entry.length) return false;
    *predictor += take_value(in, entry);
    int value = *predictor * (1 << low_bit);
    block[0] = (int16_t)value;
    return value >= INT16_MIN && value <= INT16_MAX;
}

SRJ_INLINE bool read_ac(Reader *reader, Bits *in, const Table *table, Mode mode, int16_t *block,
                        Extras *extras) {
    const Scan *scan = reader->scan;
    const int last = mode == SEQUENTIAL ? 63 : scan->last;
    const int low_bit = mode == SEQUENTIAL ? 0 : scan->low_bit;
    int k = mode == SEQUENTIAL ? 1 : scan->first, after_zrl = 0;
    unsigned zrls = 0;
    while (k <= last) {
        Entry entry = peek(reader, in, table);
        if (entry.size) {
            k += entry.run;
            if (k > last || (low_bit && entry.size + low_bit > 15)) return false;
            block[ZIGZAG[k++]] = (int16_t)(take_value(in, entry) * (1 << low_bit));
            continue;
        }
        if (!entry.length) return false;
        drop(in, entry.length);
        if (entry.run < 15) {
            if (mode != SEQUENTIAL) extras->run = (1u << entry.run) + take(in, entry.run);
            break;
        }
        zrls = k == after_zrl ? zrls + 1 : 1;
        after_zrl = k += 16;
    }
    if (k == after_zrl) extras->zrls = zrls;
    return k <= last + 1;
}

/* Reads one more bit of each coefficient in `old`. */
SRJ_INLINE void correct(Bits *in, uint64_t old, int step, int16_t *block) {
    for (; old; old &= old - 1) {
        int16_t *value = &block[ZIGZAG[lowest_bit(old)]];
        *value = (int16_t)(*value + (int)take(in, 1) * (*value < 0 ? -step : step));
    }
}

SRJ_INLINE bool refine_ac(Reader *reader, Bits *in, const Table *table, bool in_run,
                          int16_t *block, Extras *extras) {
    const int step = 1 << reader->scan->low_bit;
    uint64_t band = band_bits(reader->scan);
    uint64_t old = significant(block, 0) & band, zeros = band & ~old;
    while (!in_run && (old | zeros)) {
        Entry entry = peek(reader, in, table);
        if (!entry.length || entry.size > 1) return false;
        int value = take_value(in, entry) * step;
        if (!value && entry.run < 15) {
            extras->run = (1u << entry.run) + take(in, entry.run);
            break;
        }
        for (int skipped = 0; skipped < entry.run; skipped++) zeros &= zeros - 1;
        if (!zeros) return false;
        uint64_t passed = zeros ^ (zeros - 1);
        correct(in, old & passed, step, block);
        block[ZIGZAG[lowest_bit(zeros)]] = (int16_t)value;
        old &= ~passed;
        zeros &= ~passed;
        extras->zrls = value ? 0 : extras->zrls + 1;
    }
    correct(in, old, step, block);
    return true;
}

/* Takes back all that this scan put into the blocks from `start` to `end`. */
static void erase(const Scan *scan, size_t start, size_t end) {
    int kept = scan->mode == DC_REFINE || scan->mode == AC_REFINE ? ~(1 << scan->low_bit) : 0;
    for (Cursor at = cursor_at(scan, start); start < end; start++, advance(scan, &at)) {
        int16_t *block = block_at(scan, at);
        for (int k = scan->first; k <= scan->last; k++) {
            int value = block[ZIGZAG[k]];
            block[ZIGZAG[k]] = (int16_t)(k && value < 0 ? -(-value & kept) : value & kept);
        }
    }
}

/* Gives blocks that the scan leaves out the DC of their left or upper neighbour: it is cheap. */
static void flatten(const Scan *scan, size_t start, size_t end) {
    if (scan->mode != SEQUENTIAL && scan->mode != DC_FIRST) return;
    for (Cursor at = cursor_at(scan, start); start < end; start++, advance(scan, &at)) {
        Cursor from = at;
        if (at.column) from.column--;
        else if (at.row) from.row--;
        block_at(scan, at)[0] = block_at(scan, from)[0];
    }
}

static Checkpoint checkpoint(const Reader *reader) {
    return (Checkpoint){reader->deviations[ZRLS].size, reader->deviations[CHOICES].size,
                        reader->last_zrl};
}

static void roll_back(Reader *reader, Checkpoint to) {
    reader->deviations[ZRLS].size = to.zrls;
    reader->deviations[CHOICES].size = to.choices;
    reader->last_zrl = to.last_zrl;
}

/* Records a run unless it is the obvious one. The blocks up to `end` have been read. */
static void settle_run(Reader *reader, size_t start, size_t length, size_t end) {
    size_t obvious = obvious_run(reader->scan, start, end, reader->cap);
    if (length != obvious) {
        /* A writer that stops at its longest run so far probably always stops there. */
        bool is_cap = length > reader->cap || (length < obvious && length >= reader->longest_run);
        append_number(&reader->deviations[RUNS], start - reader->last_run);
        append_number(&reader->deviations[RUNS], 2 * length + is_cap);
        reader->last_run = start;
        if (is_cap) reader->cap = length;
    }
    if (length > reader->longest_run) reader->longest_run = length;
}

static void load_chunk(Chunk *chunk, Span data, size_t source) {
    *chunk = (Chunk){.data = chunk->data, .source = source};
    while (source < data.size) {
        const uint8_t *ff = memchr(data.data + source, 0xFF, data.size - source);
        size_t plain = ff ? (size_t)(ff - data.data) - source : data.size - source;
        memcpy(chunk->data + chunk->size, data.data + source, plain);
        chunk->size += plain;
        source += plain;
        if (source + 1 >= data.size || data.data[source + 1]) break;
        chunk->data[chunk->size++] = 0xFF;
        source += 2;
    }
    chunk->source_end = source;
    memset(chunk->data + chunk->size, 0, BLOCK_BYTES);
}

/* Moves forward to a byte of the chunk, and returns its offset in the file. */
static size_t seek(Chunk *chunk, size_t offset) {
    if (offset >= chunk->size) {
        chunk->offset = chunk->size;
        chunk->source = chunk->source_end;
    }
    for (; chunk->offset < offset && chunk->offset < chunk->size; chunk->offset++)
        chunk->source += 1 + (chunk->data[chunk->offset] == 0xFF);
    return chunk->source;
}

/* A wiped sector decodes, but as dense blocks that cost far more than its zeros do. */
SRJ_INLINE bool is_wiped(const Chunk *chunk, size_t start, size_t end) {
    static const uint8_t ZEROS[WIPED_BYTES];
    return end - start >= DENSE_BYTES && start + WIPED_BYTES <= chunk->size &&
           !memcmp(chunk->data + start, ZEROS, WIPED_BYTES);
}

static Ending end_ecs(Chunk *chunk, size_t position, size_t bit) {
    unsigned mask = (1u << (-bit & 7)) - 1, rest = chunk->data[bit / 8] & mask;
    return (Ending){.position = position,
                    .source = seek(chunk, (bit + 7) / 8),
                    .padding = (uint8_t)(rest == mask ? 0xFF : rest)};
}

SRJ_INLINE Ending read_blocks(Reader *reader, size_t position, Mode mode) {
    const Scan *scan = reader->scan;
    Chunk *chunk = &reader->chunk;
    Bits in = {.next = chunk->data + chunk->offset};
    size_t end = interval_end(scan, position), bit = 8 * chunk->offset, after = bit;
    size_t run_start = 0, run_length = 0;
    int predictors[MAX_COMPONENTS] = {0};
    for (Cursor at = cursor_at(scan, position); position < end; position++, advance(scan, &at)) {
        int16_t *block = block_at(scan, at);
        int component = scan->slot[at.slot].component;
        const Table *tables = reader->tables[component];
        size_t choices = reader->deviations[CHOICES].size;
        bool in_run = position < run_start + run_length, good = true;
        Extras extras = {0};

        refill(&in);
        if (mode == SEQUENTIAL || mode == DC_FIRST)
            good = read_dc(reader, &in, &tables[DC], scan->low_bit, &predictors[component], block);
        if (mode == DC_REFINE) block[0] |= (int16_t)(take(&in, 1) << scan->low_bit);
        if (mode == SEQUENTIAL || (mode == AC_FIRST && !in_run))
            good = good && read_ac(reader, &in, &tables[AC], mode, block, &extras);
        if (mode == AC_REFINE) good = refine_ac(reader, &in, &tables[AC], in_run, block, &extras);

        after = 8 * (size_t)(in.next - chunk->data) - in.count;
        if (!good || after > 8 * chunk->size ||
            (mode == SEQUENTIAL && position && is_wiped(chunk, bit / 8, after / 8))) {
            erase(scan, position, position + 1);
            reader->deviations[CHOICES].size = choices;
            break;
        }
        bit = after;
        if (extras.zrls) {
            append_number(&reader->deviations[ZRLS], position - reader->last_zrl);
            append_number(&reader->deviations[ZRLS], extras.zrls);
            reader->last_zrl = position;
        }
        if (extras.run) {
            if (run_length) settle_run(reader, run_start, run_length, position + 1);
            run_start = position;
            run_length = extras.run;
        }
    }
    if (run_length) settle_run(reader, run_start, run_length, position);

    Ending ending = end_ecs(chunk, position, bit);
    if (position < end) {
        size_t offset = after / 8 + 1;
        while (offset < chunk->size && !chunk->data[offset]) offset++;
        ending.failure = seek(chunk, offset) + (offset >= chunk->size ? 2 : 0);
    }
    return ending;
}

static Ending read_ecs(Reader *reader, size_t position, size_t source) {
    if (source != reader->chunk.source || !reader->chunk.size)
        load_chunk(&reader->chunk, reader->data, source);
    switch (reader->scan->mode) {
    case SEQUENTIAL: return read_blocks(reader, position, SEQUENTIAL);
    case DC_FIRST: return read_blocks(reader, position, DC_FIRST);
    case DC_REFINE: return read_blocks(reader, position, DC_REFINE);
    case AC_FIRST: return read_blocks(reader, position, AC_FIRST);
    default: return read_blocks(reader, position, AC_REFINE);
    }
}

/* The offset of the first restart marker from `source` on, or the size of the data. */
static size_t find_restart(Reader *reader, size_t source) {
    const Span data = reader->data;
    size_t at = reader->restart > source ? reader->restart : source;
    while (at + 1 < data.size && (data.data[at] != 0xFF || (data.data[at + 1] & ~7) != RST0)) at++;
    return reader->restart = at + 1 < data.size ? at : data.size;
}

/* Where reading goes on after an ECS. */
typedef struct {
    size_t position, source;
    bool is_guess; /* no marker says that a block starts there */
} Resumption;

static Resumption resume(Reader *reader, Ending ending) {
    const Scan *scan = reader->scan;
    const Resumption nowhere = {scan->blocks, reader->data.size, false};
    if (ending.position == scan->blocks) return nowhere;
    size_t restart = find_restart(reader, ending.source);
    bool found = restart < reader->data.size, at_once = found && restart == ending.source;
    int marker = found ? reader->data.data[restart + 1] : 0;

    if (!ending.failure) { /* A marker is due. If the next is not it, this one was left out. */
        bool is_it = at_once || marker == restart_before(scan, ending.position);
        return (Resumption){ending.position, is_it ? restart + 2 : ending.source, false};
    }
    if (found && scan->interval) { /* The marker's number tells how many intervals were lost. */
        size_t position = interval_end(scan, ending.position);
        if (position == scan->blocks) return nowhere;
        size_t lost = (size_t)(marker - restart_before(scan, position)) & 7;
        return (Resumption){position + (lost < 4 ? lost : 0) * scan->interval, restart + 2, false};
    }
    if (at_once) return (Resumption){ending.position, restart + 2, false};
    /* Huffman codes fall back into step by themselves. The blocks land a little off their place,
     * which does no harm unless other scans hold the rest of them. */
    if (scan->mode == SEQUENTIAL) return (Resumption){ending.position, ending.failure, true};
    return nowhere;
}

static void record_break(Reader *reader, Ending ending, const Resumption *next) {
    Bytes *breaks = &reader->deviations[BREAKS];
    append_number(breaks, ending.position - reader->last_break);
    append_byte(breaks, ending.padding);
    append_number(breaks, next ? next->position - ending.position + 1 : 0);
    if (!next) return;
    append_number(breaks, next->source - ending.source);
    append(breaks, reader->data.data + ending.source, next->source - ending.source);
    reader->last_break = next->position;
}

static bool is_plain_restart(const Reader *reader, Ending ending, Resumption next) {
    const uint8_t *marker = reader->data.data + ending.source;
    return !ending.failure && ending.padding == 0xFF && next.position == ending.position &&
           next.source == ending.source + 2 && marker[0] == 0xFF &&
           marker[1] == restart_before(reader->scan, ending.position);
}

/* An ECS that proves empty, or too brief to trust, becomes part of the gap before the next. */
static Ending read_segments(Reader *reader) {
    const Scan *scan = reader->scan;
    Ending ending = read_ecs(reader, 0, 0);
    Resumption next = resume(reader, ending);
    while (next.position < scan->blocks && next.source <= reader->data.size) {
        Checkpoint before = checkpoint(reader);
        Ending following = read_ecs(reader, next.position, next.source);
        bool is_brief = following.failure && following.source - next.source < PROBATION_BYTES;
        if (following.position == next.position || (next.is_guess && is_brief)) {
            erase(scan, next.position, following.position);
            roll_back(reader, before);
            following.position = next.position;
            next = resume(reader, following);
            continue;
        }
        flatten(scan, ending.position, next.position);
        if (!is_plain_restart(reader, ending, next)) record_break(reader, ending, &next);
        ending = following;
        next = resume(reader, ending);
    }
    if (ending.position < scan->blocks || ending.padding != 0xFF)
        record_break(reader, ending, NULL);
    return ending;
}

bool read_scan(const Scan *scan, Span data, Reading *reading) {
    Reader *reader = calloc(1, sizeof *reader);
    uint8_t *unstuffed = malloc(data.size + BLOCK_BYTES);
    bool enough_memory = reader && unstuffed;
    if (enough_memory) {
        reader->scan = scan;
        reader->data = data;
        reader->deviations = reading->deviations;
        reader->chunk.data = unstuffed;
        reader->cap = LONGEST_RUN;
        for (int c = 0; c < scan->components; c++)
            for (int kind = DC; kind <= AC; kind++)
                build_table(&reader->tables[c][kind], &scan->codes[c][kind]);

        Ending ending = read_segments(reader);
        size_t row = scan->columns * (size_t)scan->slots;
        flatten(scan, ending.position, (ending.position + row - 1) / row * row);
        reading->consumed = ending.source;
        reading->reached = ending.position;
    }
    for (int kind = 0; kind < DEVIATION_KINDS; kind++)
        enough_memory &= !reading->deviations[kind].failed;
    free(unstuffed);
    free(reader);
    return enough_memory;
}
