/* Shrinks a finished component to the grid of a later one, in the DCT domain. */

SRJ_INLINE int lowest_bit(uint64_t bits) {
#if defined(_MSC_VER) && !defined(__clang__)
    unsigned long index;
    _BitScanForward64(&index, bits);
    return (int)index;
#else
    return __builtin_ctzll(bits);
#endif
}

/* Adds what a source block gives to the 64 frequencies; `matrix` has a row for each of its own. */
SRJ_INLINE void add_block(V *sums, const int16_t *block, const int16_t *steps,
                          const int16_t *matrix) {
    int16_t amounts[64];
    uint64_t present = 0;
    for (int i = 0; i < 64; i += LANES) {
        V amount = times(times(load(block + i), load(steps + i)), splat(8));
        store(amounts + i, amount);
        present |= (uint64_t)bits_of(is_not_zero(amount)) << i;
    }
    for (; present; present &= present - 1) {
        const int position = lowest_bit(present);
        for (int i = 0; i < 64; i += LANES)
            sums[i / LANES] = add(sums[i / LANES], times_q15(splat(amounts[position]),
                                                             load(matrix + 64 * position + i)));
    }
}

/* From blocks, fills logs, and total with the sum of each block's sizes. */
static ptrdiff_t resample(const Job *job) {
    const ptrdiff_t source_columns = (ptrdiff_t)job->columns * job->across, cells = job->cells;
    for (int y = 0; y < job->rows; y++)
        for (int x = 0; x < job->columns; x++) {
            V sums[64 / LANES];
            for (int i = 0; i < 64 / LANES; i++) sums[i] = splat(0);
            for (int i = 0; i < job->down; i++)
                for (int j = 0; j < job->across; j++)
                    add_block(sums,
                              job->blocks +
                                  64 * ((y * job->down + i) * source_columns + x * job->across + j),
                              job->steps, job->matrices + 4096 * (i * job->across + j));
            int16_t logs[64];
            for (int i = 0; i < 64; i += LANES)
                store(logs + i,
                      clip(signed_log(times_q15(sums[i / LANES], load(job->gains + i))), 127));
            int8_t *to = job->logs + job->origin + (2 * y + (x & 1)) * job->pitch + x / 2;
            int total = 0;
            for (int i = 0; i < 64; i++) total += logs[i] < 0 ? -logs[i] : logs[i];
            for (int i = 1; i < 64; i++) to[i * cells] = (int8_t)logs[i];
            job->total[(ptrdiff_t)y * job->columns + x] = (int16_t)total;
        }
    return 0;
}
