/* The product of doubles, on top of a vector layer. It is blocked like the modular one. */
#ifndef EXADET_REAL_IMPL_H
#define EXADET_REAL_IMPL_H

#include <string.h>

#include "kernels/cpu/reduce_impl.h"

enum { REAL_ROWS = XD_SMALL_ORDER, REAL_DEPTH = STRIP > 12 ? 128 : 192 }; /* a strip fits L1 */

typedef struct {
    double a[REAL_ROWS * REAL_DEPTH]; /* [rows / TILE_ROWS][depth][TILE_ROWS] */
    vec b[REAL_DEPTH * TILE_VECTORS];
    double edge[TILE_ROWS * STRIP];
} real_scratch;

_Static_assert(sizeof(real_scratch) <= XD_SCRATCH_BYTES, "the real product's scratch must fit");

ALWAYS_INLINE void real_tile(double *c, size_t stride, const double *a, const vec *b, size_t depth)
{
    vec sums[TILE_ROWS][TILE_VECTORS];
    UNROLL
    for (size_t i = 0; i < TILE_ROWS; i++) {
        UNROLL
        for (size_t v = 0; v < TILE_VECTORS; v++) {
            sums[i][v] = vec_all(0);
            __builtin_prefetch(c + i * stride + v * LANES + LANES - 1);
        }
    }
    for (size_t k = 0; k < depth; k++, a += TILE_ROWS, b += TILE_VECTORS) {
        UNROLL
        for (size_t i = 0; i < TILE_ROWS; i++) {
            UNROLL
            for (size_t v = 0; v < TILE_VECTORS; v++)
                sums[i][v] = vec_fma(vec_all(a[i]), b[v], sums[i][v]);
        }
    }
    UNROLL
    for (size_t i = 0; i < TILE_ROWS; i++) {
        UNROLL
        for (size_t v = 0; v < TILE_VECTORS; v++)
            *(loose_vec *)(c + i * stride + v * LANES) += sums[i][v];
    }
}

static void pack_reals(double *restrict to, const xd_real_product *part)
{
    for (size_t row = 0; row < part->rows; row += TILE_ROWS) {
        const double *from = part->a + row * part->a_row;
        bool adjacent = part->a_row == 1 && row + TILE_ROWS <= part->rows;
        for (size_t k = 0; k < part->depth; k++, to += TILE_ROWS, from += part->a_column) {
            for (size_t i = 0; adjacent && i < TILE_ROWS; i++)
                to[i] = part->sign * from[i];
            for (size_t i = 0; !adjacent && i < TILE_ROWS; i++)
                to[i] = row + i < part->rows ? part->sign * from[i * part->a_row] : 0;
        }
    }
}

static void real_strip(const xd_real_product *part, size_t col, size_t rows, real_scratch *scratch)
{
    size_t cols = xd_min(STRIP, part->cols - col), depth = part->depth;
    const double *b = part->b + col;
    if (cols < STRIP)
        memset(scratch->b, 0, depth * STRIP * sizeof *b);
    for (size_t k = 0; k < depth; k++)
        memcpy(scratch->b + k * TILE_VECTORS, b + k * part->b_stride,
               cols == STRIP ? STRIP * sizeof *b : cols * sizeof *b);

    size_t share = xd_ceil_div(depth, xd_ceil_div(rows, TILE_ROWS));
    for (size_t row = 0, fetched = 0; row < rows; row += TILE_ROWS) {
        for (size_t end = xd_min(fetched + share, depth); fetched < end; fetched++)
            for (size_t at = 0; at < STRIP; at += 8)
                __builtin_prefetch(b + fetched * part->b_stride + 2 * (size_t)STRIP - 1 - at, 0, 2);
        double *c = part->c + row * part->c_stride + col;
        if (cols == STRIP && row + TILE_ROWS <= part->rows) {
            real_tile(c, part->c_stride, scratch->a + row * depth, scratch->b, depth);
            continue;
        }
        memset(scratch->edge, 0, sizeof scratch->edge);
        real_tile(scratch->edge, STRIP, scratch->a + row * depth, scratch->b, depth);
        for (size_t i = 0; i < xd_min(TILE_ROWS, part->rows - row); i++)
            for (size_t j = 0; j < cols; j++)
                c[i * part->c_stride + j] += scratch->edge[i * STRIP + j];
    }
}

static void real_kernel(const xd_real_product *product, void *memory)
{
    real_scratch *scratch = memory;
    size_t step = xd_ceil_div(product->depth, xd_max(1, xd_ceil_div(product->depth, REAL_DEPTH)));
    for (size_t row = 0; row < product->rows; row += REAL_ROWS)
        for (size_t from = 0; from < product->depth; from += step) {
            xd_real_product part = *product;
            part.rows = xd_min(REAL_ROWS, product->rows - row);
            part.depth = xd_min(step, product->depth - from);
            part.a += row * part.a_row + from * part.a_column;
            part.b += from * part.b_stride;
            part.c += row * part.c_stride;
            pack_reals(scratch->a, &part);
            for (size_t col = part.upper ? row : 0; col < part.cols; col += STRIP)
                real_strip(&part, col,
                           part.upper ? xd_min(part.rows, col + STRIP - row) : part.rows, scratch);
        }
}

#endif
