/* run_layer KERNEL ROWS COLUMNS TAPS RUN CHANNELS: scales, biases, weights, source and addend come
 * from stdin, and the target goes to stdout. */
#include <stdio.h>
#include <stdlib.h>

#include "kernel.h"

static void *take(size_t bytes) {
    void *data = malloc(bytes);
    if (!data || fread(data, 1, bytes, stdin) != bytes) exit(1);
    return data;
}

int main(int count, char **arguments) {
    if (count != 7) return 2;
    const int kernel = atoi(arguments[1]), rows = atoi(arguments[2]), columns = atoi(arguments[3]);
    const int taps = atoi(arguments[4]), run = atoi(arguments[5]), channels = atoi(arguments[6]);
    const size_t size = (size_t)rows * columns * channels;
    Convolution layer = {.rows = rows, .columns = columns, .taps = taps, .run = run};
    layer.tap_stride = run;
    layer.channels = channels;
    layer.scales = take(4 * channels);
    layer.biases = take(4 * channels);
    layer.weights = take(channels * taps * run);
    layer.source = (Grid){take(rows * columns * taps * run), columns * taps * run, taps * run};
    layer.addend = (Grid){take(size), columns * channels, channels};
    layer.target = (Grid){malloc(size), columns * channels, channels};
    SRJ_DISPATCH(kernel, convolve_scalar, convolve_avx2, convolve_avx512, convolve_neon)(&layer);
    return fwrite(layer.target.start, 1, size, stdout) != size;
}
