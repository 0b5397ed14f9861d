/* The exact product of short integers. The right side is read once, in the order in which it is
 * stored, so with few rows on the left it streams from memory. */
#ifndef EXADET_EXACT_PRODUCT_IMPL_H
#define EXADET_EXACT_PRODUCT_IMPL_H

#include "kernels/cpu/narrow_tile_impl.h"

ALWAYS_INLINE void store_exact_row(double *c, const int32_t *low, const int32_t *high, size_t cols,
                                   double sign, bool adds)
{
    for (size_t j = 0; cols < NARROW_STRIP && j < cols; j++)
        c[j] = (adds ? c[j] : 0) + sign * (low[j] + 0x1p16 * high[j]);
    UNROLL
    for (size_t j = 0; j < NARROW_STRIP; j += LANES) {
        if (cols < NARROW_STRIP)
            break;
        vec sum = vec_fma(vec_load_ints(high + j), vec_all(0x1p16), vec_load_ints(low + j));
        *(loose_vec *)(c + j) =
            vec_fma(sum, vec_all(sign), adds ? (vec) * (loose_vec *)(c + j) : vec_all(0));
    }
}

/* Each tile fetches an equal part of the next strip, so a very low one would wait for memory. */
static inline size_t next_height(size_t rows_left)
{
    return 3 * rows_left == 4 * (size_t)NARROW_ROWS ? rows_left / 2 : rows_left;
}

ALWAYS_INLINE void multiply_exactly(const xd_exact_product *product, operand_kind kind)
{
    const size_t group_bytes = (size_t)NARROW_STRIP * (kind == OF_SHORTS ? 4 : 2);
    size_t groups = product->b.depth / 2, a_stride = product->a_stride * sizeof *product->a;
    size_t step = xd_ceil_div(groups, xd_max(1, xd_ceil_div(groups, TILE_GROUPS)));
    tile_job job = {.b = product->b.data,
                    .run = xd_narrow_run(product->most) / 2,
                    .ahead_step =
                        xd_ceil_div(group_bytes, xd_ceil_div(product->rows, NARROW_ROWS))};
    for (size_t col = 0; col < product->b.cols; col += NARROW_STRIP) {
        size_t from = 0;
        do {
            job.groups = xd_min(step, groups - from);
            job.ahead = job.b + job.groups * group_bytes;
            for (size_t row = 0, rows; row < product->rows; row += rows) {
                tile_sums sums;
                double *c = product->c + row * product->c_stride + col;
                for (size_t i = 0; product->rows > 4 * (size_t)NARROW_ROWS && i < NARROW_ROWS; i++)
                    for (size_t at = 0; at < NARROW_STRIP; at += 8)
                        __builtin_prefetch(c + i * product->c_stride + at + 7);
                job.a = (const char *)product->a + row * a_stride + 4 * from;
                rows =
                    sum_tile(&sums, &job, a_stride, next_height(product->rows - row), kind, true);
                job.ahead += job.groups * job.ahead_step;
                for (size_t i = 0; i < rows; i++)
                    store_exact_row(c + i * product->c_stride, (const int32_t *)sums.low[i],
                                    (const int32_t *)sums.high[i], product->b.cols - col,
                                    product->sign, product->adds || from);
            }
            job.b += job.groups * group_bytes;
            from += job.groups;
        } while (from < groups);
    }
}

static void exact_product_kernel(const xd_exact_product *product)
{
    if (product->rows == 0)
        return;
    if (product->b.width == 1)
        multiply_exactly(product, OF_SHORTS_BY_BYTES);
    else
        multiply_exactly(product, OF_SHORTS);
}

#endif
