/* Powers of two that bring a square matrix into the range of doubles: entry (i, j) of the scaled
 * matrix S is that of A over 2^(rows[i] + columns[j]). The largest entry of each column that is not
 * zero is then in [1/2, 1). */
#ifndef EXADET_SCALING_H
#define EXADET_SCALING_H

#include "host/base/arena.h"
#include "host/base/job.h"

typedef struct {
    const exadet_matrix *matrix;
    int64_t *rows, *columns;
    double *factors;   /* 2^-columns[j], if no row is scaled; else NULL */
    bool is_unit;      /* nothing is scaled, and the last rule above does not hold */
    size_t entry_bits; /* with factors or is_unit: the length of the longest entry */
} xd_scaling;

/* Rows are scaled by their largest entries or, with `optimal`, by the duals of an assignment, which
 * take O(n^3) steps and make the sum of all the exponents the least possible. That matters when a
 * row and a column are both far wider than the rest. */
exadet_status xd_new_scaling(xd_job *job, xd_arena *arena, xd_scaling *scaling,
                             const exadet_matrix *matrix, bool optimal);

exadet_status xd_new_unit_scaling(xd_arena *arena, xd_scaling *scaling, const exadet_matrix *matrix,
                                  size_t entry_bits);

static inline size_t xd_real_stride(size_t order)
{
    return xd_round_up(order, 8) | 8;
}

/* Writes `count` rows of S from `first` on, xd_real_stride apart. */
void xd_scaled_rows(const xd_job *job, const xd_scaling *scaling, double *to, size_t first,
                    size_t count);

#endif
