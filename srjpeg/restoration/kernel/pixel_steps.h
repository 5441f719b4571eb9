/* The PixelSteps, in loops that a compiler can vectorise. Whoever includes this defines
 * multiply(left, right, rounding, bits, product), for 8x8 matrices: each sum of products plus
 * `rounding`, shifted right by `bits` and saturated. */

/* The orthonormal DCT times 2^14, and its transpose. */
static const int16_t DCT[8][8] = {
    {5793, 5793, 5793, 5793, 5793, 5793, 5793, 5793},
    {8035, 6811, 4551, 1598, -1598, -4551, -6811, -8035},
    {7568, 3135, -3135, -7568, -7568, -3135, 3135, 7568},
    {6811, -1598, -8035, -4551, 4551, 8035, 1598, -6811},
    {5793, -5793, -5793, 5793, 5793, -5793, -5793, 5793},
    {4551, -8035, 1598, 6811, -6811, -1598, 8035, -4551},
    {3135, -7568, 7568, -3135, -3135, 7568, -7568, 3135},
    {1598, -4551, 6811, -8035, 8035, -6811, 4551, -1598},
};
static const int16_t INVERSE_DCT[8][8] = {
    {5793, 8035, 7568, 6811, 5793, 4551, 3135, 1598},
    {5793, 6811, 3135, -1598, -5793, -8035, -7568, -4551},
    {5793, 4551, -3135, -8035, -5793, 1598, 7568, 6811},
    {5793, 1598, -7568, -4551, 5793, 6811, -3135, -8035},
    {5793, -1598, -7568, 4551, 5793, -6811, -3135, 8035},
    {5793, -4551, -3135, 8035, -5793, -1598, 7568, -6811},
    {5793, -6811, 3135, 1598, -5793, 8035, -7568, 4551},
    {5793, -8035, 7568, -6811, 5793, -4551, 3135, -1598},
};

/* libjpeg's accurate inverse DCT as a matrix, and its transpose. */
static const int16_t LIBJPEG[8][8] = {
    {8192, 11363, 10703, 9633, 8192, 6437, 4433, 2260},
    {8192, 9633, 4433, -2259, -8192, -11362, -10704, -6436},
    {8192, 6437, -4433, -11362, -8192, 2261, 10704, 9633},
    {8192, 2260, -10703, -6436, 8192, 9633, -4433, -11363},
    {8192, -2260, -10703, 6436, 8192, -9633, -4433, 11363},
    {8192, -6437, -4433, 11362, -8192, -2261, 10704, -9633},
    {8192, -9633, 4433, 2259, -8192, 11362, -10704, 6436},
    {8192, -11363, 10703, -9633, 8192, -6437, 4433, -2260},
};
static const int16_t LIBJPEG_TRANSPOSED[8][8] = {
    {8192, 8192, 8192, 8192, 8192, 8192, 8192, 8192},
    {11363, 9633, 6437, 2260, -2260, -6437, -9633, -11363},
    {10703, 4433, -4433, -10703, -10703, -4433, 4433, 10703},
    {9633, -2259, -11362, -6436, 6436, 11362, 2259, -9633},
    {8192, -8192, -8192, 8192, 8192, -8192, -8192, 8192},
    {6437, -11362, 2261, 9633, -9633, -2261, 11362, -6437},
    {4433, -10704, 10704, -4433, -4433, 10704, -10704, 4433},
    {2260, -6436, 9633, -11363, 11363, -9633, 6436, -2260},
};

SRJ_INLINE void transform(const int16_t matrix[8][8], const int16_t transposed[8][8],
                          int16_t block[64]) {
    int16_t halfway[64];
    multiply((const int16_t *)matrix, block, 1 << 13, 14, halfway);
    multiply(halfway, (const int16_t *)transposed, 1 << 13, 14, block);
}

static void inverse_dct(ptrdiff_t rows, ptrdiff_t columns, const int16_t *levels,
                        const uint16_t *steps, int16_t *plane) {
    int16_t block[64], halfway[64];
    for (ptrdiff_t row = 0; row < rows; row++)
        for (ptrdiff_t column = 0; column < columns; column++, levels += 64) {
            for (int k = 0; k < 64; k++) block[k] = (int16_t)clamp(levels[k] * steps[k], -2047, 2047);
            multiply((const int16_t *)LIBJPEG, block, 1 << 10, 11, halfway);
            multiply(halfway, (const int16_t *)LIBJPEG_TRANSPOSED, 0, 14, block);
            for (int y = 0; y < 8; y++)
                memcpy(plane + 8 * ((8 * row + y) * columns + column), block + 8 * y, 16);
        }
}

/* A difference as two features: its positive and its negative part. */
SRJ_INLINE void split(const uint8_t *curve, int32_t difference, uint8_t *pair) {
    const int negative = difference < 0;
    const int32_t size = negative ? -difference : difference;
    pair[negative] = curve[size < CURVE_LENGTH ? size : CURVE_LENGTH - 1];
}

SRJ_INLINE int32_t cell_sum(const int16_t *cell, ptrdiff_t width) {
    return cell[0] + cell[1] + cell[width] + cell[width + 1];
}

static void describe(ptrdiff_t rows, ptrdiff_t columns, const int16_t *planes,
                     const uint8_t *curves, const uint8_t *facts, Grid features) {
    const ptrdiff_t height = 8 * rows, width = 8 * columns;
    for (ptrdiff_t y = 0; y < height; y += 2)
        for (ptrdiff_t x = 0; x < width; x += 2) {
            const ptrdiff_t right = x + 2 < width ? 2 : 0, below = y + 2 < height ? 2 * width : 0;
            uint8_t *out = at(features, y / 2, x / 2);
            memset(out, 0, FEATURES);
            for (int component = 0; component < 3; component++) {
                const int16_t *cell = planes + (component * height + y) * width + x;
                const uint8_t *curve = curves + component * CURVE_LENGTH;
                const int32_t a = cell[0], b = cell[1], c = cell[width], d = cell[width + 1];
                const int32_t sum = a + b + c + d;
                uint8_t *pairs = out + 8 * component;
                split(curve, (a - b + c - d + 1) >> 1, pairs);
                split(curve, (a + b - c - d + 1) >> 1, pairs + 2);
                split(curve, (cell_sum(cell + right, width) - sum + 2) >> 2, pairs + 4);
                split(curve, (cell_sum(cell + below, width) - sum + 2) >> 2, pairs + 6);
                if (component == 0) {
                    split(curve, (a - b - c + d + 1) >> 1, out + 24);
                    out[26] = (uint8_t)clamp((sum >> 9) + 16, 0, 32);
                }
            }
            memcpy(out + 27, facts + (y / 8 * columns + x / 8) * BLOCK_FACTS, BLOCK_FACTS);
            if (x % 8 != 6) out[30] = 0;
            if (y % 8 != 6) out[31] = 0;
        }
}

/* With masks, because GCC does not vectorise the choice otherwise. */
SRJ_INLINE int16_t by_level(const int16_t *rule, int k, int16_t level) {
    const int16_t zero = (int16_t)-(level == 0), more = (int16_t)-((level > 1) | (level < -1));
    return (int16_t)((rule[k] & zero) | (rule[64 + k] & ~(zero | more)) | (rule[128 + k] & more));
}

SRJ_INLINE void apply_rules(const int16_t *restrict rules, const int16_t *restrict levels,
                            int16_t *restrict spectrum) {
    for (int k = 0; k < 64; k++) {
        const int16_t level = levels[k], sign = (int16_t)((level > 0) - (level < 0));
        const int16_t gain = by_level(rules, k, level), limit = by_level(rules + 384, k, level);
        const int32_t offset = by_level(rules + 192, k, level) * sign;
        spectrum[k] = saturate(clamp(((spectrum[k] * gain + 2048) >> 12) + offset, -limit, limit));
    }
}

static void correct(ptrdiff_t rows, ptrdiff_t columns, Grid outputs, const int16_t *levels,
                    const int16_t *rules, int unit, int16_t *plane) {
    uint8_t bytes[64];
    int16_t block[64];
    for (ptrdiff_t row = 0; row < rows; row++)
        for (ptrdiff_t column = 0; column < columns; column++, levels += 64) {
            for (int y = 0; y < 4; y++)
                for (int x = 0; x < 4; x++) {
                    const uint8_t *cell = at(outputs, 4 * row + y, 4 * column + x);
                    memcpy(bytes + 16 * y + 2 * x, cell, 2);
                    memcpy(bytes + 16 * y + 2 * x + 8, cell + 2, 2);
                }
            for (int k = 0; k < 64; k++) block[k] = (int16_t)(16 * (bytes[k] - 128));
            transform(DCT, INVERSE_DCT, block);
            apply_rules(rules, levels, block);
            transform(INVERSE_DCT, DCT, block);
            for (int k = 0; k < 64; k++) block[k] = saturate((block[k] * (int16_t)unit + 512) >> 10);
            for (int y = 0; y < 8; y++) {
                int16_t *pixels = plane + 8 * ((8 * row + y) * columns + column);
                for (int x = 0; x < 8; x++) pixels[x] = saturate(pixels[x] + block[8 * y + x]);
            }
        }
}

/* With libjpeg's constants. The clamps keep the sums within 32 bits. */
static void to_rgb(ptrdiff_t count, const int16_t *restrict planes, uint8_t *restrict rgb) {
    for (ptrdiff_t i = 0; i < count; i++) {
        const int32_t luma = 65536 * (clamp(planes[i], -4096, 4096) + 128 * 16 + 8);
        const int32_t blue = clamp(planes[count + i], -4096, 4096);
        const int32_t red = clamp(planes[2 * count + i], -4096, 4096);
        rgb[3 * i] = (uint8_t)clamp((luma + 91881 * red) >> 20, 0, 255);
        rgb[3 * i + 1] = (uint8_t)clamp((luma - 22554 * blue - 46802 * red) >> 20, 0, 255);
        rgb[3 * i + 2] = (uint8_t)clamp((luma + 116130 * blue) >> 20, 0, 255);
    }
}
