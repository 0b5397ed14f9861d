/* The rank and the null vectors of a sparse matrix, modulo a prime of one word. Both are proved. */
#ifndef EXADET_SPARSE_KERNEL_H
#define EXADET_SPARSE_KERNEL_H

#include "host/algorithms/sparse/reduction.h"
#include "host/arithmetic/zmod_mat/zmod_lu.h"

enum { XD_WANTS_VECTORS = 1, XD_WANTS_ROWS = 2 };

typedef struct {
    size_t rank, cols;
    size_t *rows; /* if they are wanted: `rank` independent ones */
    xd_reduction reduction;

    /* The core has the row space of `form`, as its LU has left it. */
    size_t core_rank;
    xd_zmod_mat form;
    xd_zmod_lu lu;
    xd_zmod_mat vectors; /* in place of those: all the null vectors of the rest, as columns */
} xd_sparse_kernel;

exadet_status xd_find_sparse_kernel(xd_zmod *ring, xd_arena *arena, xd_sparse_kernel *kernel,
                                    const exadet_matrix *matrix, unsigned wants);

/* The proof: whether the core takes all the null vectors of `form` to zero. */
exadet_status xd_prove_core_rank(const xd_zmod *ring, bool *is_proved,
                                 const xd_sparse_kernel *kernel);

/* `count` independent null vectors, as columns. Each is 1 at some place where the others are 0. */
exadet_status xd_get_null_vectors(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *vectors,
                                  const xd_sparse_kernel *kernel, size_t count);

#endif
