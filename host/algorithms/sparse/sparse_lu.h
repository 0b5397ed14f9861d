/* A square sparse matrix modulo a prime of one word, factored for any number of right-hand sides.
 */
#ifndef EXADET_SPARSE_LU_H
#define EXADET_SPARSE_LU_H

#include "host/algorithms/sparse/reduction.h"

/* A solution is one substitution, which pauses for a product with the inverse of the core. The
 * slots are the right-hand side, what Markowitz's pivots make of it, the rest's own, and those
 * pivots' unknowns. */
typedef struct {
    size_t order;
    bool is_regular; /* otherwise nothing else is set */
    xd_sparse_rows forward, backward, gathering;
    xd_schur schur;
    xd_zmod_mat inverse; /* of the core, transposed and negated */
} xd_sparse_lu;

/* The reduction has kept its rows, and has expected solves. The factors need nothing of it
 * afterwards. */
exadet_status xd_factor_sparsely(xd_zmod *ring, xd_arena *arena, xd_sparse_lu *lu,
                                 const xd_reduction *reduction, size_t order);

/* Room for the solutions of so many columns. */
typedef struct {
    xd_zmod_mat slots, outputs, rows, product;
    xd_zmod_mat sides; /* the caller fills these in, and finds the solutions there */
} xd_sparse_solving;

exadet_status xd_new_sparse_solving(const xd_zmod *ring, xd_arena *arena, xd_sparse_solving *room,
                                    const xd_sparse_lu *lu, size_t count);
exadet_status xd_solve_by_factors(xd_zmod *ring, const xd_sparse_solving *room,
                                  const xd_sparse_lu *lu);

/* Replaces any number of right-hand sides with their solutions. */
exadet_status xd_solve_columns(xd_zmod *ring, const xd_sparse_lu *lu, xd_zmod_mat sides);

#endif
