/* The loops of a layer, around what an instruction set defines before it includes this:
 *
 *   Sums        16 channels of one position, each as two saturating 16-bit sums
 *   Weights     4 weights for each of 16 channels
 *   POSITIONS   how many Sums fit in the registers
 *   no_sums(), load_weights(bytes), accumulate(sums, weights, inputs)
 *   finish(sums, scales, biases, addend, target)
 */
#if defined(__GNUC__) || defined(__clang__)
#define UNROLLED(i, count) SRJ_PRAGMA(GCC unroll 8) for (int i = 0; i < count; i++)
#else
#define UNROLLED(i, count) for (int i = 0; i < count; i++)
#endif
#define EACH_POSITION(p) UNROLLED(p, POSITIONS)

static const uint8_t NO_ADDEND[16] = {0};

/* 16 channels of POSITIONS positions, `apart` columns from each other. */
SRJ_INLINE void convolve_group(const Convolution *layer, ptrdiff_t row, ptrdiff_t column,
                               ptrdiff_t apart, ptrdiff_t channel) {
    const int8_t *weights = layer->weights + channel * layer->taps * layer->run;
    const ptrdiff_t stride = apart * layer->source.column_stride;
    Sums sums[POSITIONS];
    EACH_POSITION(p) sums[p] = no_sums();
    for (ptrdiff_t tap = 0; tap < layer->taps; tap++) {
        const uint8_t *inputs = at(layer->source, row, column) + tap * layer->tap_stride;
        for (const uint8_t *end = inputs + layer->run; inputs < end; inputs += 16, weights += 256)
            UNROLLED(i, 4) {
                const Weights loaded = load_weights(weights + 64 * i);
                EACH_POSITION(p) sums[p] = accumulate(sums[p], loaded, inputs + p * stride + 4 * i);
            }
    }
    EACH_POSITION(p) {
        const ptrdiff_t x = column + p * apart;
        const uint8_t *addend = layer->addend.start ? at(layer->addend, row, x) + channel : NO_ADDEND;
        finish(sums[p], layer->scales + channel, layer->biases + channel, addend,
               at(layer->target, row, x) + channel);
    }
}

/* The last group of a row overlaps the one before. A row too short for one repeats a position. */
SRJ_INLINE void convolve(const Convolution *given) {
    const Convolution layer = *given; /* which no store to the target can alias */
    const ptrdiff_t apart = layer.columns >= POSITIONS, width = apart ? POSITIONS : 1;
    const ptrdiff_t last = layer.columns - width;
    for (ptrdiff_t row = 0; row < layer.rows; row++)
        for (ptrdiff_t channel = 0; channel < layer.channels; channel += 16)
            for (ptrdiff_t column = 0; column < layer.columns; column += width)
                convolve_group(&layer, row, column < last ? column : last, apart, channel);
}
