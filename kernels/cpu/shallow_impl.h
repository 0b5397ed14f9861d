/* A product of doubles that is too shallow to repay copying its operands. */
#ifndef EXADET_SHALLOW_IMPL_H
#define EXADET_SHALLOW_IMPL_H

#include "kernels/cpu/reduce_impl.h"

enum { SHALLOW_ROWS = 4, FAR_COLS = 512 }; /* longer rows are not in the cache */

ALWAYS_INLINE void shallow_tile(const xd_real_product *product, size_t row, size_t col, size_t rows,
                                size_t vectors)
{
    const double *a = product->a + row * product->a_row, *b = product->b + col;
    double *c = product->c + row * product->c_stride + col;
    const size_t a_row = product->a_row, b_stride = product->b_stride, c_stride = product->c_stride;
    vec sums[SHALLOW_ROWS][TILE_VECTORS];
    UNROLL
    for (size_t i = 0; i < rows; i++) {
        UNROLL
        for (size_t v = 0; v < vectors; v++)
            sums[i][v] = product->overwrites ? vec_all(0)
                                             : (vec) * (loose_vec *)(c + i * c_stride + v * LANES);
    }
    for (const double *end = a + product->depth; a < end; a++, b += b_stride) {
        UNROLL
        for (size_t i = 0; i < rows; i++) {
            UNROLL
            for (size_t v = 0; v < vectors; v++)
                sums[i][v] =
                    vec_fma(vec_all(a[i * a_row]), *(const loose_vec *)(b + v * LANES), sums[i][v]);
        }
    }
    UNROLL
    for (size_t i = 0; i < rows; i++) {
        UNROLL
        for (size_t v = 0; v < vectors; v++)
            *(loose_vec *)(c + i * c_stride + v * LANES) = sums[i][v];
    }
}

ALWAYS_INLINE void shallow_strip(const xd_real_product *product, size_t col, size_t vectors)
{
    size_t row = 0;
    for (size_t k = 0; product->cols > FAR_COLS && k < product->depth; k++)
        for (size_t at = 0; at < STRIP; at += 8)
            __builtin_prefetch(product->b + k * product->b_stride + col + 2 * (size_t)STRIP + at);
    for (size_t i = 0; product->cols > FAR_COLS && i < product->rows; i++)
        for (size_t at = 0; at < STRIP; at += 8)
            __builtin_prefetch(product->c + i * product->c_stride + col + 2 * (size_t)STRIP + at);
    for (; row + SHALLOW_ROWS <= product->rows; row += SHALLOW_ROWS)
        shallow_tile(product, row, col, SHALLOW_ROWS, vectors);
    for (; row < product->rows; row++)
        shallow_tile(product, row, col, 1, vectors);
}

static void shallow_kernel(const xd_real_product *asked)
{
    const xd_real_product product = *asked;
    size_t col = 0;
    for (; col + STRIP <= product.cols; col += STRIP)
        shallow_strip(&product, col, TILE_VECTORS);
    for (; col + 2 * (size_t)LANES <= product.cols; col += 2 * (size_t)LANES)
        shallow_strip(&product, col, 2);
    for (; col + LANES <= product.cols; col += LANES)
        shallow_strip(&product, col, 1);
    for (; col < product.cols; col++)
        for (size_t i = 0; i < product.rows; i++) {
            double *c = product.c + i * product.c_stride + col, sum = product.overwrites ? 0 : *c;
            for (size_t k = 0; k < product.depth; k++)
                sum += product.a[i * product.a_row + k] * product.b[k * product.b_stride + col];
            *c = sum;
        }
}

#endif
