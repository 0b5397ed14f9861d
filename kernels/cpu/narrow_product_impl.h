/* The product modulo p < 2^15, on 16-bit operands or on bytes.
 *
 * It is blocked like the product on doubles: a block of a stays in L2, and a strip of b in L1. Both
 * are narrowed as they are copied. On bytes, for p <= 128, a is taken in [0, p). */
#ifndef EXADET_NARROW_PRODUCT_IMPL_H
#define EXADET_NARROW_PRODUCT_IMPL_H

#include "kernels/cpu/narrow_tile_impl.h"

enum {
    NARROW_BLOCK_ROWS = XD_NARROW_ORDER,   /* a multiple of every tile's height */
    NARROW_A_BYTES = 4 * TILE_GROUPS + 64, /* spreads the rows of a tile over the cache sets */
};

typedef struct {
    ints b[TILE_GROUPS][NARROW_VECTORS];
    char a[NARROW_BLOCK_ROWS][NARROW_A_BYTES];
} narrow_scratch;

_Static_assert(sizeof(narrow_scratch) <= XD_SCRATCH_BYTES, "the narrow product's scratch must fit");
_Static_assert((int)NARROW_BLOCK_ROWS >= (int)XD_SMALL_ORDER && TILE_GROUPS >= (int)XD_SMALL_ORDER,
               "a product in place must be one block");

typedef float floats __attribute__((vector_size(sizeof(ints))));
typedef uint32_t unsigned_ints __attribute__((vector_size(sizeof(ints))));

typedef struct {
    uint32_t value;
    float inverse;
} narrow_modulus;

/* The residue of x = low + 2^16 high + addend, which is at most 2^9 ((p + 1) / 2)^2 + p, or
 * 2^10 p^2 / 2 + p on bytes. So x / p is below 2^23, and the first quotient, with five roundings of
 * 2^-24 each, misses it by less than 5. That leaves less than 5 p, which arithmetic modulo 2^32
 * gets right. The second quotient is the nearest to within 2^-20, so it leaves at most p / 2 +
 * 1/32. */
ALWAYS_INLINE ints reduce_sum(ints low, ints high, ints addend, narrow_modulus p)
{
    const float FLOAT_ROUNDER = 0x1.8p23F;
    floats x =
        __builtin_convertvector(high, floats) * 0x1p16F + __builtin_convertvector(low, floats);
    unsigned_ints quotient = (unsigned_ints) __builtin_convertvector(x * p.inverse, ints);
    ints rest = (ints)((unsigned_ints)low + ((unsigned_ints)high << 16) + (unsigned_ints)addend -
                       quotient * p.value);
    floats nearest = __builtin_convertvector(rest, floats) * p.inverse + FLOAT_ROUNDER;
    return (ints)((unsigned_ints)rest - ((unsigned_ints)nearest - 0x4b400000) * p.value);
}

ALWAYS_INLINE void narrow_block(narrow_scratch *scratch, xd_block a, int32_t sign, int32_t p,
                                operand_kind kind)
{
    for (size_t i = 0; i < a.rows; i++) {
        const int32_t *restrict row = xd_row(a, i);
        int16_t *restrict as_shorts = (int16_t *)scratch->a[i];
        int8_t *restrict as_bytes = (int8_t *)scratch->a[i];
        for (size_t k = 0; k < a.cols && i + 2 < a.rows; k += 16)
            __builtin_prefetch(row + 2 * a.stride + k);
        for (size_t k = 0; kind == OF_SHORTS && k < a.cols; k++)
            as_shorts[k] = (int16_t)((int16_t)row[k] * (int16_t)sign);
        for (size_t k = 0; kind == OF_BYTES && k < a.cols; k++) {
            int32_t entry = (int8_t)row[k] * sign;
            as_bytes[k] = (int8_t)(entry + (entry < 0 ? p : 0));
        }
        memset(scratch->a[i] + a.cols * (kind == OF_BYTES ? 1 : 2), 0, 4);
    }
}

/* The first min(count, INT_LANES) lanes. The others load as zero. */
ALWAYS_INLINE ints ints_load_some(const int32_t *from, size_t count)
{
    if (count >= INT_LANES)
        return *(const loose_ints *)from;
    return ints_load_few(from, count);
}

ALWAYS_INLINE void ints_store_some(int32_t *to, ints x, size_t count)
{
    if (count >= INT_LANES) {
        *(loose_ints *)to = x;
        return;
    }
    UNROLL
    for (size_t j = 0; j < INT_LANES - 1; j++)
        if (j < count)
            to[j] = x[j];
}

ALWAYS_INLINE void narrow_strip(narrow_scratch *scratch, xd_block b, size_t cols, operand_kind kind)
{
    const size_t group = kind == OF_BYTES ? 4 : 2, bits = 32 / group;
    for (size_t k = 0; k < b.rows; k += group) {
        UNROLL
        for (size_t v = 0; v < NARROW_VECTORS; v++) {
            unsigned_ints packed = {0};
            UNROLL
            for (size_t i = 0; i < group; i++)
                if (k + i < b.rows && v * INT_LANES < cols)
                    packed |= ((unsigned_ints)ints_load_some(xd_row(b, k + i) + v * INT_LANES,
                                                             cols - v * INT_LANES) &
                               ((1U << bits) - 1))
                              << i * bits;
            scratch->b[k / group][v] = (ints)packed;
        }
    }
}

/* c = addend + a * b, for the block of a that has been narrowed and one strip of b. */
ALWAYS_INLINE void multiply_narrow_strip(narrow_scratch *scratch, xd_block c, xd_block addend,
                                         xd_block b, size_t cols, narrow_modulus p,
                                         operand_kind kind)
{
    const size_t group = kind == OF_BYTES ? 4 : 2;
    size_t share = xd_ceil_div(b.rows, xd_ceil_div(c.rows, NARROW_ROWS)), fetched = 0;
    tile_job job = {.b = (const char *)scratch->b,
                    .groups = xd_ceil_div(b.rows, group),
                    .run = kind == OF_BYTES ? TILE_GROUPS
                                            : xd_narrow_run(xd_narrow_square(p.value)) / 2};
    narrow_strip(scratch, b, cols, kind);
    for (size_t row = 0, rows; row < c.rows; row += rows) {
        tile_sums sums;
        for (size_t end = xd_min(fetched + share, b.rows); fetched < end; fetched++)
            for (size_t at = 0; at < NARROW_STRIP; at += 16)
                __builtin_prefetch(xd_row(b, fetched) + 2 * (size_t)NARROW_STRIP - 1 - at, 0, 2);
        for (size_t i = row; i < row + NARROW_ROWS; i++)
            for (size_t at = 0; at < NARROW_STRIP; at += 16)
                __builtin_prefetch(xd_row(c, i) + 2 * (size_t)NARROW_STRIP - 1 - at, 0, 2);
        job.a = (const char *)scratch->a + row * NARROW_A_BYTES;
        rows = sum_tile(&sums, &job, NARROW_A_BYTES, c.rows - row, kind, false);
        for (size_t i = 0; i < rows; i++) {
            UNROLL
            for (size_t v = 0; v < NARROW_VECTORS; v++) {
                size_t col = v * INT_LANES;
                if (col >= cols)
                    break;
                ints more = addend.data ? ints_load_some(xd_row(addend, row + i) + col, cols - col)
                                        : (ints){0};
                ints_store_some(xd_row(c, row + i) + col,
                                reduce_sum(sums.low[i][v], sums.high[i][v], more, p), cols - col);
            }
        }
    }
}

ALWAYS_INLINE void multiply_narrow(const xd_product *product, narrow_scratch *scratch,
                                   operand_kind kind)
{
    const size_t group = kind == OF_BYTES ? 4 : 2;
    size_t height = product->c.rows, length = product->a.cols;
    size_t row_step =
        xd_round_up(xd_ceil_div(height, xd_ceil_div(height, NARROW_BLOCK_ROWS)), NARROW_ROWS);
    size_t depth_step = xd_round_up(
        xd_ceil_div(length, xd_max(1, xd_ceil_div(length, group * TILE_GROUPS))), group);
    narrow_modulus p = {product->moduli[0], 1 / (float)product->moduli[0]};
    for (size_t row = 0; row < height; row += row_step) {
        size_t rows = xd_min(row_step, height - row), from = 0;
        do {
            size_t depth = xd_min(depth_step, length - from);
            xd_block addend = from ? product->c : product->addend;
            narrow_block(scratch, xd_window(product->a, row, from, rows, depth),
                         product->subtract ? -1 : 1, (int32_t)p.value, kind);
            for (size_t col = 0; col < product->c.cols; col += NARROW_STRIP) {
                size_t cols = xd_min(NARROW_STRIP, product->c.cols - col);
                xd_block c = xd_window(product->c, row, col, rows, cols),
                         b = xd_window(product->b, from, col, depth, cols);
                xd_block more = addend.data ? xd_window(addend, row, col, rows, cols) : addend;
                if (cols == NARROW_STRIP)
                    multiply_narrow_strip(scratch, c, more, b, NARROW_STRIP, p, kind);
                else
                    multiply_narrow_strip(scratch, c, more, b, cols, p, kind);
            }
            from += depth;
        } while (from < length);
    }
}

static void narrow_product_kernel(const xd_product *product, void *scratch)
{
    if (product->c.rows == 0 || product->c.cols == 0)
        return;
    if (product->moduli[0] < XD_BYTE_LIMIT)
        multiply_narrow(product, scratch, OF_BYTES);
    else
        multiply_narrow(product, scratch, OF_SHORTS);
}

#endif
