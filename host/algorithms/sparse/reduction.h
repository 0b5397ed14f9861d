/* A sparse matrix modulo a word, on its way to a dense core.
 *
 * Markowitz's pivots come first, as long as they cost a small share of what they might save. What
 * they leave is peeled, unless it is too full for that, and its core is then made dense. Where that
 * core would be large, block Wiedemann takes the place of both. */
#ifndef EXADET_REDUCTION_H
#define EXADET_REDUCTION_H

#include "host/algorithms/sparse/markowitz.h"
#include "host/algorithms/sparse/peeling.h"

typedef struct {
    size_t most_rank; /* that the core is expected to have */
    double solves;    /* right-hand sides that will follow */
    bool keeps_rows;
    bool allows_wiedemann;
} xd_reduction_goal;

typedef struct {
    xd_markowitz first;
    xd_sparse_rows rest, transpose;
    xd_peeling peeling;                     /* of the rest */
    double core_seconds, wiedemann_seconds; /* to finish in either way */
} xd_reduction;

exadet_status xd_reduce_sparsely(xd_zmod *ring, xd_arena *arena, xd_reduction *reduction,
                                 const exadet_matrix *matrix, xd_reduction_goal goal);

static inline size_t xd_core_rows(const xd_reduction *reduction)
{
    return reduction->rest.rows - reduction->peeling.pivots;
}

static inline size_t xd_core_cols(const xd_reduction *reduction)
{
    return reduction->rest.cols - reduction->peeling.pivots;
}

/* The transpose of the whole core, with so many more columns, which are left unset. */
exadet_status xd_new_transposed_core(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *core,
                                     uint64_t *pivot_product, const xd_reduction *reduction,
                                     size_t augmented);

/* The back substitution for Markowitz's pivots, from the last one up. `slots` has that of each
 * other column, and gets theirs from `first` on. Unless `sides` is SIZE_MAX, pivot k adds the slot
 * sides + k. */
exadet_status xd_new_back_substitution(const xd_zmod *ring, xd_arena *arena, xd_sparse_rows *steps,
                                       const xd_markowitz *pivots, size_t *slots, size_t first,
                                       size_t sides);

#endif
