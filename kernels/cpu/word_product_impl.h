/* The product modulo an integer of up to 64 bits, as a few exact products of doubles.
 *
 * A residue is a polynomial in 2^w with short, signed coefficients. Up to 2^46 it has two of 23
 * bits, and Karatsuba's three values give the product. Beyond, it has three, of magnitudes up to
 * 2^20, 2^20 and 2^21, and Toom's five values do: those at 0, 1, -1 and infinity, and four times
 * that at 1/2. No value passes 2^23, so XD_EXACT_DEPTH products add up to at most 2^53. */
#ifndef EXADET_WORD_PRODUCT_IMPL_H
#define EXADET_WORD_PRODUCT_IMPL_H

#include "kernels/cpu/product_impl.h"

enum { MOST_VALUES = 5, VALUE_ROWS = 48, VALUE_STRIDE = XD_EXACT_DEPTH + 8, KARATSUBA_BITS = 46 };

typedef struct {
    double a[MOST_VALUES][VALUE_ROWS * VALUE_STRIDE];
    double sums[MOST_VALUES][VALUE_ROWS * STRIP];
    int32_t b[MOST_VALUES][XD_EXACT_DEPTH * STRIP];
    int32_t row[MOST_VALUES][XD_EXACT_DEPTH];
    uint64_t strip[XD_EXACT_DEPTH * STRIP];
} value_scratch;

_Static_assert(sizeof(value_scratch) <= XD_SCRATCH_BYTES, "the word product's scratch must fit");
_Static_assert((int)VALUE_ROWS >= (int)XD_WORD_PANEL, "a product in place must be one block");

/* Adding the bias makes each piece of x, or else of x - M, non-negative. */
ALWAYS_INLINE void evaluate_words(int32_t *restrict to, size_t step, const uint64_t *restrict from,
                                  size_t count, uint64_t word, size_t values)
{
    for (size_t j = 0; values == 3 && j < count; j++) {
        uint64_t x = from[j] + (1ULL << 45) + (1 << 22);
        x -= -(x >> KARATSUBA_BITS) & word;
        int32_t low = (int32_t)(x & 0x7fffff) - (1 << 22), high = (int32_t)(x >> 23) - (1 << 22);
        to[j] = low;
        to[step + j] = low + high;
        to[2 * step + j] = high;
    }
    for (size_t j = 0; values == 5 && j < count; j++) {
        uint64_t x = from[j] + (1ULL << 63) + (1ULL << 41) + (1 << 20);
        x -= -((from[j] | ~x) >> 63) & word;
        int32_t low = (int32_t)(x & 0x1fffff) - (1 << 20), high = (int32_t)(x >> 42) - (1 << 21);
        int32_t middle = (int32_t)(x >> 21 & 0x1fffff) - (1 << 20);
        to[j] = low;
        to[step + j] = low + middle + high;
        to[2 * step + j] = low - middle + high;
        to[3 * step + j] = 4 * low + 2 * middle + high;
        to[4 * step + j] = high;
    }
}

ALWAYS_INLINE void evaluate_left(value_scratch *scratch, const xd_word_product *block,
                                 size_t values)
{
    for (size_t i = 0; i < xd_round_up(block->rows, TILE_ROWS); i++) {
        const uint64_t *row = block->a + xd_min(i, block->rows - 1) * block->a_stride;
        for (size_t k = 0; k < block->depth; k += 8)
            __builtin_prefetch(row + 2 * block->a_stride + k);
        evaluate_words(*scratch->row, XD_EXACT_DEPTH, row, block->depth, block->modulus, values);
        for (size_t v = 0; v < values; v++)
            for (size_t k = 0; k < block->depth; k++)
                scratch->a[v][i * VALUE_STRIDE + k] = scratch->row[v][k];
    }
}

ALWAYS_INLINE void evaluate_right(value_scratch *scratch, const xd_word_product *block, size_t col,
                                  size_t cols, size_t values)
{
    if (cols < STRIP)
        memset(scratch->strip, 0, block->depth * STRIP * sizeof *scratch->strip);
    for (size_t k = 0; k < block->depth; k++) {
        const uint64_t *row = block->b + k * block->b_stride + col;
        for (size_t at = 0; at < STRIP; at += 8)
            __builtin_prefetch(row + 2 * (size_t)STRIP - 1 - at, 0, 2);
        if (cols == STRIP)
            memcpy(scratch->strip + k * STRIP, row, STRIP * sizeof *row);
        else
            memcpy(scratch->strip + k * STRIP, row, cols * sizeof *row);
    }
    evaluate_words(*scratch->b, (size_t)XD_EXACT_DEPTH * STRIP, scratch->strip,
                   block->depth * STRIP, block->modulus, values);
}

static void multiply_values(double *to, const double *a, const int32_t *b, size_t rows,
                            size_t depth)
{
    for (size_t row = 0; row < rows; row += TILE_ROWS) {
        vec sums[TILE_ROWS][TILE_VECTORS] = {0};
        for (size_t k = 0; k < depth; k++)
            accumulate(sums, a + row * VALUE_STRIDE + k, VALUE_STRIDE, b + k * STRIP, TILE_VECTORS);
        UNROLL
        for (size_t i = 0; i < TILE_ROWS; i++) {
            UNROLL
            for (size_t v = 0; v < TILE_VECTORS; v++)
                ((vec *)to)[(row + i) * TILE_VECTORS + v] = sums[i][v];
        }
    }
}

/* Each coefficient is at most 2^52, and each step on the way is a part of a sum that was exact. The
 * quotient by 3 is below 2^49, so rounding finds it. */
ALWAYS_INLINE void interpolate_values(value_scratch *scratch, size_t count, size_t values)
{
    for (size_t at = 0; at < count; at += LANES) {
        vec *c[MOST_VALUES];
        UNROLL
        for (size_t v = 0; v < MOST_VALUES; v++)
            c[v] = (vec *)&scratch->sums[v][at];
        if (values == 3) {
            *c[1] = *c[1] - *c[0] - *c[2];
            continue;
        }
        vec odd = (*c[1] - *c[2]) * 0.5, middle = *c[1] - odd - *c[0] - *c[4];
        vec third = ((*c[3] - 16 * *c[0] - 4 * middle - *c[4]) * 0.5 - odd) * (1.0 / 3);
        *c[1] = third + ROUNDER - ROUNDER;
        *c[2] = middle;
        *c[3] = odd - *c[1];
    }
}

/* The weights of the coefficients modulo M, with the product's sign. Like the offset, they are
 * shifted as the divisor is. */
typedef struct {
    xd_divisor divisor;
    uint64_t weights[MOST_VALUES];
    unsigned __int128 offset;
} word_weights;

static const int64_t COEFFICIENT_LIMIT = 1LL << 52; /* adding it makes a coefficient non-negative */

static word_weights weights_for(const xd_word_product *product, size_t values)
{
    word_weights found = {xd_divisor_of(product->modulus)};
    uint64_t weight = product->overwrites ? 1 : product->modulus - 1, excess = 0;
    for (size_t v = 0; v < values; v++) {
        found.weights[v] = weight << found.divisor.shift;
        excess = xd_remainder(((unsigned __int128)weight << 52) + excess, found.divisor);
        weight = xd_remainder((unsigned __int128)weight << (values == 3 ? 23 : 21), found.divisor);
    }
    found.offset = (product->modulus - excess) << found.divisor.shift;
    return found;
}

/* A sum is below 2^56 times the modulus. */
ALWAYS_INLINE void join_values(const value_scratch *scratch, const xd_word_product *block,
                               size_t col, size_t cols, word_weights by, size_t values)
{
    uint64_t kept = block->overwrites ? 0 : UINT64_MAX;
    for (size_t i = 0; i < block->rows; i++) {
        uint64_t *c = block->c + i * block->c_stride + col;
        for (size_t at = 0; at < STRIP; at += 8)
            __builtin_prefetch(c + 2 * (size_t)STRIP - 1 - at, 0, 2);
        for (size_t j = 0; j < cols; j++) {
            unsigned __int128 sum = by.offset + ((c[j] & kept) << by.divisor.shift);
            UNROLL
            for (size_t v = 0; v < values; v++)
                sum += (unsigned __int128)by.weights[v] *
                       (uint64_t)((int64_t)scratch->sums[v][i * STRIP + j] + COEFFICIENT_LIMIT);
            c[j] = xd_shifted_remainder(sum, by.divisor);
        }
    }
}

ALWAYS_INLINE void multiply_word_block(value_scratch *scratch, xd_word_product block,
                                       word_weights by, size_t values)
{
    evaluate_left(scratch, &block, values);
    for (size_t col = 0; col < block.cols; col += STRIP) {
        size_t cols = xd_min(STRIP, block.cols - col);
        evaluate_right(scratch, &block, col, cols, values);
        for (size_t v = 0; v < values; v++)
            multiply_values(scratch->sums[v], scratch->a[v], scratch->b[v], block.rows,
                            block.depth);
        interpolate_values(scratch, block.rows * STRIP, values);
        join_values(scratch, &block, col, cols, by, values);
    }
}

static void word_product_kernel(const xd_word_product *product, void *scratch)
{
    size_t values = product->modulus > 1ULL << KARATSUBA_BITS ? 5 : 3;
    size_t depth = xd_max(product->depth, 1);
    size_t depth_step = xd_ceil_div(depth, xd_ceil_div(depth, XD_EXACT_DEPTH));
    size_t row_step =
        xd_round_up(xd_ceil_div(product->rows, xd_ceil_div(product->rows, VALUE_ROWS)), TILE_ROWS);
    word_weights by = weights_for(product, values);
    for (size_t from = 0; from < depth; from += depth_step)
        for (size_t row = 0; row < product->rows; row += row_step) {
            xd_word_product block = *product;
            block.rows = xd_min(row_step, product->rows - row);
            block.depth = xd_min(depth_step, product->depth - from);
            block.c += row * block.c_stride;
            block.a += row * block.a_stride + from;
            block.b += from * block.b_stride;
            block.overwrites &= from == 0;
            if (values == 3)
                multiply_word_block(scratch, block, by, 3);
            else
                multiply_word_block(scratch, block, by, 5);
        }
}

#endif
