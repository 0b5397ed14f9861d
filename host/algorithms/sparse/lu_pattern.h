/* The symbolic part of a sparse LU decomposition by rows (Gilbert and Peierls). Unlike the fronts,
 * it has no fill from the transpose, so it suits a pattern that is far from symmetric.
 *
 * The matrix is sparse and ordered: its first `fixed_pivots` rows take their pivots from the
 * diagonal. What they leave of the other rows and columns is the root, which counts as dense. */
#ifndef EXADET_LU_PATTERN_H
#define EXADET_LU_PATTERN_H

#include "host/base/job.h"
#include "host/base/sparse.h"

typedef struct {
    size_t order, fixed;
    xd_recorded_row *rows; /* with no entries or offsets yet; NULL if it has given up */
    uint32_t *levels;      /* of the fixed rows. One needs only those of lower levels */
    size_t level_count;
    size_t lower, upper; /* the entries of L, and of the fixed rows of U */
    double updates;
} xd_lu_pattern;

/* It gives up once an elimination would pass `most_updates`. */
exadet_status xd_new_lu_pattern(xd_job *job, xd_arena *arena, xd_lu_pattern *pattern,
                                const exadet_matrix *matrix, double most_updates);

#endif
