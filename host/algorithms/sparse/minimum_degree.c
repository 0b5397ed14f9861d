/* The approximate minimum degree order of Amestoy, Davis and Duff.
 *
 * An eliminated vertex becomes an element, which stands for the clique that it has made of its
 * neighbours. A vertex that is left is a variable, and lists its neighbours of both kinds; that
 * list never grows. Variables with the same neighbours are merged, and eliminated together. */
#include <math.h>

#include "host/algorithms/sparse/buckets.h"
#include "host/algorithms/sparse/ordering.h"
#include "host/runtime/progress.h"

typedef enum { VARIABLE, ELEMENT, GONE } role;

typedef struct {
    uint32_t *list, length;
    role role;
    uint32_t
        weight; /* the vertices that a variable stands for, or that an element's variables do */
    uint32_t
        degree; /* bounds the weight of a variable's neighbours; an element's, outside the clique */
    uint32_t next_member, last_member; /* of the vertices that it stands for */
    uint32_t hash, next_alike;
    size_t mark;
} node;

typedef struct {
    node *nodes;
    size_t order, left; /* the weight of all variables */
    xd_buckets by_degree;
    uint32_t *by_hash;
    uint32_t *pool, *pool_top, *pool_end; /* of the elements' lists */
    uint32_t *elements;                   /* those in the pool, in their order there */
    size_t element_count, mark;
} quotient_graph;

/* The lists of the live elements are never longer in all than those of the graph. */
static void compact_pool(quotient_graph *g)
{
    size_t kept = 0;
    g->pool_top = g->pool;
    for (size_t i = 0; i < g->element_count; i++) {
        node *element = &g->nodes[g->elements[i]];
        if (element->role == GONE)
            continue;
        element->list = memmove(g->pool_top, element->list, element->length * sizeof *g->pool);
        g->pool_top += element->length;
        g->elements[kept++] = g->elements[i];
    }
    g->element_count = kept;
}

static void add_to_clique(quotient_graph *g, node *pivot, uint32_t v)
{
    node *variable = &g->nodes[v];
    if (variable->role != VARIABLE || variable->mark == g->mark)
        return;
    variable->mark = g->mark;
    pivot->list[pivot->length++] = v;
    pivot->weight += variable->weight;
    xd_unlist(&g->by_degree, v);
}

/* Makes the pivot an element, which absorbs those that it touched. Its variables get the mark. */
static void form_clique(quotient_graph *g, uint32_t p)
{
    node *pivot = &g->nodes[p], before = *pivot;
    if (g->pool_top + g->order > g->pool_end)
        compact_pool(g);
    g->left -= pivot->weight;
    pivot->role = ELEMENT;
    pivot->list = g->pool_top;
    pivot->length = pivot->weight = 0;
    g->mark++;
    for (size_t i = 0; i < before.length; i++) {
        node *other = &g->nodes[before.list[i]];
        for (size_t k = 0; other->role == ELEMENT && k < other->length; k++)
            add_to_clique(g, pivot, other->list[k]);
        if (other->role == ELEMENT)
            other->role = GONE;
        else
            add_to_clique(g, pivot, before.list[i]);
    }
    g->pool_top += pivot->length;
    g->elements[g->element_count++] = p;
}

/* Gives each element that meets the clique the weight of its variables outside it. */
static void weigh_elements(const quotient_graph *g, const node *pivot)
{
    for (size_t i = 0; i < pivot->length; i++) {
        const node *variable = &g->nodes[pivot->list[i]];
        for (size_t k = 0; k < variable->length; k++) {
            node *element = &g->nodes[variable->list[k]];
            if (element->role != ELEMENT)
                continue;
            element->degree =
                (element->mark == g->mark ? element->degree : element->weight) - variable->weight;
            element->mark = g->mark;
        }
    }
}

static void merge(const quotient_graph *g, node *into, uint32_t v)
{
    g->nodes[into->last_member].next_member = v;
    into->last_member = g->nodes[v].last_member;
    g->nodes[v].role = GONE;
}

/* Replaces all that lies within the clique with the pivot. A variable with no other neighbour is
 * eliminated with it. */
static void prune_list(quotient_graph *g, uint32_t p, uint32_t v)
{
    node *variable = &g->nodes[v], *pivot = &g->nodes[p];
    size_t outside = 0, hash = 0, kept = 0;
    for (size_t k = 0; k < variable->length; k++) {
        node *other = &g->nodes[variable->list[k]];
        if (other != pivot && other->role == ELEMENT && other->degree == 0)
            other->role = GONE;
        if (other == pivot || other->role == GONE ||
            (other->role == VARIABLE && other->mark == g->mark))
            continue;
        outside += other->role == ELEMENT ? other->degree : other->weight;
        hash += variable->list[kept++] = variable->list[k];
    }
    if (kept == 0) {
        pivot->weight -= variable->weight;
        g->left -= variable->weight;
        merge(g, pivot, v);
        return;
    }
    variable->list[kept] = p;
    variable->length = (uint32_t)kept + 1;
    variable->degree = (uint32_t)xd_min(variable->degree, outside);
    variable->hash = (uint32_t)(hash % g->order);
    variable->next_alike = g->by_hash[variable->hash];
    g->by_hash[variable->hash] = v;
}

static bool has_marked_list(const quotient_graph *g, const node *variable)
{
    for (size_t k = 0; k < variable->length; k++)
        if (g->nodes[variable->list[k]].mark != g->mark)
            return false;
    return true;
}

/* Merges the variables with this hash that have the same list. */
static void merge_alike(quotient_graph *g, uint32_t hash)
{
    for (uint32_t u = g->by_hash[hash]; u != XD_NO_ITEM; u = g->nodes[u].next_alike) {
        node *first = &g->nodes[u];
        if (first->role == GONE || first->next_alike == XD_NO_ITEM)
            continue;
        g->mark++;
        for (size_t k = 0; k < first->length; k++)
            g->nodes[first->list[k]].mark = g->mark;
        for (uint32_t v = first->next_alike; v != XD_NO_ITEM; v = g->nodes[v].next_alike) {
            const node *second = &g->nodes[v];
            if (second->role == VARIABLE && second->length == first->length &&
                has_marked_list(g, second)) {
                first->weight += second->weight;
                merge(g, first, v);
            }
        }
    }
    g->by_hash[hash] = XD_NO_ITEM;
}

static void eliminate(quotient_graph *g, uint32_t p)
{
    node *pivot = &g->nodes[p];
    form_clique(g, p);
    weigh_elements(g, pivot);
    for (size_t i = 0; i < pivot->length; i++)
        prune_list(g, p, pivot->list[i]);
    for (size_t i = 0; i < pivot->length; i++)
        if (g->nodes[pivot->list[i]].role == VARIABLE)
            merge_alike(g, g->nodes[pivot->list[i]].hash);
    for (size_t i = 0; i < pivot->length; i++) {
        node *variable = &g->nodes[pivot->list[i]];
        if (variable->role != VARIABLE)
            continue;
        variable->degree =
            (uint32_t)xd_min(variable->degree + pivot->weight, g->left) - variable->weight;
        xd_enlist(&g->by_degree, pivot->list[i], variable->degree);
    }
}

/* A vertex with very many neighbours would be visited at nearly each step, so it goes last. */
static exadet_status load(xd_arena *arena, quotient_graph *g, size_t *order, const xd_graph *graph)
{
    size_t n = graph->order, edges = graph->starts[n], most = 16 + (size_t)(10 * sqrt((double)n));
    uint32_t *lists;
    *g = (quotient_graph){.order = n, .left = n};
    TRY(XD_NEW(arena, &g->nodes, n));
    TRY(XD_NEW(arena, &lists, 3 * edges + 4 * n));
    TRY(xd_new_buckets(arena, &g->by_degree, n, n));
    memcpy(lists, graph->neighbours, edges * sizeof *lists);
    g->by_hash = memset(lists + edges, 0xff, n * sizeof *lists);
    g->elements = g->by_hash + n;
    g->pool = g->pool_top = g->elements + n;
    g->pool_end = g->pool + 2 * (edges + n);
    for (uint32_t v = 0; v < n; v++) {
        uint32_t degree = (uint32_t)(graph->starts[v + 1] - graph->starts[v]);
        g->nodes[v] = (node){.list = lists + graph->starts[v],
                             .length = degree,
                             .role = degree > most ? GONE : VARIABLE,
                             .weight = 1,
                             .degree = degree,
                             .next_member = XD_NO_ITEM,
                             .last_member = v};
        if (degree > most)
            order[--g->left] = v;
        else
            xd_enlist(&g->by_degree, v, degree);
    }
    return EXADET_OK;
}

exadet_status xd_minimum_degree(xd_job *job, size_t *order, bool *is_found, const xd_graph *graph,
                                double most_macs)
{
    XD_ARENA(arena, job->context);
    quotient_graph g;
    double macs = 0, pending = 0; /* the last clique is dense, and is still to be eliminated */
    TRY(load(&arena, &g, order, graph));
    while (g.left > 0 && macs + pending <= most_macs) {
        uint32_t p = xd_take_least(&g.by_degree);
        eliminate(&g, p);
        double clique = g.nodes[p].weight;
        pending = clique * clique * clique / 6;
        for (uint32_t v = p; v != XD_NO_ITEM; v = g.nodes[v].next_member) {
            *order++ = v;
            macs += clique * clique / 2;
            clique++;
        }
        if (xd_is_halted(job->core, 1000 * (size_t)g.nodes[p].length))
            break;
    }
    *is_found = g.left == 0;
    return xd_poll(job);
}
