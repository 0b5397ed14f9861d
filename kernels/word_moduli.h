/* The operands of the kernels for moduli that are no short primes: 2, and those of up to a word.
 * Part of core.h. */
#ifndef EXADET_WORD_MODULI_H
#define EXADET_WORD_MODULI_H

#include "kernels/scalar.h"

/* Up to here a residue, of magnitude at most (M + 1) / 2, is an int32. */
static const uint64_t XD_MOST_INT_MODULUS = UINT32_MAX - 1;

enum {
    XD_LINE_BITS = 512,
    XD_STACK_ORDER = 24, /* the most rows or columns of a matrix in a vector lane of its own */
    XD_WORD_PANEL = 32,  /* the most rows of a product on words that is done in place */
};

/* Column j of row i is bit first_bit + j from words[i * stride] on. The stride is a whole number of
 * lines, and a kernel may read all of a line that it has a part of. */
typedef struct {
    uint64_t *words;
    size_t stride, first_bit;
} xd_bit_rows;

/* c = a * b or c += a * b modulo 2. c and b have the same first bit. They may be the same rows if
 * the depth is at most 64. */
typedef struct {
    xd_bit_rows c, a, b;
    size_t rows, depth, cols;
    bool adds;
} xd_bit_product;

/* The `count` bits of a row from bit `first` on, for 1 <= count <= 64. Another thread may be
 * writing other bits of the same words. */
static inline uint64_t xd_bits_at(const uint64_t *row, size_t first, size_t count)
{
    size_t shift = first % 64;
    uint64_t bits = __atomic_load_n(&row[first / 64], __ATOMIC_RELAXED) >> shift;
    if (shift + count > 64)
        bits |= __atomic_load_n(&row[first / 64 + 1], __ATOMIC_RELAXED) << (64 - shift);
    return bits & UINT64_MAX >> (64 - count);
}

/* c = a * b or c -= a * b, on residues in [0, M) that are held in words. */
typedef struct {
    uint64_t *c;
    const uint64_t *a, *b;
    size_t rows, depth, cols;
    size_t c_stride, a_stride, b_stride;
    uint64_t modulus;
    bool overwrites; /* c may then be b, up to XD_WORD_PANEL rows */
} xd_word_product;

/* c -= a * b for one row of c and of a. */
typedef struct {
    uint64_t *c;
    const uint64_t *a, *b;
    size_t depth, cols, stride; /* of b, in words */
} xd_word_row;

typedef struct {
    uint64_t value; /* at least 2 */
    double inverse;
} xd_word_modulus;

/* `count` small matrices of each of a, b and c, one after the other and each by rows. Their entries
 * are residues of one modulus, from 2 to XD_MOST_INT_MODULUS. */
typedef struct {
    int32_t *c;
    const int32_t *a, *b;
    size_t count, rows, depth, cols; /* a is rows x depth, and b is depth x cols */
    uint32_t modulus;
} xd_stack;

#endif
