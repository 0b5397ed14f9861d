/* Every kernel, for the vector layer that was included first. */
#ifndef EXADET_TABLE_IMPL_H
#define EXADET_TABLE_IMPL_H

#include "kernels/cpu/bit_product_impl.h"
#include "kernels/cpu/carry_impl.h"
#include "kernels/cpu/digits_impl.h"
#include "kernels/cpu/front_impl.h"
#include "kernels/cpu/interpolate_impl.h"
#include "kernels/cpu/invert_impl.h"
#include "kernels/cpu/lane_charpoly_impl.h"
#include "kernels/cpu/lane_systems_impl.h"
#include "kernels/cpu/lanes_impl.h"
#include "kernels/cpu/lll_impl.h"
#include "kernels/cpu/narrow_table_impl.h"
#include "kernels/cpu/product_impl.h"
#include "kernels/cpu/real_impl.h"
#include "kernels/cpu/replay_impl.h"
#include "kernels/cpu/shallow_impl.h"
#include "kernels/cpu/sparse_product_impl.h"
#include "kernels/cpu/stack_impl.h"
#include "kernels/cpu/sweep_impl.h"
#include "kernels/cpu/word_product_impl.h"
#include "kernels/cpu/word_row_impl.h"

/* The compiler makes vectors of this, where the instruction set has signed products of 32 bits. */
static int64_t dot_kernel(const int32_t *x, const int32_t *y, size_t count)
{
    int64_t sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += (int64_t)x[i] * y[i];
    return sum;
}

static void set_wide_kernels(xd_kernels *table, double rate)
{
    table->lanes = LANES;
    table->tile_rows = TILE_ROWS;
    table->strip = STRIP;
    table->rate = rate;
    table->product = product_kernel;
    table->word_row = word_row_kernel;
    table->word_product = word_product_kernel;
    table->bit_product = bit_product_kernel;
    table->sparse_product = sparse_product_kernel;
    table->subtract_multiple = multiple_kernel;
    table->dot = dot_kernel;
    table->stack_product = stack_product_kernel;
    table->stack_power = stack_power_kernel;
    table->stack_charpoly = stack_charpoly_kernel;
    table->stack_solve = stack_solve_kernel;
    table->invert = invert_kernel;
    table->to_digits = digits_kernel;
    table->lane_dets = lanes_kernel;
    table->lane_charpolys = lane_charpoly_kernel;
    table->lane_solutions = lane_solution_kernel;
    table->lane_ranks = lane_rank_kernel;
    table->assemble_front = assemble_kernel;
    table->eliminate_front = front_kernel;
    table->eliminate_row = row_kernel;
    table->invert_pivots = pivots_kernel;
    table->interpolate = interpolate_kernel;
    table->real_product = real_kernel;
    table->shallow_product = shallow_kernel;
    table->sweep = sweep_kernel;
    table->divide = divide_kernel;
    table->carry = carry_kernel;
    table->lll = lll_kernel;
    table->size_reduce = size_reduce_kernel;
    table->spin = spin_kernel;
}

#endif
