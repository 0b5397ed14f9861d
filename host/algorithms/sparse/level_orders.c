/* Orders from the levels of a breadth-first search. Cuthill and McKee take them in turn.
 *
 * In George and Liu's nested dissection, one level separates the levels before
 * it from those after it, and is eliminated after both. It suits grids, and it gives a band a tree
 * of low height. Each part is a range of the order, within which the vertices are exchanged. */
#include "host/algorithms/sparse/ordering.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"

typedef struct {
    const xd_graph *graph;
    size_t *order, *places;
    size_t *levels, level_count; /* where each starts, and where the last ends */
    xd_share *parts;             /* that are still to be split */
    size_t part_count, visits;
} dissection;

static void exchange(const dissection *work, size_t place, size_t other)
{
    size_t u = work->order[place], v = work->order[other];
    work->places[work->order[place] = v] = place;
    work->places[work->order[other] = u] = other;
}

/* Brings the vertices that the first leads to to the start of the range, by levels. Returns where
 * they end. */
static size_t search(dissection *work, size_t first, size_t end)
{
    const xd_graph *graph = work->graph;
    size_t tail = first + 1;
    work->level_count = 0;
    for (size_t head = first, level_end = first; head < tail; head++) {
        if (head == level_end) {
            work->levels[work->level_count++] = head;
            level_end = tail;
        }
        size_t v = work->order[head];
        work->visits += graph->starts[v + 1] - graph->starts[v] + 1;
        for (size_t at = graph->starts[v]; at < graph->starts[v + 1]; at++) {
            size_t place = work->places[graph->neighbours[at]];
            if (place >= tail && place < end)
                exchange(work, tail++, place);
        }
    }
    return work->levels[work->level_count] = tail;
}

/* The same, from a vertex far out, which gives more levels and smaller ones. */
static size_t search_from_afar(dissection *work, size_t first, size_t end)
{
    end = search(work, first, end);
    exchange(work, first, end - 1);
    return search(work, first, end);
}

/* The level that is the smallest beside the two sides that it leaves. */
static size_t choose_level(const dissection *work)
{
    const size_t *levels = work->levels;
    size_t best = 1;
    double least = 1;
    for (size_t level = 1; level + 1 < work->level_count; level++) {
        double before = (double)(levels[level] - levels[0]),
               after = (double)(levels[work->level_count] - levels[level + 1]);
        double cost = (double)(levels[level + 1] - levels[level]) / (before * after);
        if (level == 1 || cost < least)
            least = cost, best = level;
    }
    return best;
}

static bool has_neighbour_in(const dissection *work, size_t v, size_t first, size_t end)
{
    for (size_t at = work->graph->starts[v]; at < work->graph->starts[v + 1]; at++)
        if (work->places[work->graph->neighbours[at]] - first < end - first)
            return true;
    return false;
}

static void add_part(dissection *work, size_t first, size_t end)
{
    if (end - first > 2)
        work->parts[work->part_count++] = (xd_share){first, end - first};
}

static void split(dissection *work, size_t first, size_t end)
{
    size_t reached = search_from_afar(work, first, end);
    add_part(work, reached, end);
    end = reached;
    if (work->level_count < 3)
        return;
    size_t level = choose_level(work), start = work->levels[level], stop = work->levels[level + 1];
    for (size_t place = start; place < stop; place++)
        if (!has_neighbour_in(work, work->order[place], stop, end))
            exchange(work, start++, place);
    for (size_t place = stop; place < end; place++)
        exchange(work, place - (stop - start), place);
    add_part(work, first, start);
    add_part(work, start, end - (stop - start));
}

static exadet_status begin(xd_arena *arena, dissection *work, size_t *order, const xd_graph *graph)
{
    size_t n = graph->order;
    *work = (dissection){.graph = graph, .order = order};
    xd_complete_list(order, 0, n);
    TRY(xd_invert_permutation(arena, &work->places, order, n));
    return XD_NEW(arena, &work->levels, n + 1);
}

exadet_status xd_reverse_cuthill_mckee(xd_arena *arena, size_t *order, double *macs,
                                       const xd_graph *graph)
{
    size_t n = graph->order;
    dissection work;
    TRY(begin(arena, &work, order, graph));
    *macs = 0;
    for (size_t first = 0; first < n;) {
        first = search_from_afar(&work, first, n);
        for (size_t level = 0; level < work.level_count; level++) {
            double width = (double)(work.levels[level + 1] - work.levels[level]);
            *macs += width * width * width / 2;
        }
    }
    for (size_t place = 0; place < n / 2; place++)
        exchange(&work, place, n - 1 - place);
    return EXADET_OK;
}

exadet_status xd_nested_dissection(xd_job *job, size_t *order, const xd_graph *graph)
{
    enum {
        MOST_PASSES = 120
    }; /* even splits take fewer, so by then this is no order for the graph */
    XD_ARENA(arena, job->context);
    size_t n = graph->order;
    dissection work;
    TRY(begin(&arena, &work, order, graph));
    TRY(XD_NEW(&arena, &work.parts, n / 3 + 1));
    add_part(&work, 0, n);
    while (work.part_count > 0 && work.visits < MOST_PASSES * (graph->starts[n] + n)) {
        xd_share part = work.parts[--work.part_count];
        size_t before = work.visits;
        split(&work, part.first, part.first + part.count);
        if (xd_is_halted(job->core, 100 * (work.visits - before)))
            break;
    }
    return xd_poll(job);
}
