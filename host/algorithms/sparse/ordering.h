/* Orders of elimination that limit the fill of a square sparse matrix. Any order gives the right
 * answer, so nothing here needs a proof. */
#ifndef EXADET_ORDERING_H
#define EXADET_ORDERING_H

#include "host/base/job.h"
#include "host/base/sparse.h"

/* symmetric_pattern.c: the pattern of A + A^T without its diagonal. */
typedef struct {
    size_t order, *starts;
    uint32_t *neighbours;
} xd_graph;

exadet_status xd_new_graph(xd_arena *arena, xd_graph *graph, const exadet_matrix *matrix);

/* Each of these lists the vertices in the order of their elimination. */

/* It gives up, with *is_found false, once an elimination would pass `most_macs`. */
exadet_status xd_minimum_degree(xd_job *job, size_t *order, bool *is_found, const xd_graph *graph,
                                double most_macs);

exadet_status xd_nested_dissection(xd_job *job, size_t *order, const xd_graph *graph);

/* delayed_pivots.c: mends the order that a matrix is in, so that none of the first *fixed pivots is
 * zero. At least one variable is left after them. */
exadet_status xd_delay_pivots(xd_job *job, size_t *order, size_t *fixed,
                              const exadet_matrix *matrix, uint32_t prime);

#endif
