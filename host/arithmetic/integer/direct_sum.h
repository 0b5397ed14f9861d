/* A matrix as a direct sum: the blocks whose rows and columns are joined by nonzero entries. */
#ifndef EXADET_DIRECT_SUM_H
#define EXADET_DIRECT_SUM_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* The lines are in order. A line of zeros is a summand with no lines of the other kind. */
typedef struct {
    size_t *rows, *cols;
    size_t row_count, col_count;
    const size_t *places; /* of each column of the matrix, among those of its summand */
} xd_summand;

typedef struct {
    xd_summand *parts;
    size_t count;
} xd_direct_sum;

/* The matrix may be sparse. With `similarity`, row i and column i are in the same summand. */
exadet_status xd_find_summands(xd_job *job, xd_arena *arena, xd_direct_sum *sum,
                               const exadet_matrix *matrix, bool similarity);

/* It is held as the matrix is, and may be the matrix itself. */
exadet_status xd_get_summand(xd_arena *arena, const exadet_matrix **block,
                             const exadet_matrix *matrix, xd_summand part);

#endif
