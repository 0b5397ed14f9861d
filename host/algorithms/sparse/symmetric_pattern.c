#include <string.h>

#include "host/algorithms/sparse/ordering.h"

/* Counts each neighbour of v in next[v], and lists it there unless `neighbours` is NULL. */
static void add_edges(const exadet_matrix *matrix, size_t *next, uint32_t *neighbours)
{
    for (size_t i = 0; i < matrix->rows; i++)
        XD_EACH_CELL (at, matrix, i) {
            size_t j = matrix->columns[at];
            if (i == j || xd_cell(matrix, at) == 0 || (j < i && xd_find_cell(matrix, j, i)))
                continue;
            if (neighbours) {
                neighbours[next[i]] = (uint32_t)j;
                neighbours[next[j]] = (uint32_t)i;
            }
            next[i]++;
            next[j]++;
        }
}

exadet_status xd_new_graph(xd_arena *arena, xd_graph *graph, const exadet_matrix *matrix)
{
    size_t n = graph->order = matrix->rows;
    TRY(XD_NEW(arena, &graph->starts, n + 2));
    memset(graph->starts, 0, (n + 2) * sizeof *graph->starts);
    add_edges(matrix, graph->starts + 2, NULL);
    for (size_t v = 0; v < n; v++)
        graph->starts[v + 2] += graph->starts[v + 1];
    TRY(XD_NEW(arena, &graph->neighbours, graph->starts[n + 1]));
    add_edges(matrix, graph->starts + 1, graph->neighbours);
    return EXADET_OK;
}
