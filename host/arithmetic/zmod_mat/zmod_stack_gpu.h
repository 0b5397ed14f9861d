/* Eliminations modulo a prime on many small matrices at once, which live on a card.
 *
 * The card factors each as A = L U, in the shape that xd_stack_factors describes, and that product
 * is checked as zmod_gpu.h says. If the pivots are in distinct rows, the columns of L that have one
 * are independent, and the others are zero. So they count the rank, and multiply to the
 * determinant. */
#ifndef EXADET_ZMOD_STACK_GPU_H
#define EXADET_ZMOD_STACK_GPU_H

#include "host/arithmetic/zmod_mat/zmod_mat.h"

typedef struct {
    size_t *ranks;
    uint64_t *dets;        /* if A is square */
    xd_zmod_mat solutions; /* A^-1 B, checked where A is invertible */
} xd_stack_results;

/* Each plane is (A B), where A has `cols` columns and at least as many rows. They stay as they are.
 */
exadet_status xd_eliminate_stack(xd_zmod *ring, xd_arena *arena, xd_stack_results *results,
                                 xd_zmod_mat planes, size_t cols);

/* A row of coefficients for each plane. It has no data if many of them are left to the host, which
 * is then faster for all. */
exadet_status xd_stack_charpolys(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *f, xd_zmod_mat a);

#endif
