/* A matrix of short digits times a vector on each side, in one pass, on top of a vector layer.
 *
 * Products of 16 bits go twice as fast as those of doubles, and four times as many fit a register.
 * Each is in [-2^22, 2^22), so an int32 holds the sum of TERMS of them. */
#ifndef EXADET_SWEEP_IMPL_H
#define EXADET_SWEEP_IMPL_H

#include <string.h>

#include "kernels/cpu/reduce_impl.h"

enum { RUN = 4 * LANES, TERMS = 512, SPAN = TERMS / 2 * RUN, SWEEP_AHEAD = 2048 };

typedef uint16_t unsigned_shorts __attribute__((vector_size(sizeof(shorts)), may_alias));

/* The column sums of a run: for each half of the vector, the lower and upper fours of each eight.
 */
typedef struct {
    ints at[2][2];
} run_sums;

_Static_assert(sizeof(run_sums[SPAN / RUN]) <= XD_SCRATCH_BYTES, "the column sums must fit");

ALWAYS_INLINE int64_t total_of(ints low, ints high)
{
    int32_t lanes[2][2 * LANES];
    int64_t total = 0;
    memcpy(lanes[0], &low, sizeof low);
    memcpy(lanes[1], &high, sizeof high);
    ROLLED
    for (int lane = 0; lane < 2 * LANES; lane++)
        total += lanes[0][lane] + (int64_t)lanes[1][lane] * 4096;
    return total;
}

ALWAYS_INLINE void load_tile(shorts rows[XD_SWEEP_ROWS], const int8_t *tile, size_t bits)
{
    const unsigned_shorts *words = (const unsigned_shorts *)tile;
    UNROLL
    for (size_t i = 0; i < XD_SWEEP_ROWS; i++)
        rows[i] = bits == 8 ? shorts_load_bytes(tile + i * RUN)
                  : i < 3   ? (shorts)words[i] >> 4
                            : (shorts)((words[0] << 12) + (words[1] << 8) + (words[2] << 4)) >> 4;
}

/* XD_SWEEP_ROWS rows, in the columns [first, end). */
ALWAYS_INLINE void sweep_rows(const xd_sweep *sweep, size_t row, size_t first, size_t end,
                              run_sums *columns, size_t bits, bool both)
{
    const size_t tile_bytes = bits * XD_SWEEP_ROWS * RUN / 8;
    const int8_t *tile = sweep->entries + (row * sweep->cols + first * XD_SWEEP_ROWS) * bits / 8;
    const int16_t *low = sweep->right[0], *high = sweep->right[1];
    ints sums[XD_SWEEP_ROWS][2] = {0};
    shorts weights[XD_SWEEP_ROWS / 2][2]; /* in registers they would push out a sum */
    for (size_t i = 0; both && i < XD_SWEEP_ROWS; i++) {
        int32_t pair;
        memcpy(&pair, sweep->left[i % 2] + row + i / 2 * 2, sizeof pair);
        weights[i / 2][i % 2] = (shorts)((ints){0} + pair);
    }

    for (size_t col = first; col < end; col += RUN, columns++, tile += tile_bytes) {
        UNROLL
        for (size_t at = 0; at < tile_bytes; at += 64)
            __builtin_prefetch(tile + SWEEP_AHEAD + at);
        shorts rows[XD_SWEEP_ROWS];
        load_tile(rows, tile, bits);
        UNROLL
        for (size_t i = 0; i < XD_SWEEP_ROWS; i++) {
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
        sweep->by_rows[row + i] += sweep->weight * total_of(sums[i][0], sums[i][1]);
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

ALWAYS_INLINE void sweep_digits(const xd_sweep *sweep, void *scratch, size_t bits)
{
    for (size_t top = 0; top < sweep->rows; top += TERMS)
        for (size_t first = 0; first < sweep->cols; first += SPAN) {
            size_t bottom = xd_min(top + TERMS, sweep->rows),
                   end = xd_min(first + SPAN, sweep->cols);
            if (!sweep->left[0]) {
                for (size_t row = top; row < bottom; row += XD_SWEEP_ROWS)
                    sweep_rows(sweep, row, first, end, scratch, bits, false);
                continue;
            }
            memset(scratch, 0, (end - first) / RUN * sizeof(run_sums));
            for (size_t row = top; row < bottom; row += XD_SWEEP_ROWS)
                sweep_rows(sweep, row, first, end, scratch, bits, true);
            add_columns(sweep->by_columns + first, scratch, end - first, sweep->weight);
        }
}

static void sweep_kernel(const xd_sweep *sweep, void *scratch)
{
    if (sweep->bits == 8)
        sweep_digits(sweep, scratch, 8);
    else
        sweep_digits(sweep, scratch, 12);
}

#endif
