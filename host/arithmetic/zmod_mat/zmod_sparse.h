/* Sparse matrices modulo one word, and their products with a few dense columns. */
#ifndef EXADET_ZMOD_SPARSE_H
#define EXADET_ZMOD_SPARSE_H

#include "host/arithmetic/zmod_mat/zmod_mat.h"

/* Visits the terms of a row. */
#define XD_EACH_RESIDUE(at, sparse, row)                                                           \
    for (size_t at = (sparse).starts[row]; (at) < (sparse).starts[(row) + 1]; (at)++)

static inline size_t xd_residue_count(xd_sparse_rows sparse)
{
    return sparse.starts[sparse.rows] - sparse.starts[0];
}

static inline xd_sparse_rows xd_some_sparse_rows(xd_sparse_rows sparse, size_t first, size_t rows)
{
    sparse.starts += first;
    sparse.rows = rows;
    return sparse;
}

/* It has no rows yet, and room for so many and for their terms. */
exadet_status xd_new_sparse_rows(xd_arena *arena, xd_sparse_rows *sparse, size_t rows, size_t cols,
                                 size_t terms);

static inline void xd_begin_sparse_row(xd_sparse_rows *sparse)
{
    sparse->rows++;
    sparse->starts[sparse->rows] = sparse->starts[sparse->rows - 1];
}

/* To the last row, unless it is zero. */
static inline void xd_add_residue(xd_sparse_rows *sparse, size_t col, uint64_t residue)
{
    if (residue == 0)
        return;
    size_t at = sparse->starts[sparse->rows]++;
    sparse->columns[at] = (uint32_t)col;
    sparse->residues[at] = residue;
}

static inline uint64_t xd_word_negative(const xd_zmod *ring, uint64_t x)
{
    return x ? ring->word - x : 0;
}

/* From a matrix of integers, held in either way. */
exadet_status xd_load_sparse_rows(const xd_zmod *ring, xd_arena *arena, xd_sparse_rows *sparse,
                                  const exadet_matrix *matrix);
exadet_status xd_transpose_sparse_rows(xd_arena *arena, xd_sparse_rows *transpose,
                                       xd_sparse_rows sparse);

/* One term of 1 in each row, in the listed column. */
exadet_status xd_new_gathering(xd_arena *arena, xd_sparse_rows *sparse, const size_t *columns,
                               size_t rows, size_t cols);

/* c = a * b, where windows on bits start at a whole word. The first takes this thread alone, and
 * goes through the rows in order. So c may be rows of b that only later ones read, which makes it a
 * substitution. The second allows the same, and shares the columns among the threads. The third
 * shares the rows. */
void xd_combine_rows(const xd_zmod *ring, xd_zmod_mat c, xd_sparse_rows a, xd_zmod_mat b);
void xd_substitute(const xd_zmod *ring, xd_zmod_mat c, xd_sparse_rows a, xd_zmod_mat b);
void xd_multiply_sparse(const xd_zmod *ring, xd_zmod_mat c, xd_sparse_rows a, xd_zmod_mat b);

/* The columns that take about as long as one, and a model of one thread's time for a term in that
 * many. */
size_t xd_strip_columns(const xd_zmod *ring);
double xd_term_seconds(const xd_zmod *ring, size_t cols);

#endif
