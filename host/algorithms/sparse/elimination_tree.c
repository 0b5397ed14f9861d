/* Liu's elimination tree, in which a node's parent is the first later variable of its column of L;
 * the fill that it predicts; and its nodes in groups. */
#include <math.h>
#include <string.h>

#include "host/algorithms/sparse/assembly_tree.h"
#include "host/runtime/progress.h"

/* The multiply-adds to assemble an entry of a front, and those for each of its pivots. */
static const double FRONT_ENTRY_MACS = 14;
static const double FRONT_PIVOT_MACS = 200;

/* The multiply-adds to start on a front with the dense kernels. */
static const double DENSE_FRONT_MACS = 3000;

/* `ancestors` shortens the paths to the roots of the subtrees so far. */
static void find_parents(const xd_elimination_tree *tree, uint32_t *ancestors)
{
    const xd_graph *graph = &tree->graph;
    uint32_t root = (uint32_t)tree->root;
    for (uint32_t i = 0; i <= root; i++) {
        tree->parents[i] = ancestors[i] = root;
        for (size_t at = graph->starts[i]; i < root && at < graph->starts[i + 1]; at++)
            for (uint32_t j = graph->neighbours[at], next; j < i; j = next) {
                next = ancestors[j];
                ancestors[j] = i;
                if (next == root)
                    tree->parents[j] = i;
            }
    }
}

/* Each subtree takes a range of places, with its top last. */
static void find_postorder(const xd_elimination_tree *tree, uint32_t *room)
{
    size_t root = tree->root;
    for (size_t j = 0; j <= root; j++)
        room[j] = 1;
    for (size_t j = 0; j < root; j++)
        room[tree->parents[j]] += room[j];
    tree->postorder[room[root] = (uint32_t)root] = (uint32_t)root;
    for (size_t j = root; j-- > 0;) { /* from here on, `room` is where a node's free places end */
        uint32_t size = room[j], *end = &room[tree->parents[j]];
        tree->postorder[room[j] = *end - 1] = (uint32_t)j;
        *end -= size;
    }
}

/* Row i of L is the subtree that joins i to its earlier neighbours. False past `most` entries. */
static bool count_borders(const xd_job *job, const xd_elimination_tree *tree, uint32_t *marks,
                          double most)
{
    const xd_graph *graph = &tree->graph;
    size_t total = 0;
    memset(marks, 0, (tree->root + 1) * sizeof *marks);
    memset(tree->borders, 0, (tree->root + 1) * sizeof *marks);
    for (uint32_t i = 1; i < graph->order; i++) {
        size_t end = xd_min(i, tree->root), before = total;
        for (size_t at = graph->starts[i]; at < graph->starts[i + 1]; at++)
            for (uint32_t j = graph->neighbours[at]; j < end && marks[j] != i;
                 j = tree->parents[j]) {
                marks[j] = i;
                tree->borders[j]++;
                total++;
            }
        if ((double)total > most || xd_is_halted(job->core, 100 * (total - before)))
            return false;
    }
    return true;
}

exadet_status xd_new_elimination_tree(xd_job *job, xd_arena *arena, xd_elimination_tree *tree,
                                      const exadet_matrix *matrix, double most_macs)
{
    size_t nodes = matrix->fixed_pivots + 1;
    *tree = (xd_elimination_tree){
        .matrix = matrix, .root = nodes - 1, .sides = xd_is_symmetric(matrix) ? 1 : 2};
    TRY(xd_new_graph(arena, &tree->graph, matrix));
    TRY(XD_NEW(arena, &tree->parents, 4 * nodes));
    tree->postorder = tree->parents + nodes;
    tree->borders = tree->postorder + nodes;
    uint32_t *room = tree->borders + nodes;
    find_parents(tree, room);
    find_postorder(tree, room);
    /* The work is least if all the borders are alike. */
    if (!count_borders(job, tree, room, sqrt(2 * most_macs * (double)nodes)))
        tree->borders = NULL;
    return xd_poll(job);
}

double xd_front_macs(const xd_job *job, size_t pivots, size_t border, size_t sides, bool is_root,
                     bool *is_dense)
{
    const xd_costs *costs = &job->tuning->costs;
    double k = (double)pivots, b = (double)border, f = k + b, updates = (f * f * f - b * b * b) / 3;
    double assembly = costs->front_macs + FRONT_ENTRY_MACS * f * (f + 1) / 2 * (double)sides;
    double in_lanes = FRONT_PIVOT_MACS * k + costs->front_update_macs * updates / 2 * (double)sides;
    double dense = updates + 2 * costs->lu_entry_macs * f * f + DENSE_FRONT_MACS;
    *is_dense = is_root || dense < in_lanes;
    return assembly + (*is_dense ? dense : in_lanes);
}

static double macs_of(const xd_job *job, const xd_elimination_tree *tree, size_t top, size_t pivots)
{
    return xd_front_macs(job, pivots, tree->borders[top], tree->sides, top == tree->root,
                         &(bool){0});
}

exadet_status xd_group_nodes(const xd_job *job, xd_arena *arena, xd_grouping *grouping,
                             const xd_elimination_tree *tree, bool pads)
{
    size_t root = tree->root;
    uint32_t *tops, *pivots;
    TRY(XD_NEW(arena, &tops, 2 * (root + 1)));
    pivots = tops + root + 1;
    *grouping = (xd_grouping){.tops = tops, .pivots = pivots};
    for (size_t j = 0; j <= root; j++) {
        tops[j] = (uint32_t)j;
        pivots[j] = j < root ? 1 : (uint32_t)(tree->graph.order - root);
    }
    for (size_t j = 0; j < root; j++) {
        size_t up = tree->parents[j];
        if (pads ? macs_of(job, tree, up, pivots[up] + pivots[j]) <
                       macs_of(job, tree, up, pivots[up]) + macs_of(job, tree, j, pivots[j])
                 : up < root && tree->borders[j] == tree->borders[up] + pivots[up]) {
            pivots[up] += pivots[j];
            tops[j] = (uint32_t)up;
        }
    }
    for (size_t j = root + 1; j-- > 0;)
        if ((tops[j] = tops[tops[j]]) == j) {
            grouping->macs += macs_of(job, tree, j, pivots[j]);
            grouping->largest = xd_max(grouping->largest, pivots[j] + tree->borders[j]);
        }
    return EXADET_OK;
}
