/* A sparse matrix times a few columns, which fill the lanes.
 *
 * Under a short modulus a product is below 2^46. Under a long one, each factor is cut into halves
 * of at most 2^15, and a residue is at most 2^31, so the same holds. SPARSE_DEPTH products, a
 * carried residue and 2^16 times another stay below 2^52 + 2^48, where reduce_impl.h is exact. */
#ifndef EXADET_SPARSE_PRODUCT_IMPL_H
#define EXADET_SPARSE_PRODUCT_IMPL_H

#include "kernels/cpu/reduce_impl.h"
#include "kernels/scalar.h"

enum {
    SPARSE_DEPTH = 64,
    SPARSE_VECTORS = 4,
    SPARSE_AHEAD = 24 /* terms whose rows are on their way */
};

/* Some vectors of one row. The last has `last` lanes. */
ALWAYS_INLINE void combine_sparse_row(const xd_sparse_product *work, size_t row, size_t col,
                                      size_t vectors, size_t last, bool is_long, modulus p)
{
    vec low[SPARSE_VECTORS], high[SPARSE_VECTORS];
    size_t last_term = work->a.starts[work->a.rows] - 1;
    UNROLL
    for (size_t v = 0; v < vectors; v++)
        low[v] = high[v] = vec_all(0);
    for (size_t at = work->a.starts[row], end = work->a.starts[row + 1]; at < end;) {
        for (size_t stop = xd_min(end, at + SPARSE_DEPTH); at < stop; at++) {
            const int32_t *from = work->b + work->a.columns[at] * work->b_stride + col;
            const int32_t *later =
                work->b + work->a.columns[xd_min(at + SPARSE_AHEAD, last_term)] * work->b_stride +
                col;
            UNROLL
            for (size_t k = 0; k < vectors * LANES; k += 16)
                __builtin_prefetch(later + k);
            int64_t factor = xd_balanced(work->a.residues[at], work->modulus),
                    lower = is_long ? (int16_t)factor : factor;
            UNROLL
            for (size_t v = 0; v < vectors; v++) {
                vec x = vec_load_some(from + v * LANES, v + 1 < vectors ? LANES : last);
                low[v] = vec_fma(x, vec_all((double)lower), low[v]);
                if (is_long)
                    high[v] = vec_fma(x, vec_all((double)((factor - lower) >> 16)), high[v]);
            }
        }
        UNROLL
        for (size_t v = 0; v < vectors; v++) {
            low[v] = vec_reduce(
                is_long ? vec_fma(vec_reduce(high[v], p), vec_all(0x1p16), low[v]) : low[v], p);
            high[v] = vec_all(0);
        }
    }
    UNROLL
    for (size_t v = 0; v < vectors; v++)
        vec_store_some(work->c + row * work->c_stride + col + v * LANES, low[v],
                       v + 1 < vectors ? LANES : last);
}

ALWAYS_INLINE void combine_sparse_rows(xd_sparse_product work, bool is_long)
{
    const size_t WIDTH = (size_t)SPARSE_VECTORS * LANES;
    modulus p = modulus_of(work.modulus);
    for (size_t row = 0; row < work.a.rows; row++) {
        size_t col = 0;
        for (; col + WIDTH <= work.cols; col += WIDTH)
            combine_sparse_row(&work, row, col, SPARSE_VECTORS, LANES, is_long, p);
        for (; col + 2 * (size_t)LANES <= work.cols; col += 2 * (size_t)LANES)
            combine_sparse_row(&work, row, col, 2, LANES, is_long, p);
        for (; col < work.cols; col += LANES)
            combine_sparse_row(&work, row, col, 1, work.cols - col, is_long, p);
    }
}

static void sparse_product_kernel(const xd_sparse_product *product)
{
    if (xd_is_long_modulus(product->modulus))
        combine_sparse_rows(*product, true);
    else
        combine_sparse_rows(*product, false);
}

#endif
