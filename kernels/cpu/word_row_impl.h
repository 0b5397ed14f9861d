/* A row times a matrix, modulo an integer of one word.
 *
 * Below 2^32, entries of the row are cut into halves of 16 bits. A product is then below 2^48, and
 * HALF_DEPTH of them add up to less than 2^63. There is no cut if the whole sum is below 2^51. */
#ifndef EXADET_WORD_ROW_IMPL_H
#define EXADET_WORD_ROW_IMPL_H

#include "kernels/cpu/reduce_impl.h"

enum { HALF_DEPTH = 1 << 15, WORD_VECTORS = 4, LONG_RUN = 128, LONG_VECTORS = 3, PIECES = 3 };

typedef uint64_t loose_longs __attribute__((vector_size(sizeof(vec)), aligned(8), may_alias));

/* An integer below 2^52 is the mantissa of itself plus 2^52. */
ALWAYS_INLINE vec vec_of_words(longs x)
{
    return (vec)(x | (longs)vec_all(0x1p52)) - vec_all(0x1p52);
}

ALWAYS_INLINE longs words_all(uint64_t x)
{
    return (longs){0} + x;
}

ALWAYS_INLINE longs words_at(const uint64_t *from)
{
    return *(const loose_longs *)from;
}

/* c - 2^16 high - low, in [0, M). Where entries are cut, the sums are first carried into three
 * places of 2^32, 2^16 and 1, so that each is exact in a double. */
ALWAYS_INLINE longs subtract_halves(longs c, longs high, longs low, modulus m, bool is_cut)
{
    vec sum = vec_of_words(is_cut ? low & 0xffff : low);
    if (is_cut) {
        high += low >> 16;
        vec top = vec_reduce(vec_of_words(high >> 16), m);
        vec middle = vec_reduce(vec_fma(top, vec_all(0x1p16), vec_of_words(high & 0xffff)), m);
        sum = vec_fma(middle, vec_all(0x1p16), sum);
    }
    vec x = vec_reduce(vec_of_words(c) - sum, m);
    x += (vec)((longs)(x < 0) & (longs)vec_all(m.value));
    return (longs)(x + vec_all(0x1p52)) ^ (longs)vec_all(0x1p52);
}

ALWAYS_INLINE void subtract_strip(xd_word_row row, modulus m, size_t col, size_t vectors,
                                  bool is_cut)
{
    longs low[WORD_VECTORS] = {0}, high[WORD_VECTORS] = {0};
    for (size_t k = 0; k < row.depth; k++) {
        longs a_low = words_all(is_cut ? row.a[k] & 0xffff : row.a[k]);
        longs a_high = words_all(row.a[k] >> 16);
        UNROLL
        for (size_t v = 0; v < vectors; v++) {
            longs b = words_at(row.b + k * row.stride + col + v * LANES);
            low[v] += longs_multiply_low(b, a_low);
            high[v] += is_cut ? longs_multiply_low(b, a_high) : words_all(0);
        }
    }
    UNROLL
    for (size_t v = 0; v < vectors; v++) {
        uint64_t *c = row.c + col + v * LANES;
        *(loose_longs *)c = subtract_halves(words_at(c), high[v], low[v], m, is_cut);
    }
}

ALWAYS_INLINE size_t subtract_strips(const xd_word_row *row, modulus m, bool is_cut)
{
    size_t col = 0;
    for (; col + WORD_VECTORS * (size_t)LANES <= row->cols; col += WORD_VECTORS * (size_t)LANES)
        subtract_strip(*row, m, col, WORD_VECTORS, is_cut);
    for (; col + LANES <= row->cols; col += LANES)
        subtract_strip(*row, m, col, 1, is_cut);
    return col;
}

/* For one column whose entries are adjacent. Here it is the products that are cut. */
ALWAYS_INLINE void subtract_dot(xd_word_row row, modulus m, bool is_cut)
{
    longs lows = {0}, highs = {0};
    uint64_t low = 0, high = 0;
    size_t k = 0;
    for (; k + LANES <= row.depth; k += LANES) {
        longs products = longs_multiply_low(words_at(row.a + k), words_at(row.b + k));
        lows += is_cut ? products & 0xffff : products;
        highs += is_cut ? products >> 16 : words_all(0);
    }
    for (; k < row.depth; k++) {
        uint64_t product = row.a[k] * row.b[k];
        low += is_cut ? product & 0xffff : product;
        high += product >> 16;
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        low += lows[lane];
        high += highs[lane];
    }
    *row.c = subtract_halves(words_all(*row.c), words_all(high), words_all(low), m, is_cut)[0];
}

/* Up to 2^63, entries of the matrix are cut into halves of 32 bits. Each of the row comes with its
 * multiple by 2^32 modulo M, and both are cut into three pieces of w <= 21 bits. The products of
 * each piece add up to less than 2^(w + 40) in a run, and the three sums give the whole modulo
 * 2^64.
 *
 * Its quotient by M is below 2^40. Doubles find that from the three sums without their lowest w -
 * 11 bits. As M >= 2^(3 w - 3), they err by less than 2^-6, so the remainder is below M in
 * magnitude. */
typedef struct {
    uint64_t value;
    unsigned piece_bits, dropped_bits;
    double weights[PIECES]; /* of the three sums in the quotient */
    uint64_t pieces[LONG_RUN][2][PIECES];
} long_factors;

ALWAYS_INLINE longs subtract_sums(longs c, const longs sums[PIECES], const long_factors *by)
{
    longs whole = {0};
    vec quotient = vec_all(0);
    UNROLL
    for (unsigned i = 0; i < PIECES; i++) {
        whole += sums[i] << i * by->piece_bits;
        quotient =
            vec_fma(vec_of_words(sums[i] >> by->dropped_bits), vec_all(by->weights[i]), quotient);
    }
    longs nearest = (longs)(quotient + vec_all(0x1p52)) ^ (longs)vec_all(0x1p52);
    longs rest = whole - nearest * by->value;
    rest = c - (rest + (-(rest >> 63) & by->value));
    return rest + (-(rest >> 63) & by->value);
}

ALWAYS_INLINE void subtract_long_strip(xd_word_row row, const long_factors *by, size_t col,
                                       size_t vectors)
{
    longs sums[LONG_VECTORS][PIECES] = {0}, b[LONG_VECTORS];
    for (size_t k = 0; k < row.depth; k++) {
        UNROLL
        for (size_t half = 0; half < 2; half++) {
            UNROLL
            for (size_t v = 0; v < vectors; v++)
                b[v] = half ? b[v] >> 32 : words_at(row.b + k * row.stride + col + v * LANES);
            UNROLL
            for (size_t i = 0; i < PIECES; i++) {
                UNROLL
                for (size_t v = 0; v < vectors; v++) {
                    sums[v][i] += longs_multiply_low(b[v], words_all(by->pieces[k][half][i]));
                    PIN(sums[v][i]);
                }
            }
        }
    }
    UNROLL
    for (size_t v = 0; v < vectors; v++) {
        uint64_t *c = row.c + col + v * LANES;
        *(loose_longs *)c = subtract_sums(words_at(c), sums[v], by);
    }
}

ALWAYS_INLINE void cut_factors(long_factors *by, xd_word_row row, const xd_word_modulus *m)
{
    const unsigned bits = by->piece_bits;
    const uint64_t mask = ((uint64_t)1 << bits) - 1, value = m->value;
    const double scale = m->inverse * 0x1p32;
    for (size_t k = 0; k < row.depth; k++) {
        uint64_t a = row.a[k], quotient = (uint64_t)(int64_t)((double)(int64_t)a * scale + 0.5);
        uint64_t shifted = (a << 32) - quotient * value;
        shifted += -(shifted >> 63) & value;
        UNROLL
        for (unsigned i = 0; i < PIECES; i++, a >>= bits, shifted >>= bits) {
            by->pieces[k][0][i] = a & mask;
            by->pieces[k][1][i] = shifted & mask;
        }
    }
}

static size_t subtract_long_strips(xd_word_row row, const xd_word_modulus *m)
{
    long_factors by;
    by.value = m->value;
    by.piece_bits = (64 - (unsigned)__builtin_clzll(m->value) + PIECES - 1) / PIECES;
    by.dropped_bits = by.piece_bits - 11;
    for (unsigned i = 0; i < PIECES; i++)
        by.weights[i] = (double)((int64_t)1 << (by.dropped_bits + i * by.piece_bits)) * m->inverse;
    size_t cols = row.cols - row.cols % LANES, strip = LONG_VECTORS * (size_t)LANES;
    for (size_t left = row.depth; left > 0;
         left -= row.depth, row.a += row.depth, row.b += row.depth * row.stride) {
        row.depth = xd_min(left, LONG_RUN);
        cut_factors(&by, row, m);
        size_t col = 0;
        for (; col + strip <= cols; col += strip)
            subtract_long_strip(row, &by, col, LONG_VECTORS);
        for (; col < cols; col += LANES)
            subtract_long_strip(row, &by, col, 1);
    }
    return cols;
}

static size_t word_row_kernel(const xd_word_row *row, const xd_word_modulus *by)
{
    /* With few lanes, vectors gain only where the reductions are most of the work. */
    if (by->value >> 32)
        return by->value >> 63 || row->cols < 2 * (size_t)LANES || (LANES < 4 && row->depth > LANES)
                   ? 0
                   : subtract_long_strips(*row, by);
    modulus m = {(double)(int64_t)by->value, by->inverse};
    bool is_cut = (double)row->depth * m.value * m.value >= 0x1p51;
    if (is_cut && row->depth > HALF_DEPTH)
        return 0;
    if (row->cols == 1 && row->stride == 1) {
        is_cut ? subtract_dot(*row, m, true) : subtract_dot(*row, m, false);
        return 1;
    }
    return is_cut ? subtract_strips(row, m, true) : subtract_strips(row, m, false);
}

#endif
