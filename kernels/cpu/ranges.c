#include "kernels/cpu/ranges.h"

bool xd_block_is_within(xd_block block, int32_t most)
{
    bool is_outside = false;
    for (size_t i = 0; i < block.rows; i++)
        for (size_t j = 0; j < block.cols; j++)
            is_outside |= xd_row(block, i)[j] > most || xd_row(block, i)[j] < -most;
    return !is_outside;
}

static bool strips_are_within(const xd_product *product, size_t strip, int32_t most)
{
    xd_block b = product->b;
    for (size_t col = 0; col < b.cols; col += strip)
        if (!xd_block_is_within((xd_block){.data = b.data + col * xd_strip_rows(product),
                                           .rows = b.rows,
                                           .cols = xd_min(strip, b.cols - col),
                                           .stride = strip},
                                most))
            return false;
    return true;
}

bool xd_product_is_in_range(const xd_kernels *kernels, const xd_product *product)
{
    for (size_t i = 0; i < (product->modulus_per_row ? product->c.rows : 1); i++)
        if (product->moduli[i] < 2 ||
            product->moduli[i] > (product->is_reduced ? XD_MOST_INT_MODULUS : XD_MODULUS_LIMIT - 1))
            return false;
    int32_t most = product->is_reduced ? (int32_t)((product->moduli[0] + 1) / 2) : XD_RESIDUE_MAX;
    return xd_block_is_within(product->a, most) &&
           (product->b_in_strips ? strips_are_within(product, kernels->strip, most)
                                 : xd_block_is_within(product->b, most)) &&
           (!product->addend.data || xd_block_is_within(product->addend, most));
}

bool xd_exact_product_is_in_range(const xd_kernels *kernels, const xd_exact_product *product)
{
    int64_t a_most = 0, b_most = 0;
    xd_strips b = product->b;
    for (size_t i = 0; i < product->rows; i++)
        for (size_t k = 0; k < b.depth; k++)
            a_most =
                (int64_t)xd_max((size_t)a_most, (size_t)abs(product->a[i * product->a_stride + k]));
    for (size_t at = 0; at < xd_strips_bytes(kernels, b) / b.width; at++)
        b_most =
            (int64_t)xd_max((size_t)b_most, (size_t)abs(b.width == 1 ? ((int8_t *)b.data)[at]
                                                                     : ((int16_t *)b.data)[at]));
    return b.depth % 2 == 0 && a_most * b_most <= product->most && product->most <= 1 << 29;
}
