#include "host/algorithms/sparse/lu_pattern.h"

#include <string.h>

#include "host/runtime/progress.h"

typedef struct {
    xd_lu_pattern *pattern;
    uint32_t *marks;    /* 1 + the last row that had each column */
    uint32_t *lists[2]; /* the columns of the row in hand, in L and in U */
    uint32_t counts[2];
    uint32_t *root_columns, root_count;
} search;

static void add_column(search *work, uint32_t row, uint32_t col)
{
    bool is_upper = col >= xd_min(row, work->pattern->fixed);
    if (work->marks[col] != row + 1)
        work->lists[is_upper][work->counts[is_upper]++] = col;
    work->marks[col] = row + 1;
}

/* A row gets the columns of U's row k for each of its columns k in L. Returns its updates. */
static size_t find_columns(search *work, const exadet_matrix *matrix, uint32_t row)
{
    size_t updates = 0;
    work->counts[0] = work->counts[1] = 0;
    if (row < work->pattern->fixed)
        add_column(work, row, row);
    XD_EACH_CELL (at, matrix, row)
        add_column(work, row, matrix->columns[at]);
    for (size_t k = 0; k < work->counts[0]; k++) {
        const xd_recorded_row *earlier = &work->pattern->rows[work->lists[0][k]];
        for (size_t j = 1; j < earlier->upper_count; j++)
            add_column(work, row, earlier->upper[j]);
        updates += earlier->upper_count;
    }
    return updates;
}

static exadet_status record_row(xd_arena *arena, const search *work, size_t index)
{
    xd_lu_pattern *pattern = work->pattern;
    bool is_fixed = index < pattern->fixed;
    uint32_t lower = work->counts[0], upper = is_fixed ? work->counts[1] : 0, level = 0, *columns;
    TRY(XD_NEW(arena, &columns, lower + upper));
    memcpy(columns, work->lists[0], lower * sizeof *columns);
    memcpy(columns + lower, work->lists[1], upper * sizeof *columns);
    xd_sort_lines(columns, lower);
    pattern->rows[index] =
        (xd_recorded_row){.lower = columns,
                          .upper = is_fixed ? columns + lower : work->root_columns,
                          .lower_count = lower,
                          .upper_count = is_fixed ? upper : work->root_count};
    pattern->lower += lower;
    pattern->upper += upper;
    if (!is_fixed)
        return EXADET_OK;
    for (size_t k = 0; k < lower; k++)
        level = (uint32_t)xd_max(level, pattern->levels[columns[k]] + 1);
    pattern->levels[index] = level;
    pattern->level_count = xd_max(pattern->level_count, level + 1);
    return EXADET_OK;
}

exadet_status xd_new_lu_pattern(xd_job *job, xd_arena *arena, xd_lu_pattern *pattern,
                                const exadet_matrix *matrix, double most_updates)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->cols, fixed = matrix->fixed_pivots;
    search work = {.pattern = pattern, .root_count = (uint32_t)(n - fixed)};
    *pattern = (xd_lu_pattern){.order = matrix->rows, .fixed = fixed};
    TRY(XD_NEW(arena, &pattern->rows, matrix->rows));
    TRY(XD_NEW(arena, &pattern->levels, fixed));
    TRY(XD_NEW(arena, &work.root_columns, n - fixed));
    TRY(XD_NEW(&scratch, &work.marks, 3 * n));
    memset(work.marks, 0, n * sizeof *work.marks);
    work.lists[0] = work.marks + n;
    work.lists[1] = work.marks + 2 * n;
    for (size_t j = fixed; j < n; j++)
        work.root_columns[j - fixed] = (uint32_t)j;
    for (uint32_t i = 0; i < matrix->rows; i++) {
        size_t updates = find_columns(&work, matrix, i);
        pattern->updates += (double)updates;
        if (pattern->updates > most_updates || xd_is_halted(job->core, 100 * (updates + 50))) {
            pattern->rows = NULL;
            break;
        }
        TRY(record_row(arena, &work, i));
    }
    return xd_poll(job);
}
