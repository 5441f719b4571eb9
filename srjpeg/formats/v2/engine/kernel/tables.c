#include "job.h"

uint8_t keeping_shuffles[256][16], keeping_counts[256];

void fill_keeping_tables(void) {
    for (int mask = 0; mask < 256; mask++) {
        int kept = 0;
        for (int byte = 0; byte < 16; byte++)
            if (mask >> byte / 2 & 1) keeping_shuffles[mask][kept++] = (uint8_t)byte;
        keeping_counts[mask] = (uint8_t)(kept / 2);
    }
}
