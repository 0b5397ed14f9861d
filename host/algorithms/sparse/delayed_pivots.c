/* A pivot on the diagonal may cancel. Its variable then waits until a later step has changed that
 * entry, which is soon and adds little fill. Those that never get a pivot go to the root.
 *
 * The steps are taken modulo a prime. A pivot that is not zero there is not zero at all. */
#include "host/algorithms/sparse/ordering.h"
#include "host/algorithms/sparse/pivot_step.h"

enum { LEAST_DENSE_ORDER = 100 };

typedef struct {
    xd_pivot_steps steps;
    size_t n, *order, fixed;
    uint32_t *ready; /* a stack of the variables to try */
    size_t ready_count;
    bool *is_waiting;
} search;

/* The dense kernels are far faster on what is large and half full. */
static bool is_dense_from(const search *work, uint32_t v)
{
    const xd_line *lines = work->steps.active.lines;
    size_t left = work->n - work->fixed;
    return left == 1 || (left >= LEAST_DENSE_ORDER &&
                         2 * (size_t)lines[v].count * lines[work->n + v].count > left * left);
}

static exadet_status try_variable(xd_job *job, search *work, uint32_t v)
{
    const xd_line *row = &work->steps.active.lines[v];
    uint32_t col = (uint32_t)work->n + v;
    if ((work->is_waiting[v] = xd_find_in_row(row, col) == row->length))
        return EXADET_OK;
    TRY(xd_take_pivot(job, &work->steps, (xd_place){v, col}));
    work->order[work->fixed++] = v;
    for (size_t k = 0; k < work->steps.term_count; k++) {
        size_t touched = work->steps.terms[k].col - work->n;
        if (work->is_waiting[touched])
            work->ready[work->ready_count++] = (uint32_t)touched;
        work->is_waiting[touched] = false;
    }
    return EXADET_OK;
}

exadet_status xd_delay_pivots(xd_job *job, size_t *order, size_t *fixed,
                              const exadet_matrix *matrix, uint32_t prime)
{
    search work = {.n = matrix->rows, .order = order};
    XD_ARENA(arena, job->context);
    TRY(xd_begin_pivot_steps(&arena, &work.steps, matrix, prime));
    TRY(XD_NEW(&arena, &work.ready, work.n));
    TRY(XD_NEW(&arena, &work.is_waiting, work.n));
    memset(work.is_waiting, 0, work.n);
    for (uint32_t next = 0; work.ready_count > 0 || next < work.n;) {
        uint32_t v = work.ready_count > 0 ? work.ready[--work.ready_count] : next++;
        if (is_dense_from(&work, v))
            break;
        TRY(try_variable(job, &work, v));
    }
    *fixed = work.fixed;
    for (size_t v = 0; v < work.n; v++)
        if (!work.steps.active.lines[v].is_pivotal)
            order[work.fixed++] = v;
    return EXADET_OK;
}
