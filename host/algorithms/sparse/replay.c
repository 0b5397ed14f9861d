/* The fixed rows go level by level, so that one inverse in each lane serves all the pivots of a
 * level. */
#include "host/algorithms/sparse/replay.h"

#include <math.h>
#include <string.h>

#include "host/algorithms/sparse/lane_pass.h"
#include "host/base/transform.h"

/* The multiply-adds for an entry of L or U, in a vector lane. */
static const double REPLAY_ENTRY_MACS = 25;

/* Those for the inverse that the pivots of a level share. */
static const double REPLAY_LEVEL_MACS = 4000;

typedef struct {
    xd_lu_pattern pattern;
    uint32_t *by_level; /* the fixed rows */
    size_t *level_ends; /* in that list */
    size_t row_work;    /* on average */
    size_t items;
} schedule;

static bool take_fixed_rows(xd_lane_pass *pass, const schedule *work)
{
    const xd_kernels *kernels = pass->core->kernels;
    for (size_t level = 0, first = 0; level < work->pattern.level_count; level++) {
        size_t end = work->level_ends[level];
        if (!xd_pass_goes_on(pass, (end - first) * work->row_work))
            return false;
        for (size_t k = first; k < end; k++)
            kernels->eliminate_row(&pass->lanes, work->pattern.rows, work->by_level[k]);
        kernels->invert_pivots(&pass->lanes, work->pattern.rows, work->by_level + first,
                               end - first);
        first = end;
    }
    return true;
}

static bool reach_root(xd_lane_pass *pass, const void *steps)
{
    const schedule *work = steps;
    const xd_lu_pattern *pattern = &work->pattern;
    size_t width = pass->core->kernels->lanes, size = pattern->order - pattern->fixed;
    memset(pass->lanes.items, 0, pattern->order * width * sizeof *pass->lanes.items);
    if (!take_fixed_rows(pass, work))
        return false;
    for (size_t i = 0; i < size; i++) {
        const xd_recorded_row *row = &pattern->rows[pattern->fixed + i];
        const double *items = pass->lanes.items + row->offset * width;
        if (!xd_pass_goes_on(pass, 8 * size * (row->lower_count + 1)))
            return false;
        pass->core->kernels->eliminate_row(&pass->lanes, pattern->rows, pattern->fixed + i);
        for (size_t lane = 0; lane < pass->count; lane++) {
            int32_t *to = xd_row(pass->planes, lane * size + i);
            for (size_t j = 0; j < size; j++)
                to[j] = (int32_t)items[j * width + lane];
        }
    }
    return true;
}

/* The rows of the root share their items. */
static exadet_status place_rows(xd_arena *arena, schedule *work)
{
    const xd_lu_pattern *pattern = &work->pattern;
    size_t *ends;
    TRY(XD_NEW(arena, &work->by_level, pattern->fixed));
    TRY(XD_NEW(arena, &ends, pattern->level_count + 1));
    work->level_ends = memset(ends, 0, (pattern->level_count + 1) * sizeof *ends);
    for (size_t i = 0; i < pattern->fixed; i++)
        ends[pattern->levels[i] + 1]++;
    for (size_t level = 0; level < pattern->level_count; level++)
        ends[level + 1] += ends[level];
    for (uint32_t i = 0; i < pattern->fixed; i++)
        work->by_level[ends[pattern->levels[i]]++] = i;
    work->items = pattern->order;
    for (size_t k = 0; k < pattern->fixed; k++) {
        xd_recorded_row *row = &pattern->rows[work->by_level[k]];
        row->offset = work->items + 1;
        work->items = row->offset + row->upper_count;
    }
    for (size_t i = pattern->fixed; i < pattern->order; i++)
        pattern->rows[i].offset = work->items;
    work->items += pattern->order - pattern->fixed;
    return EXADET_OK;
}

static exadet_status list_entries(xd_arena *arena, xd_recorded_row *rows, exadet_matrix **wide,
                                  const exadet_matrix *matrix)
{
    xd_front_entry *entries;
    TRY(XD_NEW(arena, &entries, xd_cell_count(matrix)));
    TRY(xd_new_list(arena, wide, NULL, 0));
    for (size_t i = 0; i < matrix->rows; i++) {
        rows[i].entries = entries + matrix->starts[i];
        rows[i].entry_count = matrix->starts[i + 1] - matrix->starts[i];
        XD_EACH_CELL (at, matrix, i)
            TRY(xd_set_front_entry(arena->context, &entries[at], matrix->columns[at], *wide, matrix,
                                   xd_cell(matrix, at)));
    }
    return EXADET_OK;
}

static exadet_status prepare(xd_job *job, xd_arena *arena, xd_modular_task *task,
                             const exadet_matrix *matrix, size_t primes)
{
    size_t n = matrix->rows, root = n - matrix->fixed_pivots;
    schedule *work;
    exadet_matrix *wide;
    TRY(XD_NEW(arena, &work, 1));
    TRY(xd_new_lu_pattern(job, arena, &work->pattern, matrix, INFINITY));
    TRY(place_rows(arena, work));
    TRY(list_entries(arena, work->pattern.rows, &wide, matrix));
    work->row_work = (size_t)(xd_replay_macs(job, &work->pattern) / (double)n);
    return xd_prepare_lane_task(job, arena, task,
                                (xd_lane_elimination){.order = n,
                                                      .root = root,
                                                      .items = work->items,
                                                      .largest_dense = root,
                                                      .wide = wide,
                                                      .steps = work,
                                                      .reach_root = reach_root},
                                primes);
}

const xd_modular_method XD_DET_BY_REPLAY = {"replay", prepare};

double xd_replay_macs(const xd_job *job, const xd_lu_pattern *pattern)
{
    const xd_costs *costs = &job->tuning->costs;
    double root = (double)(pattern->order - pattern->fixed);
    return costs->replay_update_macs * pattern->updates +
           REPLAY_ENTRY_MACS * (double)(pattern->lower + pattern->upper + 2 * pattern->order) +
           REPLAY_LEVEL_MACS * (double)pattern->level_count +
           root * root * (root / 3 + 2 * costs->lu_entry_macs);
}
