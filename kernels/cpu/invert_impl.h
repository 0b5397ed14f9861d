/* Gauss-Jordan inversion of a small block in place, on top of a vector layer.
 *
 * Only the pivot's row and column are reduced at each step. Any other entry gains one product a
 * step, so XD_SMALL_ORDER <= XD_EXACT_DEPTH keeps it exact. */
#ifndef EXADET_INVERT_IMPL_H
#define EXADET_INVERT_IMPL_H

#include "kernels/cpu/reduce_impl.h"
#include "kernels/scalar.h"

typedef struct {
    vec rows[XD_SMALL_ORDER * XD_SMALL_ORDER / LANES];
    vec factors[XD_SMALL_ORDER / LANES];
    size_t pivot_rows[XD_SMALL_ORDER];
} invert_scratch;

_Static_assert((int)XD_SMALL_ORDER <= (int)XD_EXACT_DEPTH, "sums must stay exact");
_Static_assert(sizeof(invert_scratch) <= XD_SCRATCH_BYTES, "the inversion's scratch must fit");

static inline void swap_doubles(double *a, double *b)
{
    double kept = *a;
    *a = *b;
    *b = kept;
}

/* Reduces column `col` into scratch->factors, and brings a row with a unit to row `col`. */
static bool find_pivot(invert_scratch *scratch, size_t order, size_t width, size_t col, modulus p,
                       uint32_t root)
{
    double *entries = (double *)scratch->rows, *factors = (double *)scratch->factors;
    size_t stride = width * LANES, row = col;
    for (size_t i = 0; i < order; i++) {
        factors[i] = reduce(entries[i * stride + col], p);
        entries[i * stride + col] = 0;
    }
    while (row < order && !xd_is_unit((int32_t)factors[row], root))
        row++;
    if (row == order)
        return false;
    scratch->pivot_rows[col] = row;
    if (row != col) {
        swap_doubles(&factors[row], &factors[col]);
        for (size_t j = 0; j < order; j++)
            swap_doubles(&entries[row * stride + j], &entries[col * stride + j]);
    }
    return true;
}

static int32_t invert_kernel(xd_block inverse, xd_block block, uint32_t power, uint32_t root,
                             void *memory)
{
    invert_scratch *scratch = memory;
    size_t order = block.rows, width = xd_ceil_div(order, LANES), stride = width * LANES;
    vec *rows = scratch->rows;
    double *entries = (double *)rows, det = 1;
    const double *factors = (const double *)scratch->factors;
    modulus p = modulus_of(power);

    for (size_t i = 0; i < order; i++)
        for (size_t v = 0; v < width; v++)
            rows[i * width + v] = vec_load_some(xd_row(block, i) + v * LANES, order - v * LANES);

    for (size_t col = 0; col < order; col++) {
        if (!find_pivot(scratch, order, width, col, p, root))
            return 0;
        det = reduce((scratch->pivot_rows[col] == col ? det : -det) * factors[col], p);
        entries[col * stride + col] = 1;
        vec scale = vec_all(xd_inverse_mod((int32_t)factors[col], power));
        for (size_t v = 0; v < width; v++) {
            vec pivot = vec_reduce(vec_reduce(rows[col * width + v], p) * scale, p);
            for (size_t i = 0; i < order; i++)
                rows[i * width + v] = vec_fnma(vec_all(factors[i]), pivot, rows[i * width + v]);
            rows[col * width + v] = pivot;
        }
    }

    for (size_t col = order; col-- > 0;)
        for (size_t i = 0; i < order && scratch->pivot_rows[col] != col; i++)
            swap_doubles(&entries[i * stride + col],
                         &entries[i * stride + scratch->pivot_rows[col]]);
    for (size_t i = 0; i < order; i++)
        for (size_t v = 0; v < width; v++)
            vec_store_some(xd_row(inverse, i) + v * LANES, vec_reduce(rows[i * width + v], p),
                           order - v * LANES);
    return (int32_t)det;
}

#endif
