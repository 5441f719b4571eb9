/* Compares each vector operation with plain C on random input, and times both. Prints a line for
 * each: its name, ok or FAILED, and nanoseconds per item in plain C and in vectors. */
#include <stdio.h>
#include <time.h>

#include "job.h"

#if defined(SRJ_X86)
#include <immintrin.h>
#endif
#if !defined(SRJ_X86)
#include <arm_neon.h>

#include "lanes_neon.h"
#elif defined(__AVX512BW__) || defined(SRJPEG_EMULATED_IMMINTRIN_H)
#include "lanes_avx512.h"
#else
#include "lanes_avx2.h"
#endif

#include "primitives.h"

extern const Primitive PLAIN[];
static const Primitive VECTOR[] = TABLE;
static int16_t a[COUNT], b[COUNT];

static int16_t random_item(void) {
    static const int16_t EDGES[] = {-32768, -32767, -129, -128, -1, 0, 1, 127, 128, 32767};
    return rand() % 4 ? (int16_t)((int16_t)rand() >> rand() % 16) : EDGES[rand() % 10];
}

static double nanoseconds(const Primitive *primitive, int16_t *out, int repeats) {
    const clock_t start = clock();
    for (int i = 0; i < repeats; i++) primitive->apply(out, a, b);
    return 1e9 * (double)(clock() - start) / CLOCKS_PER_SEC / repeats / COUNT;
}

int main(int count, char **arguments) {
    const int repeats = count > 1 ? atoi(arguments[1]) : 1;
    fill_keeping_tables();
    for (int k = 0; PLAIN[k].name; k++) {
        int16_t expected[COUNT + MAX_LANES] = {0}, found[COUNT + MAX_LANES] = {0};
        for (int i = 0; i < COUNT; i++) a[i] = random_item(), b[i] = random_item();
        double plain = nanoseconds(&PLAIN[k], expected, repeats);
        double vector = nanoseconds(&VECTOR[k], found, repeats);
        const char *verdict = memcmp(expected, found, sizeof found) ? "FAILED" : "ok";
        printf("%-14s %s %8.3f %8.3f\n", PLAIN[k].name, verdict, plain, vector);
    }
    return 0;
}
