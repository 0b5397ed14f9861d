/* Pivots that need no arithmetic, and the Schur complement that they leave.
 *
 * A row with one unknown column gives that column in terms of known ones. When no row is like that,
 * some columns are set aside as the *core*, and count as known. The pivots are thus triangular, and
 * no entry is ever added. The search takes linear time. With its lines exchanged the matrix is [T
 * B; C D], and S = D - C T^-1 B is applied by substitution. */
#ifndef EXADET_PEELING_H
#define EXADET_PEELING_H

#include "host/arithmetic/zmod_mat/zmod_sparse.h"

typedef struct {
    size_t pivots;
    size_t *rows, *cols; /* of the pivots in turn, and then the others */
} xd_peeling;

/* Unless it `takes_pivots`, the core is the whole matrix. */
exadet_status xd_peel(const xd_zmod *ring, xd_arena *arena, xd_peeling *found,
                      xd_sparse_rows matrix, xd_sparse_rows transpose, bool takes_pivots);

/* schur_complement.c. A substitution works on *slots*: the rows of a dense matrix, which are the
 * right-hand side if there is one, the core's unknowns, and the pivots'. */
typedef struct {
    size_t sides, inputs;
    xd_sparse_rows pivots;  /* gives the last slots */
    xd_sparse_rows outputs; /* gives S x, less what the right-hand side has become */
    uint64_t product;       /* of the pivots */
} xd_schur;

static inline size_t xd_slot_count(const xd_schur *schur)
{
    return schur->sides + schur->inputs + schur->pivots.rows;
}

/* The slot of the column at this place of a peeling's list. */
static inline size_t xd_slot_at(const xd_schur *schur, size_t pivots, size_t place)
{
    return schur->sides + (place < pivots ? schur->inputs + place : place - pivots);
}

/* With a right-hand side, the outputs are those for x = 0. */
exadet_status xd_new_schur(const xd_zmod *ring, xd_arena *arena, xd_schur *schur,
                           xd_sparse_rows matrix, xd_peeling peeling, bool has_sides);

/* S^T, from the transpose of the matrix. */
exadet_status xd_new_transposed_schur(const xd_zmod *ring, xd_arena *arena, xd_schur *schur,
                                      xd_sparse_rows transpose, xd_peeling peeling);

/* S X for `count` columns, of which each thread takes a strip at a time. */
typedef struct {
    size_t count;

    /* Sets a strip of X, which is zero, from this column on. */
    void (*fill)(const xd_zmod *ring, xd_zmod_mat strip, size_t first, const void *self);
    const void *self;
    xd_zmod_mat outputs, slots; /* the one that has data, if any, receives its part */

    _Atomic bool is_nonzero; /* some output; only if none are received */
} xd_schur_product;

exadet_status xd_apply_schur(const xd_zmod *ring, const xd_schur *schur, xd_schur_product *product);

/* A `fill` for unit vectors. `self` is NULL for all of them in order, or else a list of size_t. */
void xd_fill_units(const xd_zmod *ring, xd_zmod_mat strip, size_t first, const void *self);

#endif
