#include "host/algorithms/sparse/markowitz.h"

#include <math.h>
#include <stdlib.h>

#include "host/algorithms/sparse/pivot_step.h"
#include "host/base/budget.h"
#include "host/base/norms.h"
#include "host/base/primes.h"
#include "host/runtime/report.h"

enum { LINES_SEARCHED = 3, DENSE_ENTRY_BYTES = 24 };

/* Over the integers, entries start below 2^61. Each of at most 2^20 pivots then adds no more than
 * this to one, so none overflows. Longer entries would also cost the rest more than the pivots
 * save. */
enum { MOST_GROWTH = 1 << 12, MOST_BITS = 61 };

typedef struct {
    xd_pivot_steps steps;
    bool is_prime;
    uint32_t leftmost; /* the columns before this one are empty */
} elimination;

typedef struct {
    uint32_t row, col;
    size_t cost; /* the entries that it updates */
} candidate;

static bool is_unit(const elimination *work, int64_t value)
{
    if (!work->steps.modulus)
        return value == 1 || value == -1;
    if (work->is_prime)
        return value != 0;
    return mpn_gcd_1(&(mp_limb_t){(mp_limb_t)value}, 1, work->steps.modulus) == 1;
}

static bool keeps_entries_short(const elimination *work, candidate pivot)
{
    const xd_line *lines = work->steps.active.lines, *row = &lines[pivot.row],
                  *col = &lines[pivot.col];
    uint64_t in_row = 0, in_col = 0;
    if (work->steps.modulus || pivot.cost == 0)
        return true;
    for (size_t at = 0; at < row->length; at++)
        in_row = xd_max(in_row, (uint64_t)llabs(row->values[at]));
    if ((unsigned __int128)in_row * work->steps.largest <= MOST_GROWTH)
        return true;
    for (size_t k = 0; k < col->length; k++) {
        const xd_line *other = &lines[col->others[k]];
        uint32_t at = xd_find_in_row(other, pivot.col);
        in_col = xd_max(in_col, at < other->length ? (uint64_t)llabs(other->values[at]) : 0);
    }
    return (unsigned __int128)in_row * in_col <= MOST_GROWTH;
}

/* The unit in a line that costs the least; or a cost of SIZE_MAX. */
static candidate best_in_line(const elimination *work, uint32_t line)
{
    const xd_line *lines = work->steps.active.lines, *own = &lines[line];
    bool is_row = line < work->steps.active.rows;
    candidate best = {.cost = SIZE_MAX};
    for (uint32_t k = 0; k < own->length; k++) {
        uint32_t other = own->others[k];
        candidate each = {is_row ? line : other, is_row ? other : line,
                          (size_t)(own->count - 1) * (lines[other].count - 1)};
        if (each.cost >= best.cost)
            continue;
        const xd_line *row = &lines[each.row];
        uint32_t at = is_row ? k : xd_find_in_row(row, line);
        if (at < row->length && is_unit(work, row->values[at]))
            best = each;
    }
    return best;
}

/* A line with no pivot stays out of the lists until it changes. */
static candidate choose_pivot(elimination *work)
{
    candidate best = {.cost = SIZE_MAX};
    uint32_t searched[LINES_SEARCHED], line;
    size_t count = 0;
    while (count < LINES_SEARCHED && best.cost > 0 &&
           (line = xd_take_least(&work->steps.active.by_count)) != XD_NO_ITEM) {
        candidate own = best_in_line(work, line);
        if (own.cost == SIZE_MAX || (own.cost < best.cost && !keeps_entries_short(work, own)))
            continue;
        searched[count++] = line;
        best = own.cost < best.cost ? own : best;
    }
    while (count > 0)
        xd_relist(&work->steps.active, searched[--count]);
    return best;
}

static candidate choose_leftmost(elimination *work)
{
    const xd_active_matrix *active = &work->steps.active;
    size_t first = active->rows;
    while (first + work->leftmost < active->line_count &&
           active->lines[first + work->leftmost].count == 0)
        work->leftmost++;
    return first + work->leftmost < active->line_count
               ? best_in_line(work, (uint32_t)first + work->leftmost)
               : (candidate){.cost = SIZE_MAX};
}

/* Pivots seldom become cheaper. So it is time to stop if half of the lines at this cost would pass
 * the limit, or if lines as long as the pivot's would hold more entries than the matrix began with.
 */
static bool outlasts(const elimination *work, candidate pivot, double updates_left, size_t entries)
{
    const size_t *live = work->steps.active.live;
    double lines = (double)xd_min(live[0], live[1]);
    return (double)pivot.cost * lines / 2 > updates_left ||
           sqrt((double)pivot.cost) * lines > (double)entries;
}

static bool is_worth_taking(const xd_job *job, const elimination *work, candidate pivot,
                            double dense_lus)
{
    double entries = (double)(work->steps.active.live[0] * work->steps.active.live[1]);
    return pivot.cost < SIZE_MAX &&
           ((double)pivot.cost * job->tuning->costs.sparse_update_macs <= entries * dense_lus ||
            !xd_fits(job->context, entries * DENSE_ENTRY_BYTES));
}

/* Follows the pivots' lines with the others, and gives the sign of the whole list. */
static exadet_status complete_list(xd_arena *arena, size_t *list, int *sign, size_t pivots,
                                   const xd_line *lines, size_t count)
{
    size_t *places;
    for (size_t empty = 0; empty < 2; empty++)
        for (size_t i = 0; i < count; i++)
            if (!lines[i].is_pivotal && (lines[i].count == 0) == empty)
                list[pivots++] = i;
    TRY(xd_invert_permutation(arena, &places, list, count));
    *sign *= xd_permutation_sign(places, count);
    return EXADET_OK;
}

static exadet_status store_rest(xd_arena *arena, xd_markowitz *result, const elimination *work)
{
    XD_ARENA(scratch, arena->context);
    const xd_active_matrix *active = &work->steps.active;
    size_t m = active->rows, n = active->line_count - m, *places;
    TRY(complete_list(&scratch, result->rows, &result->sign, result->pivots, active->lines, m));
    TRY(complete_list(&scratch, result->cols, &result->sign, result->pivots, active->lines + m, n));
    if (work->steps.keeps_zeros)
        return EXADET_OK;
    TRY(XD_NEW(&scratch, &places, n));
    for (size_t j = result->pivots; j < n; j++)
        places[result->cols[j]] = j - result->pivots;
    return xd_store_active_rows(arena, &result->rest, active, result->rows + result->pivots,
                                places);
}

static exadet_status begin_result(xd_arena *arena, xd_markowitz *result,
                                  const exadet_matrix *matrix)
{
    *result = (xd_markowitz){.product = 1, .sign = 1};
    TRY(XD_NEW(arena, &result->rows, matrix->rows));
    return XD_NEW(arena, &result->cols, matrix->cols);
}

exadet_status xd_take_no_pivots(xd_arena *arena, xd_markowitz *result, const exadet_matrix *matrix)
{
    TRY(begin_result(arena, result, matrix));
    for (size_t i = 0; i < matrix->rows; i++)
        result->rows[i] = i;
    for (size_t j = 0; j < matrix->cols; j++)
        result->cols[j] = j;
    return xd_new_selection(arena, &result->rest, matrix,
                            (xd_selection){.row_count = matrix->rows, .col_count = matrix->cols});
}

static exadet_status keep_lines(xd_arena *arena, xd_pivot_lines *lines, const xd_pivot_steps *steps)
{
    *lines = (xd_pivot_lines){.row_count = steps->term_count,
                              .column_count = steps->cleared_count,
                              .inverse = (uint64_t)steps->inverse};
    TRY(XD_NEW(arena, &lines->in_row, lines->row_count + lines->column_count));
    lines->in_column = lines->in_row + lines->row_count;
    for (size_t j = 0; j < lines->row_count; j++) {
        const xd_term *term = &steps->terms[j];
        lines->in_row[j] =
            (xd_pivot_term){term->col - (uint32_t)steps->active.rows, (uint64_t)term->value};
    }
    for (size_t i = 0; i < lines->column_count; i++)
        lines->in_column[i] =
            (xd_pivot_term){steps->cleared[i].row, (uint64_t)steps->cleared[i].value};
    return EXADET_OK;
}

double xd_markowitz_start_updates(const exadet_matrix *matrix)
{
    return 30 * (double)xd_cell_count(matrix);
}

exadet_status xd_eliminate_sparsely(xd_job *job, xd_arena *arena, xd_markowitz *result,
                                    const exadet_matrix *matrix, xd_markowitz_goal goal)
{
    uint64_t modulus = goal.modulus;
    double updates_left = goal.most_updates > 0 ? goal.most_updates : INFINITY;
    elimination work = {0};
    XD_ARENA(scratch, job->context);
    xd_norms norms;
    TRY(xd_measure(job->context, &norms, matrix));
    if (!modulus && norms.entry > MOST_BITS)
        return xd_take_no_pivots(arena, result, matrix);
    TRY(begin_result(arena, result, matrix));
    TRY(XD_NEW(arena, &result->lines, goal.keeps_rows ? matrix->cols : 0));
    TRY(xd_begin_pivot_steps(&scratch, &work.steps, matrix, modulus));
    if (goal.keeps_columns)
        TRY(XD_NEW(&scratch, &work.steps.cleared, matrix->rows));
    work.steps.largest = modulus ? 0 : (uint64_t)exp2(norms.entry);
    work.steps.keeps_zeros = goal.only_orders;
    work.is_prime = modulus && xd_is_prime_modulus(work.steps.spare + 1);
    for (;;) {
        candidate pivot = goal.takes_leftmost ? choose_leftmost(&work) : choose_pivot(&work);
        if (!is_worth_taking(job, &work, pivot, goal.dense_lus) ||
            (result->ran_out =
                 updates_left <= 0 ||
                 (goal.looks_ahead && outlasts(&work, pivot, updates_left, xd_cell_count(matrix)))))
            break;
        TRY(xd_take_pivot(job, &work.steps, (xd_place){pivot.row, pivot.col}));
        if (goal.keeps_rows)
            TRY(keep_lines(arena, &result->lines[result->pivots], &work.steps));
        updates_left -= (double)pivot.cost;
        result->rows[result->pivots] = pivot.row;
        result->cols[result->pivots++] = pivot.col - matrix->rows;
    }
    result->product = work.steps.product;
    TRY(store_rest(arena, result, &work));
    xd_take_route(job, XD_BY_MARKOWITZ);
    XD_DETAIL(job, "sparse: %zu pivots leave %zu x %zu", result->pivots, work.steps.active.live[0],
              work.steps.active.live[1]);
    return EXADET_OK;
}
