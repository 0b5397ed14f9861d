/* A sparse matrix of residues modulo one word. Part of core.h. */
#ifndef EXADET_SPARSE_ROWS_H
#define EXADET_SPARSE_ROWS_H

#include <stddef.h>
#include <stdint.h>

/* Row i has the terms from starts[i] to before starts[i + 1], in any order. A column may repeat. */
typedef struct {
    size_t rows, cols;
    size_t *starts;
    uint32_t *columns;
    uint64_t *residues; /* in [0, M) */
} xd_sparse_rows;

/* c = a * b on the signed residues of core.h, for a modulus up to XD_MOST_INT_MODULUS. The rows of
 * c are made in order, so they may be rows of b that only later ones read. */
typedef struct {
    int32_t *c;
    const int32_t *b;
    xd_sparse_rows a;
    size_t cols, c_stride, b_stride;
    uint32_t modulus;
} xd_sparse_product;

#endif
