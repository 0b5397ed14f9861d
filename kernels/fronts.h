/* The fronts of a sparse elimination, as the kernels see them. Part of core.h.
 *
 * A front is a small dense matrix on some variables. It is the sum of some entries of the sparse
 * matrix and of what its children have left. Its last variables are eliminated, and the Schur
 * complement on the others, its border, is left to its parent.
 *
 * It is stored as a triangle by rows, so the border comes first. Place (i, j), for j <= i, holds
 * the entry (i, j); and then the entry (j, i), unless the matrix is symmetric. */
#ifndef EXADET_FRONTS_H
#define EXADET_FRONTS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint32_t item : 31; /* of the front */
    uint32_t is_wide : 1;
    int32_t value; /* or, if it is wide, its number among those that are */
} xd_front_entry;

typedef struct xd_front {
    uint32_t size, border;
    bool is_dense; /* it is eliminated by the dense kernels, one prime at a time */
    const struct xd_front *first_child, *next_sibling;
    const uint32_t *places; /* of its border's variables in its parent; they rise */
    const xd_front_entry *entries;
    size_t entry_count;
    size_t offset; /* in the workspace, in items */
} xd_front;

/* A front's items follow these two. No step divides, so what is stored is the scale times the true
 * front. */
enum { XD_SCALE_ITEM, XD_WEIGHT_ITEM, XD_FIRST_ITEM };

static inline size_t xd_triangle_size(size_t rows)
{
    return rows * (rows + 1) / 2;
}

enum { XD_MOST_LANES = 8 };

/* An elimination with a prime in each lane. An item is one vector of residues, as doubles. */
typedef struct {
    _Alignas(64) double primes[XD_MOST_LANES];
    double inverses[XD_MOST_LANES];
    double numerator[XD_MOST_LANES], denominator[XD_MOST_LANES]; /* of the pivots' product */
    double *items;
    size_t sides;            /* 1 if the matrix is symmetric, and otherwise 2 */
    const int32_t *residues; /* of the wide entries, for each lane in turn */
    size_t residue_step;
} xd_front_lanes;

#endif
