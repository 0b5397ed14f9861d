#include "kernels/cpu/ranges.h"

bool xd_block_is_within(xd_block block, int32_t most)
{
    bool is_outside = false;
    for (size_t i = 0; i < block.rows; i++)
        for (size_t j = 0; j < block.cols; j++)
            is_outside |= xd_row(block, i)[j] > most || xd_row(block, i)[j] < -most;
    return !is_outside;
}

static bool strips_are_within(xd_block b, size_t strip, int32_t most)
{
    for (size_t col = 0; col < b.cols; col += strip)
        if (!xd_block_is_within((xd_block){.data = b.data + col * b.rows,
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
        if (product->moduli[i] < 2 || product->moduli[i] >= XD_MODULUS_LIMIT)
            return false;
    return xd_block_is_within(product->a, XD_RESIDUE_MAX) &&
           (product->b_in_strips ? strips_are_within(product->b, kernels->strip, XD_RESIDUE_MAX)
                                 : xd_block_is_within(product->b, XD_RESIDUE_MAX)) &&
           (!product->addend.data || xd_block_is_within(product->addend, XD_RESIDUE_MAX));
}
