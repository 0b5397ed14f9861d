/* A matrix times a vector on each side, in one pass, on top of a vector layer.
 *
 * Sums stay in doubles for XD_EXACT_DEPTH products, and then move to int64. */
#ifndef EXADET_SWEEP_IMPL_H
#define EXADET_SWEEP_IMPL_H

#include <string.h>

#include "kernels/cpu/reduce_impl.h"

enum { SWEEP_AHEAD = 2048 }; /* bytes */

ALWAYS_INLINE void sweep_rows(const xd_sweep *sweep, size_t row, size_t width, bool both)
{
    const double scale = width == 3 ? 0x1p-8 : 1;
    const char *entries = sweep->entries + row * sweep->cols * width;
    const double *right = sweep->right;
    double *pending = sweep->pending;
    int64_t totals[XD_SWEEP_ROWS] = {0};
    vec weights[XD_SWEEP_ROWS];
    UNROLL
    for (size_t i = 0; i < XD_SWEEP_ROWS; i++)
        weights[i] = vec_all(both ? sweep->left[row + i] * scale : 0);

    for (size_t col = 0; col < sweep->cols;) {
        vec sums[XD_SWEEP_ROWS] = {0};
        size_t end = xd_min(col + (size_t)XD_EXACT_DEPTH * LANES, sweep->cols);
        for (; col < end; col += LANES, entries += (size_t)XD_SWEEP_ROWS * LANES * width) {
            UNROLL
            for (size_t at = 0; at < (size_t)XD_SWEEP_ROWS * LANES * width; at += 64)
                __builtin_prefetch(entries + SWEEP_AHEAD + at);
            vec x = *(const vec *)(right + col), column = *(vec *)(pending + col);
            UNROLL
            for (size_t i = 0; i < XD_SWEEP_ROWS; i++) {
                vec entry = vec_load_compact(entries + i * LANES * width, width);
                sums[i] = vec_fma(entry, x, sums[i]);
                column = vec_fma(entry, weights[i], column);
            }
            if (both)
                *(vec *)(pending + col) = column;
        }
        UNROLL
        for (size_t i = 0; i < XD_SWEEP_ROWS; i++) {
            vec sum = sums[i] * vec_all(scale);
            for (int lane = 0; lane < LANES; lane++)
                totals[i] += (int64_t)sum[lane];
        }
    }
    memcpy(sweep->by_rows + row, totals, sizeof totals);
}

ALWAYS_INLINE void sweep_of_width(const xd_sweep *sweep, size_t width)
{
    for (size_t row = 0; !sweep->left && row < sweep->rows; row += XD_SWEEP_ROWS)
        sweep_rows(sweep, row, width, false);
    if (sweep->left)
        memset(sweep->by_columns, 0, sweep->cols * sizeof(int64_t));
    for (size_t row = 0; sweep->left && row < sweep->rows;) {
        memset(sweep->pending, 0, sweep->cols * sizeof(double));
        for (size_t end = xd_min(row + XD_EXACT_DEPTH, sweep->rows); row < end;
             row += XD_SWEEP_ROWS)
            sweep_rows(sweep, row, width, true);
        int64_t *restrict totals = sweep->by_columns;
        for (size_t j = 0, cols = sweep->cols; j < cols; j++)
            totals[j] += (int64_t)sweep->pending[j];
    }
}

static void sweep_kernel(const xd_sweep *sweep)
{
    if (sweep->width == 1)
        sweep_of_width(sweep, 1);
    else if (sweep->width == 2)
        sweep_of_width(sweep, 2);
    else
        sweep_of_width(sweep, 3);
}

#endif
