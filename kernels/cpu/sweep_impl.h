/* A matrix of bytes times a vector on each side, in one pass, on top of a vector layer.
 *
 * Products of 16 bits go twice as fast as those of doubles, and four times as many fit a register.
 * Each is at most 2^18, so the SPAN of them that an int32 adds up stays within 2^30. */
#ifndef EXADET_SWEEP_IMPL_H
#define EXADET_SWEEP_IMPL_H

#include <string.h>

#include "kernels/cpu/reduce_impl.h"

enum { RUN = 4 * LANES, SPAN = 4096, SWEEP_AHEAD = 2048 };

/* The column sums of a run: for each half of the vector, the lower and upper fours of each eight.
 */
typedef struct {
    ints at[2][2];
} run_sums;

_Static_assert(sizeof(run_sums[SPAN / RUN]) <= XD_SCRATCH_BYTES, "the column sums must fit");

ALWAYS_INLINE int64_t total_of(ints sums)
{
    int32_t total = 0, lanes[2 * LANES];
    memcpy(lanes, &sums, sizeof lanes);
    ROLLED
    for (int lane = 0; lane < 2 * LANES; lane++)
        total += lanes[lane];
    return total;
}

/* XD_SWEEP_ROWS rows, in the columns [first, end). */
ALWAYS_INLINE void sweep_rows(const xd_sweep *sweep, size_t row, size_t first, size_t end,
                              run_sums *columns, bool both)
{
    const int8_t *entries = sweep->entries + row * sweep->cols + first * XD_SWEEP_ROWS;
    const int16_t *low = sweep->right[0], *high = sweep->right[1];
    ints sums[XD_SWEEP_ROWS][2] = {0};
    shorts weights[XD_SWEEP_ROWS / 2][2];
    for (size_t i = 0; both && i < XD_SWEEP_ROWS; i++) {
        int32_t pair;
        memcpy(&pair, sweep->left[i % 2] + row + i / 2 * 2, sizeof pair);
        weights[i / 2][i % 2] = (shorts)((ints){0} + pair);
    }

    for (size_t col = first; col < end; col += RUN, columns++) {
        UNROLL
        for (size_t at = 0; at < (size_t)XD_SWEEP_ROWS * RUN; at += 64)
            __builtin_prefetch(entries + SWEEP_AHEAD + at);
        shorts rows[XD_SWEEP_ROWS];
        UNROLL
        for (size_t i = 0; i < XD_SWEEP_ROWS; i++, entries += RUN) {
            rows[i] = shorts_load_bytes(entries);
            sums[i][0] += shorts_multiply(rows[i], *(const shorts *)(low + col));
            sums[i][1] += shorts_multiply(rows[i], *(const shorts *)(high + col));
        }
        UNROLL
        for (int upper = 0; upper < 2 * both; upper++) {
            shorts above = shorts_interleave(rows[0], rows[1], upper);
            shorts below = shorts_interleave(rows[2], rows[3], upper);
            UNROLL
            for (size_t half = 0; half < 2; half++)
                columns->at[half][upper] += shorts_multiply(above, weights[0][half]) +
                                            shorts_multiply(below, weights[1][half]);
        }
    }
    UNROLL
    for (size_t i = 0; i < XD_SWEEP_ROWS; i++)
        sweep->by_rows[row + i] +=
            sweep->weight * (total_of(sums[i][0]) + 4096 * total_of(sums[i][1]));
}

static void add_columns(int64_t *restrict totals, const run_sums *columns, size_t count,
                        int64_t weight)
{
    int shift = __builtin_ctzll((uint64_t)weight);
    for (size_t col = 0; col < count; col += 4) {
        const run_sums *run = &columns[col / RUN];
        size_t upper = col / 4 % 2, lane = col % RUN / 8 * 4;
        const int32_t *low = (const int32_t *)&run->at[0][upper] + lane;
        const int32_t *high = (const int32_t *)&run->at[1][upper] + lane;
        for (size_t j = 0; j < 4; j++)
            totals[col + j] += (int64_t)((uint64_t)(low[j] + (int64_t)high[j] * 4096) << shift);
    }
}

static void sweep_kernel(const xd_sweep *sweep, void *scratch)
{
    for (size_t top = 0; top < sweep->rows; top += SPAN)
        for (size_t first = 0; first < sweep->cols; first += SPAN) {
            size_t bottom = xd_min(top + SPAN, sweep->rows),
                   end = xd_min(first + SPAN, sweep->cols);
            if (!sweep->left[0]) {
                for (size_t row = top; row < bottom; row += XD_SWEEP_ROWS)
                    sweep_rows(sweep, row, first, end, scratch, false);
                continue;
            }
            memset(scratch, 0, (end - first) / RUN * sizeof(run_sums));
            for (size_t row = top; row < bottom; row += XD_SWEEP_ROWS)
                sweep_rows(sweep, row, first, end, scratch, true);
            add_columns(sweep->by_columns + first, scratch, end - first, sweep->weight);
        }
}

#endif
