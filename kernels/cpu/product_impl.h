/* The modular product, on top of a vector layer.
 *
 * A block of a is converted to doubles and stays in L2. A strip of b stays in L1 as int32, which
 * halves the traffic when b is large and a has few rows. A tile of c stays in registers.
 *
 * A modulus of up to 26 bits only needs its reductions sooner. Beyond that, b is cut into halves of
 * at most 2^15, and a b = a b0 + (2^16 a mod p) b1 is one product of twice the depth. Either way
 * `run` products, a carried residue and the p by which a reduction may overshoot stay below 2^53.
 */
#ifndef EXADET_PRODUCT_IMPL_H
#define EXADET_PRODUCT_IMPL_H

#include <string.h>

#include "kernels/cpu/reduce_impl.h"

enum {
    BLOCK_ROWS = XD_SMALL_ORDER,
    BLOCK_DEPTH = 2 * XD_SMALL_ORDER,
    A_STRIDE = BLOCK_DEPTH + 8, /* spreads the rows of a tile over the cache sets */
    LINE_INTS = 16,
    NEAR_ENTRIES = 128 << 10,
    LEAST_CUT_MODULUS = 1 << 26,
};

static const int32_t ZEROS[STRIP];

typedef struct {
    double a[BLOCK_ROWS * A_STRIDE];
    int32_t b[BLOCK_DEPTH * STRIP];
    modulus moduli[BLOCK_ROWS];
} product_scratch;

_Static_assert(sizeof(product_scratch) <= XD_SCRATCH_BYTES, "the product's scratch must fit");

/* c[rows x cols] = addend + a[rows x depth] * b[depth x cols], for at most one tile of columns. */
typedef struct {
    const double *a;
    const int32_t *b, *addend;
    int32_t *c;
    const modulus *moduli;
    size_t rows, depth, cols;
    size_t run; /* of products between reductions */
    size_t b_stride, addend_stride, c_stride;
    const char *ahead; /* fetched during the work, `ahead_step` bytes for each row of b */
    size_t ahead_step;
    bool distant;      /* whether the operands are too large to be in L2 already */
    size_t fetch_rows; /* of a row-major b, for each tile */
} strip_job;

ALWAYS_INLINE void accumulate(vec sums[TILE_ROWS][TILE_VECTORS], const double *a, size_t a_stride,
                              const int32_t *b, int vectors)
{
    vec row[TILE_VECTORS];
    UNROLL
    for (int v = 0; v < vectors; v++)
        row[v] = vec_load_ints(b + (size_t)v * LANES);
    UNROLL
    for (size_t i = 0; i < TILE_ROWS; i++) {
        vec entry = vec_all(a[i * a_stride]);
        UNROLL
        for (int v = 0; v < vectors; v++)
            sums[i][v] = vec_fma(entry, row[v], sums[i][v]);
    }
}

/* Lanes in vector v of a row of `cols` entries that takes `vectors` of them. */
ALWAYS_INLINE size_t lanes_in(int v, int vectors, size_t cols)
{
    return v + 1 < vectors ? LANES : cols - (size_t)v * LANES;
}

/* `vectors` is a constant at each call, so the loops unroll and the sums get registers. So is
 * `whole`, which promises a tile with no row missing. */
ALWAYS_INLINE void multiply_tile(const strip_job *job, size_t row, int vectors, size_t cols,
                                 bool whole)
{
    size_t rows = whole ? TILE_ROWS : job->rows - row;
    vec sums[TILE_ROWS][TILE_VECTORS];
    UNROLL
    for (size_t i = 0; i < TILE_ROWS; i++) {
        const int32_t *addend = job->addend + (i < rows ? row + i : row) * job->addend_stride;
        UNROLL
        for (int v = 0; v < vectors; v++)
            sums[i][v] = vec_load_some(addend + (size_t)v * LANES, lanes_in(v, vectors, cols));
    }

    const double *a = job->a + row * A_STRIDE, *end = a + job->depth;
    const int32_t *b = job->b;
    const size_t b_stride = job->b_stride, ahead_step = job->ahead_step;
    const char *ahead = job->ahead + row / TILE_ROWS * job->depth * ahead_step;
    do {
        const double *stop = a + xd_min((size_t)(end - a), job->run);
        for (; a < stop; a++, b += b_stride, ahead += ahead_step) {
            __builtin_prefetch(ahead, 0, 2);
            accumulate(sums, a, A_STRIDE, b, vectors);
        }
        UNROLL
        for (size_t i = 0; i < TILE_ROWS; i++) {
            UNROLL
            for (int v = 0; v < vectors; v++)
                sums[i][v] = vec_reduce(sums[i][v], job->moduli[row + i]);
        }
    } while (a < end);

    UNROLL
    for (size_t i = 0; i < TILE_ROWS; i++) {
        int32_t *c = job->c + (row + i) * job->c_stride;
        UNROLL
        for (int v = 0; v < vectors; v++)
            if (i < rows)
                vec_store_some(c + (size_t)v * LANES, sums[i][v], lanes_in(v, vectors, cols));
    }
}

/* Asks for the ends of the next strip in some rows; its start shares a line with this strip. */
ALWAYS_INLINE void fetch_next_strip(const int32_t *data, size_t stride, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        UNROLL
        for (size_t at = 0; at < STRIP; at += LINE_INTS)
            __builtin_prefetch(data + i * stride + (2 * STRIP - 1 - at), 0, 2);
    }
}

/* `source` is the strip's place in a row-major b, if it has one. */
ALWAYS_INLINE void multiply_tiles(const strip_job *restrict job, xd_block source, int vectors,
                                  size_t cols)
{
    for (size_t row = 0, fetched = 0; row < job->rows; row += TILE_ROWS) {
        if (job->distant) {
            size_t end = xd_min(fetched + job->fetch_rows, source.rows);
            fetch_next_strip(source.data, source.stride, fetched, end);
            fetch_next_strip(job->c, job->c_stride, row, row + TILE_ROWS);
            fetched = end;
        }
        if (cols == STRIP && row + TILE_ROWS <= job->rows)
            multiply_tile(job, row, vectors, cols, true);
        else
            multiply_tile(job, row, vectors, cols, false);
    }
}

static void multiply_edge(strip_job edge, xd_block source)
{
    const strip_job *job = &edge;
    if (job->cols <= LANES)
        multiply_tiles(job, source, 1, job->cols);
    else if (job->cols <= (size_t)2 * LANES)
        multiply_tiles(job, source, 2, job->cols);
    else
        multiply_tiles(job, source, TILE_VECTORS, job->cols);
}

/* Rows are padded with zeros to whole tiles. */
static void convert_block(double *to, xd_block from, double sign)
{
    for (size_t i = 0; i < xd_round_up(from.rows, TILE_ROWS); i++, to += A_STRIDE) {
        if (i >= from.rows) {
            memset(to, 0, from.cols * sizeof *to);
            continue;
        }
        const int32_t *row = xd_row(from, i);
        for (size_t k = 0; k < from.cols && i + 2 < from.rows; k += LINE_INTS)
            __builtin_prefetch(row + 2 * from.stride + k);
        for (size_t k = 0; k < from.cols; k += LANES)
            *(vec *)(to + k) = vec_load_some(row + k, from.cols - k) * vec_all(sign);
    }
}

static void copy_strip(int32_t *to, xd_block from)
{
    if (from.cols == STRIP) {
        for (size_t k = 0; k < from.rows; k++)
            memcpy(to + k * STRIP, xd_row(from, k), STRIP * sizeof *to);
        return;
    }
    for (size_t k = 0; k < from.rows; k++)
        for (size_t j = 0; j < from.cols; j += LANES)
            vec_store_ints(to + k * STRIP + j, vec_load_some(xd_row(from, k) + j, from.cols - j));
}

/* Follows each converted row with its multiple by 2^16. */
static void shift_block(double *a, size_t rows, size_t depth, modulus p)
{
    for (size_t i = 0; i < xd_round_up(rows, TILE_ROWS); i++, a += A_STRIDE)
        for (size_t k = 0; k < depth; k += LANES)
            *(loose_vec *)(a + depth + k) = vec_reduce(*(vec *)(a + k) * 0x1p16, p);
}

/* Leaves the lower halves in their place, and the upper ones after them. */
static void cut_strip(int32_t *restrict low, int32_t *restrict high, size_t count)
{
    for (size_t at = 0; at < count; at++) {
        high[at] = (low[at] >> 16) + (low[at] >> 15 & 1);
        low[at] = (int16_t)low[at];
    }
}

static size_t run_for(uint32_t p)
{
    uint64_t half = p / 2 + p % 2;
    return !xd_is_long_modulus(p)
               ? XD_EXACT_DEPTH
               : ((1ULL << 53) - 3 * half) / (half * (p < LEAST_CUT_MODULUS ? half : 1 << 15));
}

/* The part of the product that comes from one converted block of a, at (row, from). */
static void multiply_block(const xd_product *product, product_scratch *scratch, size_t row,
                           size_t rows, size_t from, size_t depth)
{
    xd_block b = product->b, c = product->c, addend = from ? c : product->addend;
    strip_job job = {.a = scratch->a, .moduli = scratch->moduli, .rows = rows, .depth = depth};
    bool is_cut = product->moduli[0] >= LEAST_CUT_MODULUS;
    job.run = run_for(product->moduli[0]);
    if (is_cut) {
        shift_block(scratch->a, rows, depth, scratch->moduli[0]);
        job.depth *= 2;
    }
    job.addend_stride = addend.data ? addend.stride : 0;
    job.distant = (c.rows + b.rows) * c.cols > NEAR_ENTRIES;
    job.fetch_rows = xd_ceil_div(depth, xd_ceil_div(rows, TILE_ROWS));
    job.c_stride = c.stride;
    job.ahead = (const char *)scratch->b;
    if (product->b_in_strips)
        job.ahead_step = xd_ceil_div(STRIP * sizeof(int32_t), xd_ceil_div(rows, TILE_ROWS));

    for (size_t col = 0; col < c.cols; col += STRIP) {
        job.cols = xd_min(STRIP, c.cols - col);
        job.c = xd_row(c, row) + col;
        job.addend = addend.data ? xd_row(addend, row) + col : ZEROS;
        job.b_stride = STRIP;
        xd_block source = {0};
        if (product->b_in_strips) {
            job.b = b.data + col * xd_strip_rows(product) + from * STRIP;
            job.ahead = (const char *)(job.b + xd_strip_rows(product) * STRIP);
        } else {
            source = xd_window(b, from, col, depth, job.cols);
            if (rows <= TILE_ROWS && job.cols == STRIP && !is_cut) { /* it is read once */
                job.b = source.data;
                job.b_stride = source.stride;
            } else {
                copy_strip(scratch->b, source);
                job.b = scratch->b;
            }
            if (is_cut)
                cut_strip(scratch->b, scratch->b + depth * STRIP, depth * STRIP);
        }
        if (job.cols == STRIP)
            multiply_tiles(&job, source, TILE_VECTORS, STRIP);
        else
            multiply_edge(job, source);
    }
}

enum { CUT_ROW_COLS = 1024, CUT_ROW_GROUP = 4, CUT_ROW_RUN = 120 };

/* Adds `count` rows of b, times the halves of their factors, to the two sums of each column. */
ALWAYS_INLINE void add_row_multiples(vec (*sums)[2], const int32_t *factors, xd_block b,
                                     size_t count)
{
    vec low[CUT_ROW_GROUP], high[CUT_ROW_GROUP];
    for (size_t k = 0; k < count; k++) {
        low[k] = vec_all((int16_t)factors[k]);
        high[k] = (vec_all(factors[k]) - low[k]) * 0x1p-16;
    }
    for (size_t j = 0; j < b.cols; j += LANES, sums++) {
        vec lows = (*sums)[0], highs = (*sums)[1];
        UNROLL
        for (size_t k = 0; k < count; k++) {
            vec x = vec_load_some(xd_row(b, k) + j, b.cols - j);
            lows = vec_fma(low[k], x, lows);
            highs = vec_fma(high[k], x, highs);
        }
        (*sums)[0] = lows;
        (*sums)[1] = highs;
    }
}

/* For a single row of a it is cheaper to cut that, and to read b straight through. */
static void multiply_cut_row(const xd_product *product, size_t col, size_t cols, vec (*sums)[2])
{
    modulus p = modulus_of(product->moduli[0]);
    size_t depth = product->a.cols, vectors = xd_ceil_div(cols, LANES);
    memset(sums, 0, vectors * sizeof *sums);
    for (size_t k = 0; k < depth;) {
        size_t end = xd_min(k + CUT_ROW_RUN, depth);
        for (; k + CUT_ROW_GROUP <= end; k += CUT_ROW_GROUP)
            add_row_multiples(sums, product->a.data + k,
                              xd_window(product->b, k, col, CUT_ROW_GROUP, cols), CUT_ROW_GROUP);
        for (; k < end; k++)
            add_row_multiples(sums, product->a.data + k, xd_window(product->b, k, col, 1, cols), 1);
        for (size_t v = 0; v < 2 * vectors; v++)
            sums[v / 2][v % 2] = vec_reduce(sums[v / 2][v % 2], p);
    }
    for (size_t j = 0; j < cols; j += LANES, sums++) {
        vec sum =
            vec_fma((*sums)[1], vec_all(0x1p16), (*sums)[0]) * (product->subtract ? -1.0 : 1.0);
        if (product->addend.data)
            sum += vec_load_some(product->addend.data + col + j, cols - j);
        vec_store_some(product->c.data + col + j, vec_reduce(sum, p), cols - j);
    }
}

static void product_kernel(const xd_product *product, void *memory)
{
    product_scratch *scratch = memory;
    size_t height = product->c.rows, length = product->a.cols;
    if (height == 0 || product->c.cols == 0)
        return;
    if (height == 1 && product->moduli[0] >= LEAST_CUT_MODULUS) {
        for (size_t col = 0; col < product->c.cols; col += CUT_ROW_COLS)
            multiply_cut_row(product, col, xd_min(CUT_ROW_COLS, product->c.cols - col), memory);
        return;
    }
    size_t row_step = xd_round_up(xd_ceil_div(height, xd_ceil_div(height, BLOCK_ROWS)), TILE_ROWS);
    size_t most_depth = product->moduli[0] < LEAST_CUT_MODULUS ? BLOCK_DEPTH : BLOCK_DEPTH / 2;
    size_t blocks = xd_max(1, xd_ceil_div(length, most_depth));
    size_t depth_step = xd_round_up(xd_ceil_div(length, blocks), LANES);

    for (size_t row = 0; row < height; row += row_step) {
        size_t rows = xd_min(row_step, height - row);
        modulus p = modulus_of(product->moduli[0]);
        for (size_t i = 0; i < xd_round_up(rows, TILE_ROWS); i++) {
            if (product->modulus_per_row && i < rows)
                p = modulus_of(product->moduli[row + i]);
            scratch->moduli[i] = p;
        }
        size_t from = 0;
        do {
            size_t depth = xd_min(depth_step, length - from);
            convert_block(scratch->a, xd_window(product->a, row, from, rows, depth),
                          product->subtract ? -1 : 1);
            multiply_block(product, scratch, row, rows, from, depth);
            from += depth;
        } while (from < length);
    }
}

/* A long factor goes in halves of at most 2^15, so that each product is below 2^46. */
ALWAYS_INLINE void subtract_halves_of(int32_t *to, const int32_t *from, size_t count, double high,
                                      double low, modulus p, bool is_cut)
{
    for (size_t j = 0; j < count; j += LANES) {
        vec y = vec_load_some(from + j, count - j);
        vec x = vec_fnma(y, vec_all(low), vec_load_some(to + j, count - j));
        if (is_cut)
            x = vec_fnma(vec_reduce(y * high, p), vec_all(0x1p16), x);
        vec_store_some(to + j, vec_reduce(x, p), count - j);
    }
}

static void multiple_kernel(int32_t *to, const int32_t *from, size_t count, int32_t factor,
                            uint32_t word)
{
    double low = (int16_t)factor, high = (factor - low) * 0x1p-16;
    if (word < LEAST_CUT_MODULUS || high == 0)
        subtract_halves_of(to, from, count, 0, factor, modulus_of(word), false);
    else
        subtract_halves_of(to, from, count, high, low, modulus_of(word), true);
}

static double spin_kernel(size_t rounds)
{
    enum { CHAINS = 12 }; /* hides a latency of six cycles on two ports */
    volatile double seed = 0.5;
    vec half = vec_all(seed), chains[CHAINS], total = half;
    UNROLL
    for (int i = 0; i < CHAINS; i++)
        chains[i] = vec_all(seed + i);
    for (size_t round = 0; round < rounds; round++) {
        UNROLL
        for (int i = 0; i < CHAINS; i++)
            chains[i] = vec_fma(chains[i], half, half);
    }
    UNROLL
    for (int i = 0; i < CHAINS; i++)
        total += chains[i];
    for (int lane = 0; lane < LANES; lane++)
        seed = total[lane];
    return (double)rounds * CHAINS * LANES;
}

#endif
