/* The routes to a characteristic polynomial. The first two fill a table with its residues. */
#ifndef EXADET_CHARPOLY_METHODS_H
#define EXADET_CHARPOLY_METHODS_H

#include "host/algorithms/block_krylov/krylov_plan.h"
#include "host/algorithms/multimodular/table.h"
#include "host/operations/ops.h"

/* Leaves the plan's block 0 if deflation is the better way. Rows in the table with no draw under
 * way came from that. */
exadet_status xd_plan_charpoly(xd_job *job, xd_krylov_plan *plan, size_t order,
                               const xd_norms *norms, const xd_table *table);

/* Leaves the table short if the matrix has too many invariant factors. */
exadet_status xd_fill_by_krylov(xd_job *job, xd_table *table, const exadet_matrix *matrix,
                                const xd_krylov_plan *plan);

exadet_status xd_fill_by_deflation(xd_job *job, xd_table *table, const exadet_matrix *matrix);
double xd_deflater_bytes(const xd_job *job, size_t order); /* the least that it needs */

/* Declines unless it expects to take one thread less than `rival_seconds`. */
exadet_status xd_charpoly_by_radical(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                     const exadet_matrix *matrix, const xd_norms *norms,
                                     double rival_seconds);

#endif
