/* Small matrices modulo up to 32 bits, a group at a time, with one in each vector lane. */
#include "host/api/view_call.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum { GROUP_ENTRIES = 4096, LEAST_GROUP = 8 };

/* The kernels cannot report a result that does not fit. */
bool xd_suits_stack_lanes(const xd_job *job, const xd_view_call *call)
{
    size_t least = xd_min(xd_min(call->a.rows, call->a.columns), call->has_b ? call->b.columns : 1);
    size_t most = xd_max(xd_max(call->a.rows, call->a.columns), call->b.columns);
    return call->operation->in_lanes && call->count > 1 && least > 0 && most <= XD_STACK_ORDER &&
           call->modulus <= XD_MOST_INT_MODULUS &&
           (call->modulus - 1 <= xd_type_limit(call->result.type) || !call->result.data) &&
           !xd_is_disabled(job, XD_BY_STACK_LANES);
}

static bool is_packed(const exadet_view *view)
{
    return (view->column_stride == 1 || view->columns == 1) &&
           (view->row_stride == (ptrdiff_t)view->columns || view->rows == 1) &&
           view->matrix_stride == (ptrdiff_t)(view->rows * view->columns);
}

/* Matrices that follow one another in memory go as one row. */
static exadet_status transfer(const xd_zmod *ring, const int32_t *residues, exadet_view view,
                              size_t first, size_t count, bool stores)
{
    exadet_view part = xd_view_from(view, first);
    if (is_packed(&view)) {
        part = exadet_view_of(part.data, view.type, 1, count * view.rows * view.columns);
        count = 1;
    }
    xd_zmod_mat mat = xd_zmod_shape(ring, part.rows, part.columns);
    mat.row_bytes = part.columns * sizeof *residues;
    for (size_t k = 0; k < count; k++) {
        exadet_view one = xd_view_from(part, k);
        mat.data = (char *)(residues + k * part.rows * part.columns);
        if (stores)
            TRY(xd_zmod_store_view(ring, &one, mat));
        else
            xd_zmod_load_view(ring, mat, &one);
    }
    return EXADET_OK;
}

/* A matrix that the lanes leave is done alone, before any later result could overwrite it. */
static exadet_status store_group(xd_zmod *ring, const xd_view_call *call, xd_lane_group *group,
                                 size_t *next, bool *is_stuck)
{
    xd_zmod lanes = *ring;
    size_t entries = call->result.rows * call->result.columns, count = group->stack.count;
    lanes.form = XD_IN_INTS;
    for (size_t k = 0; k < count && !*is_stuck;) {
        size_t end = k;
        while (end < count && (!group->needs_unit_dets || group->dets[end]))
            end++;
        if (end > k && entries)
            TRY(transfer(&lanes, group->results + k * entries, call->result, *next, end - k, true));
        for (; k < end; k++, ++*next)
            if (call->sizes)
                call->sizes[*next] = group->stack.rows;
        if (k++ < count)
            TRY(xd_run_on_residues(ring, call, next, is_stuck));
    }
    return EXADET_OK;
}

exadet_status xd_run_in_lanes(xd_zmod *ring, const xd_view_call *call, size_t *next, size_t end,
                              bool *is_stuck)
{
    XD_ARENA(arena, ring->job->context);
    exadet_view a = call->a, b = call->b;
    size_t side = xd_max(xd_max(a.rows, a.columns), b.columns), entries = side * (side + 1);
    size_t step = xd_min(xd_round_up(GROUP_ENTRIES / entries + 1, LEAST_GROUP), end - *next);
    int32_t *room;
    xd_zmod lanes = *ring;
    lanes.form = XD_IN_INTS;
    if (call->sizes) /* of a rank, which is full if the leading square has an inverse */
        a.rows = a.columns = xd_min(a.rows, a.columns);
    TRY(XD_NEW(&arena, &room, step * (3 * entries + 1)));
    xd_take_route(ring->job, XD_BY_STACK_LANES);
    while (*next < end && !*is_stuck) {
        xd_lane_group group = {.stack = {.c = room,
                                         .a = room + step * entries,
                                         .b = call->has_b ? room + 2 * step * entries : NULL,
                                         .count = xd_min(step, end - *next),
                                         .rows = a.rows,
                                         .depth = a.columns,
                                         .cols = call->has_b ? b.columns : a.columns,
                                         .modulus = (uint32_t)call->modulus},
                               .dets = room + 3 * step * entries,
                               .results = room};
        TRY(transfer(&lanes, group.stack.a, a, *next, group.stack.count, false));
        if (call->has_b)
            TRY(transfer(&lanes, group.stack.b, b, *next, group.stack.count, false));
        call->operation->in_lanes(ring->core, call, &group);
        TRY(xd_poll(ring->job));
        TRY(store_group(ring, call, &group, next, is_stuck));
    }
    return EXADET_OK;
}
