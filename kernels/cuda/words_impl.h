/* Residues modulo any M below 2^64, in the fewest bytes w for which M <= 2^(8 w).
 *
 * With B = 0x80...80, w signed bytes hold the 2^(8 w) integers from -B on. A residue x in [0, M) is
 * held as it is up to 0x7f...7f, and otherwise as x - M, which is at least
 * 0x7f...80 - 2^(8 w) = -B. */
#ifndef EXADET_CUDA_WORDS_IMPL_H
#define EXADET_CUDA_WORDS_IMPL_H

#include "kernels/cuda/entries_impl.h"

typedef unsigned __int128 two_words;

HELPER uint64_t bias_of(uint32_t width)
{
    return 0x8080808080808080 >> (64 - 8 * width);
}

HELPER uint64_t load_word(const char *from, int64_t step, uint32_t width, uint64_t modulus)
{
    uint64_t bias = bias_of(width), bytes = 0;
    for (uint32_t t = 0; t < width; t++)
        bytes |= (uint64_t)(uint8_t)from[t * step] << 8 * t;
    bytes ^= bias;
    return bytes - bias + (bytes < bias ? modulus : 0);
}

HELPER void store_word(char *to, int64_t step, uint32_t width, uint64_t x, uint64_t modulus)
{
    uint64_t bias = bias_of(width), top = bias - (bias >> 7);
    uint64_t bytes = (x - (x > top ? modulus : 0) + bias) ^ bias;
    for (uint32_t t = 0; t < width; t++)
        to[t * step] = (char)(bytes >> 8 * t);
}

/* Moeller and Granlund's division, by the shifted modulus. That exceeds `high`. */
HELPER uint64_t shifted_remainder(uint64_t high, uint64_t low, const xd_cuda_word *m)
{
    uint64_t shifted = m->value << m->shift, fraction = high * m->inverse + low;
    uint64_t quotient = __umul64hi(high, m->inverse) + high + (fraction < low) + 1;
    uint64_t rest = low - quotient * shifted;
    rest += rest > fraction ? shifted : 0;
    return rest - (rest >= shifted ? shifted : 0);
}

HELPER uint64_t word_remainder(uint64_t x, const xd_cuda_word *m)
{
    return shifted_remainder(x >> 1 >> (63 - m->shift), x << m->shift, m) >> m->shift;
}

/* Of top 2^128 + x, for top < 2^63. */
HELPER uint64_t long_remainder(uint64_t top, two_words x, const xd_cuda_word *m)
{
    uint64_t high = shifted_remainder(top, (uint64_t)(x >> 64), m);
    return word_remainder(shifted_remainder(high, (uint64_t)x, m), m);
}

HELPER uint64_t word_minus(uint64_t x, uint64_t y, uint64_t modulus)
{
    return x - y + (x < y ? modulus : 0);
}

HELPER char *entry_of(const xd_array *array, uint32_t plane, uint32_t row, uint32_t col)
{
    return array->data + plane * array->plane_step + row * array->row_step + col * array->col_step;
}

/* One of the machine's integers. With a modulus of 0 it keeps its bits. */
HELPER uint64_t load_integer(const xd_array *array, const char *at, const xd_cuda_word *m)
{
    uint32_t spare = 64 - 8 * array->width;
    uint64_t x = array->width == 1   ? *(const uint8_t *)at
                 : array->width == 2 ? *(const uint16_t *)at
                 : array->width == 4 ? *(const uint32_t *)at
                                     : *(const uint64_t *)at;
    if (m->value == 0)
        return x;
    bool is_negative = array->kind == XD_ARRAY_SIGNED && x << spare >> 63;
    x = word_remainder(is_negative ? -x << spare >> spare : x, m);
    return is_negative ? word_minus(0, x, m->value) : x;
}

HELPER void store_integer(char *at, uint32_t width, uint64_t x)
{
    if (width == 1)
        *(uint8_t *)at = (uint8_t)x;
    else if (width == 2)
        *(uint16_t *)at = (uint16_t)x;
    else if (width == 4)
        *(uint32_t *)at = (uint32_t)x;
    else
        *(uint64_t *)at = x;
}

/* As xd_gpu_ops.convert, with the list of columns in `words`, and `mode` to negate. An item is an
 * entry, in `count` rows of `cols` for each plane, and the first row is number `first`. */
KERNEL convert(xd_cuda_arguments a)
{
    uint32_t item = item_index(), line = item / a.cols, col = item % a.cols;
    uint32_t plane = line / a.count, row = line % a.count;
    if (item >= a.items)
        return;
    uint64_t modulus = a.word.value, x = a.source.kind == XD_ARRAY_IDENTITY && a.first + row == col;
    if (a.source.kind < XD_ARRAY_ZERO) {
        const char *from =
            entry_of(&a.source, plane, row, a.words ? (uint32_t)__ldg(a.words + col) : col);
        x = a.source.kind == XD_ARRAY_RESIDUES
                ? load_word(from, a.source.byte_step, a.source.width, modulus)
                : load_integer(&a.source, from, &a.word);
    }
    x = a.mode ? word_minus(0, x, modulus) : x;
    char *to = entry_of(&a.target, plane, row, col);
    if (a.target.kind == XD_ARRAY_RESIDUES)
        store_word(to, a.target.byte_step, a.target.width, x, modulus);
    else
        store_integer(to, a.target.width, x);
}

/* Exchanges the columns words[2 k] and words[2 k + 1] of the target, for each k < count in turn. An
 * item is one byte of a row's residues, and there are `cols` rows. */
KERNEL exchange_pairs(xd_cuda_arguments a)
{
    uint32_t item = item_index();
    if (item >= a.items)
        return;
    char *line = entry_of(&a.target, 0, item % a.cols, 0) + item / a.cols * a.target.byte_step;
    for (size_t k = 0; k < a.count; k++) {
        char *x = line + __ldg(a.words + 2 * k) * a.target.col_step;
        char *y = line + __ldg(a.words + 2 * k + 1) * a.target.col_step, kept = *x;
        *x = *y;
        *y = kept;
    }
}

/* The dot product whose products of bytes start at `words`, as in epilogue_impl.h. Adding 2^31 to
 * each of those makes it unsigned, and adds word.offset to the sum. Eight of them are below 2^35,
 * so `low` and `high` stay below 2^92. */
HELPER uint64_t add_up_word(const xd_cuda_arguments *a, const int32_t *words, uint32_t width)
{
    two_words low = 0, high = 0;
    UNROLL
    for (uint32_t s = 0; s < 2 * width - 1; s++) {
        uint64_t diagonal = 0;
        UNROLL
        for (uint32_t t = 0; t < width; t++)
            if (s - t < width)
                diagonal += (uint32_t)words[(size_t)t * a->words_pitch + s - t] ^ 0x80000000;
        if (s < 8)
            low += (two_words)diagonal << 8 * s;
        else
            high += (two_words)diagonal << 8 * (s - 8);
    }
    high += low >> 64;
    uint64_t sum = long_remainder((uint64_t)(high >> 64), high << 64 | (uint64_t)low, &a->word);
    return word_minus(sum, a->word.offset, a->word.value);
}

HELPER void update_word(const xd_cuda_arguments *a, uint32_t row, uint32_t col, uint32_t width)
{
    char *to = place(a->to, blockIdx.y, row, col);
    uint64_t modulus = a->word.value;
    uint64_t sum = add_up_word(a,
                               a->words + blockIdx.y * a->words_plane +
                                   (size_t)(width * row) * a->words_pitch + (size_t)width * col,
                               width);
    if (a->mode != XD_CUDA_ASSIGN)
        sum = word_minus(load_word(to, a->to.pitch, width, modulus),
                         a->mode == XD_CUDA_ADD ? word_minus(0, sum, modulus) : sum, modulus);
    store_word(to, a->to.pitch, width, sum, modulus);
}

/* The epilogue of a product, in the columns from `first` to `cols`. An item is an entry. */
KERNEL_FOR(2) update_words(xd_cuda_arguments a)
{
    uint32_t item = item_index(), row = item / a.row_items, col = item % a.row_items + a.first;
    UNROLL
    for (uint32_t width = 1; width <= 8; width++)
        if (width == a.to.width && item < a.items)
            update_word(&a, row, col, width);
}

/* A lane's part of a dot product. Fewer than 2^32 products of two bytes fit one word. */
HELPER uint64_t weigh_lane(const xd_cuda_arguments *a, uint32_t item, uint32_t width)
{
    uint32_t entry = item / XD_CUDA_LANES;
    const char *row = place(a->from, blockIdx.y, entry / a->count, 0);
    const char *vector = entry_of(&a->source, blockIdx.y, entry % a->count, 0);
    two_words sum = 0;
    uint64_t carries = 0, short_sum = 0;
    for (uint32_t k = item % XD_CUDA_LANES; k < a->cols; k += XD_CUDA_LANES) {
        uint64_t x = load_word(row + k, a->from.pitch, width, a->word.value);
        uint64_t y = load_word(vector + k, a->source.byte_step, width, a->word.value);
        if (width <= 2) {
            short_sum += (uint64_t)(uint32_t)x * (uint32_t)y;
        } else if (width <= 4) {
            sum += (two_words)((uint64_t)(uint32_t)x * (uint32_t)y);
        } else {
            sum += (two_words)x * y;
            carries += sum < (two_words)x * y;
        }
    }
    return long_remainder(carries, sum + short_sum, &a->word);
}

/* The plain product `from` times source^T, of depth `cols`, which has `count` columns. An item is
 * one of XD_CUDA_LANES parts of a dot product, and goes to `sums`. */
KERNEL_FOR(2) weigh_words(xd_cuda_arguments a)
{
    uint32_t item = item_index();
    UNROLL
    for (uint32_t width = 1; width <= 8; width++)
        if (width == a.from.width && item < a.items)
            a.sums[(size_t)blockIdx.y * a.items + item] = weigh_lane(&a, item, width);
}

/* Adds up those parts. An item is an entry of `to`. */
KERNEL add_lanes(xd_cuda_arguments a)
{
    uint32_t item = item_index();
    if (item >= a.items)
        return;
    two_words sum = 0;
    for (uint32_t k = 0; k < XD_CUDA_LANES; k++)
        sum += a.sums[((size_t)blockIdx.y * a.items + item) * XD_CUDA_LANES + k];
    store_word(place(a.to, blockIdx.y, item / a.count, item % a.count), a.to.pitch, a.to.width,
               long_remainder(0, sum, &a.word), a.word.value);
}

/* `sparse` times `from`, which has `cols` columns. An item is an entry of `to`, so neighbours read
 * one row together. */
KERNEL_FOR(2) multiply_sparse(xd_cuda_arguments a)
{
    uint32_t item = item_index(), row = item / a.cols, col = item % a.cols;
    if (item >= a.items)
        return;
    two_words sum = 0;
    uint64_t carries = 0;
    for (size_t at = a.sparse.starts[row]; at < a.sparse.starts[row + 1]; at++) {
        two_words term = (two_words)a.sparse.residues[at] *
                         load_word(place(a.from, 0, a.sparse.columns[at], col), a.from.pitch,
                                   a.from.width, a.word.value);
        sum += term;
        carries += sum < term;
    }
    store_word(place(a.to, 0, row, col), a.to.pitch, a.to.width,
               long_remainder(carries, sum, &a.word), a.word.value);
}

#endif
