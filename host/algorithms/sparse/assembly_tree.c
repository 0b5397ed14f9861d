/* From groups of nodes to the fronts that the kernels run.
 *
 * Variables get new numbers, which fall in the order of their elimination. A front lists its own in
 * rising order, so its pivots come last, and a child's border is in the same order in its parent.
 */
#include "host/algorithms/sparse/assembly_tree.h"

#include <math.h>

#include "host/algorithms/sparse/lane_pass.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"

typedef struct {
    xd_assembly_tree *assembly;
    xd_elimination_tree tree;
    xd_grouping grouping;
    uint32_t *front_of;            /* each top */
    uint32_t *numbers, *variables; /* the new number of each variable, and the reverse */
    uint32_t *first_pivot;         /* of each front: the lowest of their numbers */
    uint32_t *marks, *local; /* by number: 1 + the last front to list it, and its place there */
    uint32_t *next_border;
    xd_front_entry *next_entry;
} construction;

/* The tops are in postorder, so the fronts are too. Each child goes to the head of its parent's
 * list. */
static void create_fronts(const xd_job *job, const construction *work)
{
    const xd_elimination_tree *tree = &work->tree;
    xd_assembly_tree *assembly = work->assembly;
    size_t left = tree->graph.order;
    for (size_t i = 0; i <= tree->root; i++) {
        uint32_t top = tree->postorder[i], pivots = work->grouping.pivots[top],
                 border = tree->borders[top];
        if (work->grouping.tops[top] != top)
            continue;
        xd_front *front = &assembly->fronts[assembly->count];
        *front = (xd_front){.size = pivots + border, .border = border};
        xd_front_macs(job, pivots, border, tree->sides, top == tree->root, &front->is_dense);
        assembly->largest_dense =
            xd_max(assembly->largest_dense, front->is_dense ? front->size : 0);
        work->first_pivot[assembly->count] = (uint32_t)left; /* lowered as they get their numbers */
        work->front_of[top] = (uint32_t)assembly->count++;
        left -= pivots;
    }
    for (size_t i = 0; i < tree->root; i++) {
        uint32_t top = tree->postorder[i];
        if (work->grouping.tops[top] != top)
            continue;
        xd_front *front = &assembly->fronts[work->front_of[top]];
        xd_front *parent =
            &assembly->fronts[work->front_of[work->grouping.tops[tree->parents[top]]]];
        front->next_sibling = parent->first_child;
        parent->first_child = front;
    }
    for (size_t v = 0; v < tree->graph.order; v++) {
        uint32_t number =
            --work->first_pivot[work->front_of[work->grouping.tops[xd_min(v, tree->root)]]];
        work->variables[work->numbers[v] = number] = (uint32_t)v;
    }
}

static void add_to_border(construction *work, size_t index, uint32_t number)
{
    if (number < work->first_pivot[index] && work->marks[number] != index + 1) {
        work->marks[number] = (uint32_t)index + 1;
        *work->next_border++ = number;
    }
}

/* A border is listed by its numbers until its parent is, and then by its places there. */
static void list_variables(construction *work, size_t index)
{
    const xd_graph *graph = &work->tree.graph;
    xd_front *front = &work->assembly->fronts[index];
    uint32_t *border = work->next_border, first = work->first_pivot[index];
    for (const xd_front *child = front->first_child; child; child = child->next_sibling)
        for (size_t i = 0; i < child->border; i++)
            add_to_border(work, index, child->places[i]);
    for (uint32_t place = front->border; place < front->size; place++) {
        size_t v = work->variables[first + place - front->border];
        work->local[work->numbers[v]] = place;
        for (size_t at = graph->starts[v]; at < graph->starts[v + 1]; at++)
            add_to_border(work, index, work->numbers[graph->neighbours[at]]);
    }
    xd_sort_lines(border, front->border);
    for (uint32_t place = 0; place < front->border; place++)
        work->local[border[place]] = place;
    front->places = border;
    for (const xd_front *child = front->first_child; child; child = child->next_sibling)
        for (size_t i = 0; i < child->border; i++)
            ((uint32_t *)child->places)[i] = work->local[child->places[i]];
}

/* Lists the entry in the row of variable v and the column of u, or with side 1 its mirror image. */
static exadet_status add_entry(xd_job *job, construction *work, size_t v, size_t u, size_t side)
{
    const exadet_matrix *matrix = work->tree.matrix;
    exadet_matrix *wide = work->assembly->wide;
    int64_t cell = side ? xd_find_cell(matrix, u, v) : xd_find_cell(matrix, v, u);
    size_t place = xd_triangle_size(work->local[work->numbers[v]]) + work->local[work->numbers[u]];
    return cell ? xd_set_front_entry(job->context, work->next_entry++,
                                     place * work->tree.sides + side, wide, matrix, cell)
                : EXADET_OK;
}

/* An entry belongs to the front that is the first to eliminate its row or its column. */
static exadet_status list_entries(xd_job *job, construction *work, size_t index)
{
    const xd_graph *graph = &work->tree.graph;
    xd_front *front = &work->assembly->fronts[index];
    front->entries = work->next_entry;
    for (size_t k = 0; k < front->size - front->border; k++) {
        size_t v = work->variables[work->first_pivot[index] + k];
        TRY(add_entry(job, work, v, v, 0));
        for (size_t at = graph->starts[v]; at < graph->starts[v + 1]; at++) {
            size_t u = graph->neighbours[at];
            for (size_t side = 0; work->numbers[u] < work->numbers[v] && side < work->tree.sides;
                 side++)
                TRY(add_entry(job, work, v, u, side));
        }
    }
    front->entry_count = (size_t)(work->next_entry - front->entries);
    return EXADET_OK;
}

/* Fronts at even and at odd depths have a stack each, so a parent is never built over its children,
 * and what it leaves need not move. `stacks` has room for a mark on each front. */
static void place_fronts(xd_assembly_tree *assembly, uint32_t *stacks)
{
    xd_front *fronts = assembly->fronts;
    size_t tops[2] = {0}, heights[2] = {0};
    stacks[assembly->count - 1] = 0;
    for (size_t i = assembly->count; i-- > 0;)
        for (const xd_front *child = fronts[i].first_child; child; child = child->next_sibling)
            stacks[child - fronts] = !stacks[i];
    for (size_t i = 0; i < assembly->count; i++) {
        size_t own = stacks[i], start = (fronts[i].offset = tops[own]) + XD_FIRST_ITEM;
        heights[own] =
            xd_max(heights[own], start + xd_triangle_size(fronts[i].size) * assembly->sides);
        tops[own] = start + xd_triangle_size(fronts[i].border) * assembly->sides;
        for (const xd_front *child = fronts[i].first_child; child; child = child->next_sibling)
            tops[!own] = child->offset;
    }
    for (size_t i = 0; i < assembly->count; i++)
        fronts[i].offset += stacks[i] ? heights[0] : 0;
    assembly->items = heights[0] + heights[1];
}

static exadet_status allocate(xd_arena *arena, xd_arena *scratch, construction *work)
{
    const xd_elimination_tree *tree = &work->tree;
    size_t n = tree->graph.order, count = 0, borders = 0;
    for (size_t j = 0; j <= tree->root; j++)
        if (work->grouping.tops[j] == j)
            count++, borders += tree->borders[j];
    *work->assembly = (xd_assembly_tree){.sides = tree->sides};
    TRY(XD_NEW(arena, &work->assembly->fronts, count));
    TRY(XD_NEW(arena, &work->next_border, borders));
    TRY(XD_NEW(arena, &work->next_entry, xd_cell_count(tree->matrix)));
    TRY(xd_new_list(arena, &work->assembly->wide, NULL, 0));
    uint32_t **lists[] = {&work->front_of,    &work->numbers, &work->variables,
                          &work->first_pivot, &work->marks,   &work->local};
    for (size_t i = 0; i < sizeof lists / sizeof *lists; i++)
        TRY(XD_NEW(scratch, lists[i], n));
    for (size_t v = 0; v < n; v++)
        work->marks[v] = 0;
    return EXADET_OK;
}

exadet_status xd_new_assembly_tree(xd_job *job, xd_arena *arena, xd_assembly_tree *assembly,
                                   const exadet_matrix *matrix, bool pads)
{
    XD_ARENA(scratch, job->context);
    construction work = {.assembly = assembly};
    TRY(xd_new_elimination_tree(job, &scratch, &work.tree, matrix, INFINITY));
    TRY(xd_group_nodes(job, &scratch, &work.grouping, &work.tree, pads));
    if (work.grouping.largest > XD_MOST_FRONT_SIZE)
        return XD_FAIL(
            job->context, EXADET_ERROR_MEMORY,
            "out of memory: the fill makes a dense part of order %zu, and the most is %d",
            work.grouping.largest, XD_MOST_FRONT_SIZE);
    TRY(allocate(arena, &scratch, &work));
    create_fronts(job, &work);
    for (size_t i = 0; i < assembly->count; i++) {
        list_variables(&work, i);
        TRY(list_entries(job, &work, i));
    }
    place_fronts(assembly, work.marks);
    return xd_poll(job);
}
