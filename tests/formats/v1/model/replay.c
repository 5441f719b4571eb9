/* Runs recorded kernel calls without Python, and prints every array after each.
 * A call is 64-bit numbers (function, count), then each array's size and bytes. */
#include <stdio.h>

#include "job.h"

int main(int argc, char **argv) {
    int64_t call[2];
    while (argc == 2 && fread(call, sizeof call, 1, stdin)) {
        Buffer args[DECODE_ARGS];
        for (int i = 0; i < call[1]; i++) {
            int64_t size;
            if (!fread(&size, sizeof size, 1, stdin)) return 1;
            args[i] = (Buffer){malloc((size_t)size + 1), (size_t)size};
            if (fread(args[i].data, 1, args[i].bytes, stdin) != args[i].bytes) return 1;
        }
        int64_t result =
            (call[0] ? job_fill_reference : job_run_pass)(atoi(argv[1]), args, (int)call[1]);
        fwrite(&result, sizeof result, 1, stdout);
        for (int i = 0; i < call[1]; i++) {
            fwrite(args[i].data, 1, args[i].bytes, stdout);
            free(args[i].data);
        }
    }
    return 0;
}
