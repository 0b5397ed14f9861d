/* The product modulo 2, by the method of the Four Russians.
 *
 * For 64 rows of b and one line of its columns, 16 tables hold the sums of each four rows, and
 * together fill half of L1. A word of a then takes 16 of those sums. Nothing can overflow. */
#ifndef EXADET_BIT_PRODUCT_IMPL_H
#define EXADET_BIT_PRODUCT_IMPL_H

#include <string.h>

#include "kernels/cpu/word_row_impl.h"

enum {
    LINE_WORDS = XD_LINE_BITS / 64,
    LINE_VECTORS = LINE_WORDS / LANES,
    BIT_ROWS = 1024,
    BIT_DEPTH_WORDS = 24,
    TABLE_ROWS = 8, /* fewer rows of a do not repay the tables */
};

typedef struct {
    longs part[LINE_VECTORS];
} bit_line;

typedef struct {
    bit_line tables[16][16], sums[BIT_ROWS];
    uint64_t a[BIT_DEPTH_WORDS][BIT_ROWS + LINE_WORDS]; /* the padding spreads the cache sets */
    uint64_t used[BIT_DEPTH_WORDS];                     /* the bits that any row has */
} bit_scratch;

_Static_assert(sizeof(bit_scratch) <= XD_SCRATCH_BYTES, "the bit product's scratch must fit");

ALWAYS_INLINE bit_line add_to_line(bit_line sum, const void *other)
{
    UNROLL
    for (size_t v = 0; v < LINE_VECTORS; v++)
        sum.part[v] ^= words_at((const uint64_t *)other + v * LANES);
    return sum;
}

static void pack_bits(bit_scratch *scratch, xd_bit_rows a, size_t rows, size_t depth)
{
    memset(scratch->used, 0, sizeof scratch->used);
    for (size_t i = 0; i < rows; i++) {
        __builtin_prefetch(a.words + (i + 8) * a.stride + a.first_bit / 64);
        for (size_t k = 0; k < depth; k += 64)
            scratch->used[k / 64] |= scratch->a[k / 64][i] =
                xd_bits_at(a.words + i * a.stride, a.first_bit + k, xd_min(64, depth - k));
    }
}

/* Only those rows of b are read that `used` names. */
static void fill_tables(bit_scratch *scratch, const uint64_t *b, size_t stride, uint64_t used)
{
    for (size_t t = 0; t < 16; t++) {
        bit_line *table = scratch->tables[t], sum = {0}, rows[4] = {0};
        table[0] = sum;
        if ((used >> 4 * t & 15) == 0)
            continue;
        UNROLL
        for (size_t k = 0; k < 4; k++)
            if (used >> (4 * t + k) & 1) {
                __builtin_prefetch(b + (64 + 4 * t + k) * stride, 0, 2);
                rows[k] = add_to_line(rows[k], b + (4 * t + k) * stride);
            }
        UNROLL
        for (unsigned step = 1; step < 16; step++) /* in the order of Gray's code */
            table[step ^ step >> 1] = sum = add_to_line(sum, &rows[__builtin_ctz(step)]);
    }
}

static void add_from_tables(bit_scratch *scratch, const uint64_t *a, size_t rows)
{
    for (size_t i = 0; i < rows; i++) {
        uint64_t word = a[i];
        if (word == 0)
            continue;
        bit_line sum = scratch->sums[i];
        UNROLL
        for (size_t t = 0; t < 16; t++) {
            sum = add_to_line(sum, &scratch->tables[t][word >> 4 * t & 15]);
            UNROLL
            for (size_t v = 0; v < LINE_VECTORS; v++)
                PIN(sum.part[v]);
        }
        scratch->sums[i] = sum;
    }
}

static void add_from_rows(bit_line *sums, const uint64_t *a, size_t rows, const uint64_t *b,
                          size_t stride)
{
    for (size_t i = 0; i < rows; i++)
        for (uint64_t word = a[i]; word; word &= word - 1)
            sums[i] = add_to_line(sums[i], b + (size_t)__builtin_ctzll(word) * stride);
}

/* Writes the bits from `first` to before `end` of a line. At an edge, a thread with other lines of
 * c may be reading a from the same words. */
static void store_lines(uint64_t *c, size_t stride, const bit_line *sums, size_t rows, size_t first,
                        size_t end, bool adds)
{
    if (end - first == XD_LINE_BITS) {
        for (size_t i = 0; i < rows; i++, c += stride) {
            __builtin_prefetch(c + 8 * stride, 1);
            bit_line sum = adds ? add_to_line(sums[i], c) : sums[i];
            UNROLL
            for (size_t v = 0; v < LINE_VECTORS; v++)
                *(loose_longs *)(c + v * LANES) = sum.part[v];
        }
        return;
    }
    for (size_t k = first / 64; 64 * k < end; k++) {
        uint64_t mask = UINT64_MAX << (64 * k < first ? first % 64 : 0) &
                        UINT64_MAX >> (64 * k + 64 > end ? 64 - end % 64 : 0);
        for (size_t i = 0; i < rows; i++) {
            uint64_t *word = c + i * stride + k, kept = adds ? *word : *word & ~mask;
            __atomic_store_n(word, kept ^ (sums[i].part[k / LANES][k % LANES] & mask),
                             __ATOMIC_RELAXED);
        }
    }
}

/* For the block of a that has been packed. */
static void multiply_bit_block(bit_scratch *scratch, const xd_bit_product *block)
{
    size_t first = block->c.first_bit, end = first + block->cols;
    for (size_t at = first - first % XD_LINE_BITS; at < end; at += XD_LINE_BITS) {
        memset(scratch->sums, 0, block->rows * sizeof *scratch->sums);
        for (size_t k = 0; 64 * k < block->depth; k++) {
            const uint64_t *b = block->b.words + 64 * k * block->b.stride + at / 64;
            if (block->rows < TABLE_ROWS) {
                add_from_rows(scratch->sums, scratch->a[k], block->rows, b, block->b.stride);
            } else if (scratch->used[k]) {
                fill_tables(scratch, b, block->b.stride, scratch->used[k]);
                add_from_tables(scratch, scratch->a[k], block->rows);
            }
        }
        store_lines(block->c.words + at / 64, block->c.stride, scratch->sums, block->rows,
                    xd_max(first, at) - at, xd_min(end - at, XD_LINE_BITS), block->adds);
    }
}

static void bit_product_kernel(const xd_bit_product *product, void *scratch)
{
    size_t words = xd_ceil_div(xd_max(product->depth, 1), 64);
    size_t step = 64 * xd_ceil_div(words, xd_ceil_div(words, BIT_DEPTH_WORDS));
    for (size_t row = 0; row < product->rows; row += BIT_ROWS)
        for (size_t from = 0; from < 64 * words; from += step) {
            xd_bit_product block = *product;
            block.rows = xd_min(BIT_ROWS, product->rows - row);
            block.depth = xd_min(step, product->depth - from);
            block.c.words += row * block.c.stride;
            block.a.words += row * block.a.stride;
            block.a.first_bit += from;
            block.b.words += from * block.b.stride;
            block.adds |= from > 0;
            pack_bits(scratch, block.a, block.rows, block.depth);
            multiply_bit_block(scratch, &block);
        }
}

#endif
