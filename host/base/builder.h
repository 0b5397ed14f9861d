/* Making a matrix from entries that may be fractions. */
#ifndef EXADET_BUILDER_H
#define EXADET_BUILDER_H

#include "host/base/sparse.h"

/* Integers can go straight into `matrix`, at places that have held no fraction. */
typedef struct {
    exadet_context *context;
    exadet_matrix *matrix;
    exadet_matrix *denominators; /* each less 1, for the first `filled` entries; the rest are 1 */
    size_t filled;
    xd_place *places; /* NULL, unless the cells are a list of entries at these places */
    size_t listed, room;
    mpq_t value, spare; /* for any use between calls */
} xd_builder;

/* The cell that holds an entry's denominator less 1, so it is 0 for an integer. */
static inline int64_t xd_denominator_cell(const xd_builder *builder, size_t index)
{
    return index < builder->filled ? xd_cell(builder->denominators, index) : 0;
}

/* The builder must outlive the arena, which destroys an unfinished matrix. */
exadet_status xd_new_builder(xd_arena *arena, xd_builder *builder);

/* Denominators are positive, and 1 for an integer. */
exadet_status xd_put_words(xd_builder *builder, size_t index, int64_t numerator,
                           int64_t denominator);
exadet_status xd_put_fraction(xd_builder *builder, size_t index, mpq_srcptr value);
void xd_get_fraction(const xd_builder *builder, size_t index, mpq_ptr value);

/* As it was put, so not in lowest terms. False if it is 1. */
bool xd_get_denominator(const xd_builder *builder, size_t index, mpz_t denominator);

/* Sets an entry to the IEEE 754 number with these fields. The leading bit of the mantissa is stored
 * only if it has 64. NaN and infinity are refused. */
exadet_status xd_put_float(xd_builder *builder, size_t index, bool negative, unsigned exponent,
                           unsigned exponent_bits, uint64_t mantissa, unsigned mantissa_bits);

/* Keeps only so many rows and columns, from this row and column on. */
void xd_crop(xd_builder *builder, size_t row, size_t col, size_t rows, size_t cols);

exadet_status xd_transpose_built(xd_builder *builder);

/* Drops the matrix, so that another can be begun. */
void xd_reset_builder(xd_builder *builder);

/* builder_list.c: a sparse matrix, from entries in any order. Those at the same place add up. */

exadet_status xd_begin_list(xd_builder *builder, size_t rows, size_t cols);

/* Adds a place, whose entry is then put at the index `listed` - 1. */
exadet_status xd_list_place(xd_builder *builder, size_t row, size_t col);

/* Adds a place with this fraction, which need not be in lowest terms. A denominator of NULL is 1.
 */
exadet_status xd_list_entry(xd_builder *builder, size_t row, size_t col, mpz_srcptr numerator,
                            mpz_srcptr denominator);
exadet_status xd_list_word(xd_builder *builder, size_t row, size_t col, uint64_t word);

/* Finishes the list as a matrix of the arena's, which is dense if it has few zeros. */
exadet_status xd_finish_list(xd_builder *builder, xd_arena *arena, exadet_matrix **matrix);

/* Adds some places with their integers. */
exadet_status xd_list_values(xd_builder *builder, const xd_place *places, const int64_t *values,
                             size_t count);

/* Sorts the list, adds up the entries at each place, and drops zeros. */
exadet_status xd_merge_list(xd_builder *builder);

/* The index of a place among the first `count`, which are merged; or SIZE_MAX. */
size_t xd_find_listed(const xd_builder *builder, size_t count, xd_place place);

/* Clears the denominators by rows or by columns, whichever adds fewer bits, and hands the matrix
 * over. */
exadet_status xd_finish_matrix(xd_builder *builder, exadet_matrix **matrix);

#endif
