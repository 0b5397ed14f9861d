/* The reduced row echelon form of a sparse matrix, modulo a prime of one word. */
#ifndef EXADET_SPARSE_ECHELON_H
#define EXADET_SPARSE_ECHELON_H

#include "host/algorithms/sparse/sparse_kernel.h"

typedef struct {
    size_t rank;
    size_t *cols; /* those of the pivots, which are the leftmost that are independent, and then the
                     free ones; each in order */

    /* Row j gives free column j as a combination of the pivots' columns, which go by their places
     * in that list. */
    xd_sparse_rows combinations;
} xd_sparse_echelon;

/* From the matrix and its kernel, which has its vectors. The rows for free columns before
 * `first_wanted` are left empty. */
exadet_status xd_find_sparse_echelon(xd_zmod *ring, xd_arena *arena, xd_sparse_echelon *form,
                                     const exadet_matrix *matrix, const xd_sparse_kernel *kernel,
                                     size_t first_wanted);

/* leftmost_pivots.c: the same by pivots in the order of the columns. form->cols stays NULL if that
 * would take too long. */
exadet_status xd_take_leftmost_pivots(xd_zmod *ring, xd_arena *arena, xd_sparse_echelon *form,
                                      const exadet_matrix *matrix, size_t first_wanted,
                                      double most_seconds);

#endif
