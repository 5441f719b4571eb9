/* The alpha plane's coder. reference.py explains it, and is its plain version. */
#include <Python.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { CONTEXTS = 15, EXACT = 7, SLOT_BITS = 20, MARGIN = 3, MOST_LOGIT = 1 << 20 };

typedef struct {
    int32_t weight, count;
} Slot;

typedef struct {
    uint32_t low, high, window;
    uint8_t *stream;
    Py_ssize_t size, position;
    int decoding;
    Slot *slots;
} Coder;

static int clamp(int value, int least, int most) {
    return value < least ? least : value > most ? most : value;
}

static uint32_t mix(uint32_t hash, int value) {
    hash = (hash + (uint32_t)value + 1) * 0x9E3779B1u;
    return hash ^ hash >> 15;
}

static int bucket(int value) {
    int size = abs(value), shift = (size > 7) + (size > 15) + (size > 31) + (size > 63);
    return (value < 0 ? -1 : 1) * (4 * shift + clamp(size >> shift, 0, 8));
}

static uint32_t byte_at(const Coder *c, Py_ssize_t at) { return at < c->size ? c->stream[at] : 0; }

static void put(Coder *c, uint32_t byte) {
    if (!c->decoding && c->position < c->size) c->stream[c->position] = (uint8_t)byte;
    c->position++;
}

static int decide(Coder *c, const uint32_t *hashes, int count, int bit) {
    Slot *slots[CONTEXTS];
    int logit = 0;
    for (int i = 0; i < count; i++) {
        slots[i] = c->slots + (hashes[i] >> (32 - SLOT_BITS));
        logit += slots[i]->weight;
    }
    int size = clamp(abs(logit), 0, MOST_LOGIT) >> 8;
    int unlikely = clamp((1 << 24) / (256 + ((256 + size % 256) << size / 256)), 1, 1 << 15);
    int one = logit > 0 ? 65536 - unlikely : unlikely;
    uint32_t split = c->low + (uint32_t)((uint64_t)(c->high - c->low) * (uint32_t)one >> 16);
    if (c->decoding) bit = c->window <= split;
    if (bit) c->high = split;
    else c->low = split + 1;
    while (c->low >> 24 == c->high >> 24) {
        c->window = c->window << 8 | byte_at(c, c->position + 4);
        put(c, c->low >> 24);
        c->low <<= 8;
        c->high = c->high << 8 | 255;
    }
    int error = bit ? 65536 - one : one;
    for (int i = 0; i < count && error > 1; i++) {
        int change = 3 + error * 16 / (64 + slots[i]->count);
        slots[i]->weight =
            clamp(slots[i]->weight + (bit ? change : -change), -MOST_LOGIT, MOST_LOGIT);
        slots[i]->count += slots[i]->count < 1023 && error > 2048;
    }
    return bit;
}

/* The three pointers are at the pixel's column: in its row, and one and two rows up. */
static int code_pixel(Coder *c, const uint8_t *row, const uint8_t *up, const uint8_t *up2,
                      int value) {
    int w = row[-1], n = up[0], nw = up[-1], ne = up[1], ww = row[-2], nn = up2[0];
    int nww = up[-2], nnw = up2[-1], nne = up2[1];
    int bend = abs(w - ww - nw + nww) + abs(n - nn - nw + nnw) + abs(ne - nne - n + nn);
    uint32_t bases[CONTEXTS], hashes[CONTEXTS];
    if (!bend && (w == nw || n == nw)) {
        int level = w % 255 ? 1 : w, even = (n == nw) + 2 * (w == nw) + 4 * (n == ne);
        hashes[0] = mix(mix(mix(CONTEXTS, level), even), (up[2] == n) + 2 * (up[3] == n));
        if (decide(c, hashes, 1, value == w + n - nw)) return w + n - nw;
    }
    const int near[] = {w, n, nw, ne, ww, nn, up[2], nww, nne, nnw, row[-3], up[3]};
    const int orders[EXACT] = {0, 1, 2, 3, 4, 6, 12};
    uint32_t hash = 0, shape = 0;
    for (int i = 0, used = 0; i < EXACT; i++) {
        while (used < orders[i]) hash = mix(hash, near[used++]);
        bases[i] = mix(hash, i);
    }
    for (int i = 1; i < 6; i++) shape = 5 * shape + (uint32_t)clamp(near[i] - w, -2, 2) + 2;
    int slope = bucket(abs(w - nw) + abs(n - nw) + abs(n - ne)) / 2, curve = bucket(bend) / 2;
    const int guesses[CONTEXTS - EXACT][2] = {
        {w + n - nw, curve},
        {w + n - nw, (int)shape},
        {n + ne - nne, slope},
        {2 * w - ww + n - 2 * nw + nww, curve},
        {2 * n - nn + w - 2 * nw + nnw, curve},
        {(6 * w + 5 * n - 3 * nw + 2 * ne - ww - nn + 4 + 2048) / 8 - 256, curve},
        {w, bucket(n - nw)},
        {n, bucket(w - nw)},
    };
    for (int i = EXACT; i < CONTEXTS; i++) bases[i] = mix(mix(0, i), guesses[i - EXACT][1]);
    int known = 0;
    for (int bit = 128; bit; bit /= 2) {
        int middle = known + bit;
        for (int i = 0; i < EXACT; i++) hashes[i] = mix(bases[i], middle);
        for (int i = EXACT; i < CONTEXTS; i++) {
            int distance = bucket(clamp(guesses[i - EXACT][0], 0, 255) - middle);
            hashes[i] = mix(bases[i], 256 * distance + clamp(bit, 0, 16));
        }
        if (decide(c, hashes, CONTEXTS, value >= middle)) known = middle;
    }
    return known;
}

/* `rows` has room for three rows with their margins. */
static void code_plane(Coder *c, uint8_t *plane, Py_ssize_t width, Py_ssize_t height,
                       uint8_t *rows) {
    Py_ssize_t stride = width + 2 * MARGIN;
    int repeated = 0;
    for (int i = 0; i < 4; i++) c->window = c->window << 8 | byte_at(c, i);
    for (Py_ssize_t y = 0; y < height && c->position < c->size; y++, plane += width) {
        uint8_t *row = rows + (y + 2) % 3 * stride + MARGIN;
        const uint8_t *up = rows + (y + 1) % 3 * stride + MARGIN,
                      *up2 = rows + y % 3 * stride + MARGIN;
        memset(row - MARGIN, up[0], MARGIN);
        uint32_t hash = mix(CONTEXTS + 1, repeated);
        repeated = decide(c, &hash, 1, !c->decoding && !memcmp(plane, up, (size_t)width));
        if (repeated) memcpy(row, up, (size_t)width);
        for (Py_ssize_t x = 0; x < width && !repeated; x++)
            row[x] = (uint8_t)code_pixel(c, row + x, up + x, up2 + x, c->decoding ? 0 : plane[x]);
        memset(row + width, row[width - 1], MARGIN);
        if (c->decoding) memcpy(plane, row, (size_t)width);
    }
    put(c, (c->low >> 24) + 1);
}

static PyObject *code(PyObject *Py_UNUSED(module), PyObject *args) {
    Py_buffer plane, stream;
    Py_ssize_t width;
    int decoding;
    if (!PyArg_ParseTuple(args, "y*ny*p", &plane, &width, &stream, &decoding)) return NULL;
    PyObject *result = NULL;
    if (width < 1 || width > plane.len || (decoding ? plane.readonly : stream.readonly)) {
        PyErr_SetString(PyExc_ValueError, "the plane is empty, or the output is read-only");
    } else {
        Slot *slots = calloc(1 << SLOT_BITS, sizeof(Slot));
        uint8_t *rows = calloc(3, (size_t)width + 2 * MARGIN);
        Coder coder = {0, UINT32_MAX, 0, stream.buf, stream.len, 0, decoding, slots};
        if (slots && rows) {
            Py_BEGIN_ALLOW_THREADS
            code_plane(&coder, plane.buf, width, plane.len / width, rows);
            Py_END_ALLOW_THREADS
        }
        result = slots && rows ? PyLong_FromSsize_t(coder.position) : PyErr_NoMemory();
        free(slots);
        free(rows);
    }
    PyBuffer_Release(&plane);
    PyBuffer_Release(&stream);
    return result;
}

static PyMethodDef methods[] = {{"code", code, METH_VARARGS, NULL}, {0}};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = methods};

PyMODINIT_FUNC PyInit__kernel(void) { return PyModule_Create(&module); }
