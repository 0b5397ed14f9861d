/* The symbolic part of a multifrontal elimination (Duff and Reid), from the pattern of A + A^T.
 *
 * The matrix is square, sparse and ordered. Its first `fixed_pivots` variables take their pivots
 * from the diagonal. The others, at least one, are in the root, which may pivot anywhere. */
#ifndef EXADET_ASSEMBLY_TREE_H
#define EXADET_ASSEMBLY_TREE_H

#include "host/algorithms/sparse/ordering.h"

/* elimination_tree.c. There is a node for each fixed pivot, and a last one for the root. */
typedef struct {
    const exadet_matrix *matrix;
    xd_graph graph;
    size_t root, sides;
    uint32_t *parents, *postorder;
    uint32_t *borders; /* the later variables that each shares a row or a column of L U with */
} xd_elimination_tree;

/* Leaves `borders` NULL once it is clear that an elimination would pass `most_macs`. */
exadet_status xd_new_elimination_tree(xd_job *job, xd_arena *arena, xd_elimination_tree *tree,
                                      const exadet_matrix *matrix, double most_macs);

/* Nodes are joined into fronts. A front bears the number of its top node. */
typedef struct {
    uint32_t *tops;   /* for each node */
    uint32_t *pivots; /* for each top */
    size_t largest;   /* of the fronts' sizes */
    double macs;      /* a model of one prime's work */
} xd_grouping;

/* With `pads`, fronts are joined even if that adds zeros to them, where the model finds it faster.
 */
exadet_status xd_group_nodes(const xd_job *job, xd_arena *arena, xd_grouping *grouping,
                             const xd_elimination_tree *tree, bool pads);

/* The model for one front, by the faster of the two ways. */
double xd_front_macs(const xd_job *job, size_t pivots, size_t border, size_t sides, bool is_root,
                     bool *is_dense);

/* assembly_tree.c */
typedef struct {
    xd_front *fronts; /* each after its children, and so the root last */
    size_t count, sides;
    size_t items;         /* in a workspace */
    size_t largest_dense; /* of the dense fronts' sizes */
    exadet_matrix *wide;  /* a row of the entries that do not fit a front's list */
} xd_assembly_tree;

enum { XD_MOST_FRONT_SIZE = 40000 }; /* so that its items can be numbered in 31 bits */

exadet_status xd_new_assembly_tree(xd_job *job, xd_arena *arena, xd_assembly_tree *assembly,
                                   const exadet_matrix *matrix, bool pads);

#endif
