/* Runs one pass, which the argument names. Input is a Job, as lines of a field's name and a number.
 * That is a buffer's size, and its bytes follow. Output is the same buffers afterwards. */
#include <stdio.h>

#include "job.h"

#if defined(SRJ_X86)
#define KERNEL engine_avx512
#else
#define KERNEL engine_neon
#endif

int main(int count, char **arguments) {
    Job job = {0};
    char name[32];
    void *buffers[64];
    int sizes[64], used = 0, number;
    while (scanf("%31s %d", name, &number) == 2 && getchar() == '\n') {
#define NUMBER(field) if (!strcmp(name, #field)) job.field = number;
#define BUFFER(type, field)                                                         \
    if (!strcmp(name, #field)) {                                                    \
        job.field = buffers[used] = malloc((size_t)number + 1);                     \
        sizes[used++] = (int)fread(job.field, 1, (size_t)number, stdin);            \
    }
        JOB_NUMBERS(NUMBER) JOB_BUFFERS(BUFFER)
    }
    fill_keeping_tables();
#define PASS(pass) if (count > 1 && !strcmp(arguments[1], #pass)) KERNEL.pass(&job);
    PASS(code_dc) PASS(code_counts) PASS(code_ac) PASS(resample)
    for (int i = 0; i < used; i++) fwrite(buffers[i], 1, (size_t)sizes[i], stdout);
    return 0;
}
