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

/* level_orders.c */
exadet_status xd_nested_dissection(xd_job *job, size_t *order, const xd_graph *graph);

/* This suits a band. `macs` is about the least work that a symmetric elimination then takes. */
exadet_status xd_reverse_cuthill_mckee(xd_arena *arena, size_t *order, double *macs,
                                       const xd_graph *graph);

/* markowitz_order.c: the matrix with the pivots of Markowitz's method modulo a random prime on its
 * diagonal, so that no fixed one is zero. The determinant stays the same. The last two arguments
 * are as in xd_markowitz_goal. */
exadet_status xd_markowitz_order(xd_job *job, xd_arena *arena, exadet_matrix **ordered,
                                 const exadet_matrix *matrix, double dense_lus,
                                 double most_updates);

/* delayed_pivots.c: mends the order that a matrix is in, so that none of the first *fixed pivots is
 * zero. At least one variable is left after them. */
exadet_status xd_delay_pivots(xd_job *job, size_t *order, size_t *fixed,
                              const exadet_matrix *matrix, uint32_t prime);

#endif
