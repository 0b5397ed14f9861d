#include "host/algorithms/multimodular/eliminations.h"

#include <math.h>

#include "host/arithmetic/modular/reducer.h"
#include "host/base/budget.h"

/* Idle threads join in after this time. */
static const double WAKING_SECONDS = 1e-4;

/* New threads take longer, as they may first share a processor. */
static const double STARTING_SECONDS = 3.5e-4;

double xd_stored_bits(const exadet_matrix *matrix)
{
    return matrix->pool_used
               ? 64 * (double)matrix->pool_used / (double)(matrix->rows * matrix->cols) + 1
               : 8 * (double)matrix->width - 1;
}

double xd_elimination_prime_seconds(const xd_job *job, xd_eliminations shape)
{
    const xd_costs *costs = &job->tuning->costs;
    double r = (double)shape.pivots, entries = (double)(shape.rows * shape.cols);
    double macs = r * (entries - (double)(shape.rows + shape.cols) * r / 2 + r * r / 3);
    double reduction = ((double)shape.entries + costs->reduction_call_entries) *
                       (shape.entry_bits / XD_DIGIT_BITS + costs->reduction_entry_macs);
    if (shape.in_lanes)
        macs = 3 * costs->lane_cube_macs * macs + entries * costs->lane_entry_macs +
               (shape.entry_bits < 64 ? 0 : reduction);
    else
        macs += entries * costs->lu_entry_macs + reduction;
    return macs / job->core->kernels->rate + (shape.in_lanes ? 2 : r) * job->tuning->pivot_seconds;
}

static double serial_seconds(const xd_job *job, xd_eliminations shape, size_t primes)
{
    return (double)xd_round_up(primes, shape.in_lanes ? job->core->kernels->lanes : 1) *
           xd_elimination_prime_seconds(job, shape);
}

static size_t threads_for(const xd_job *job, double seconds)
{
    return seconds < job->tuning->sharing_seconds ? 1 : job->core->threads;
}

double xd_eliminations_seconds(const xd_job *job, xd_eliminations shape, size_t primes)
{
    double seconds = serial_seconds(job, shape, primes);
    double start = xd_team_has_started(job->core) ? WAKING_SECONDS : STARTING_SECONDS;
    return fmin(seconds, seconds / (double)threads_for(job, seconds) + start);
}

double xd_plane_bytes(size_t rows, size_t cols, size_t digits)
{
    return (double)((rows + 1) * xd_padded(cols) + 64 + digits) * sizeof(int32_t);
}

typedef struct {
    const exadet_matrix *matrix;
    xd_eliminations shape;
    xd_elimination_user user;
    xd_reducer reducer;
    size_t group;    /* primes that a thread reduces at once */
    int64_t words[]; /* in place of those two */
} prepared;

typedef struct {
    xd_reduced reduced;
    xd_lu lu;
} workspace;

static exadet_status open_workspace(xd_job *job, xd_arena *arena, void *shared, void *own)
{
    const prepared *work = shared;
    workspace *space = own;
    TRY(xd_new_reduced(arena, &space->reduced, &work->reducer, work->group));
    if (work->shape.in_lanes)
        return EXADET_OK;
    return xd_new_lu(job, arena, &space->lu, work->shape.cols);
}

static bool is_halted(const xd_core *core, xd_eliminations shape, size_t primes)
{
    return xd_is_halted(core, primes * shape.rows * shape.cols * shape.pivots);
}

static void eliminate_group(void *shared, void *own, xd_block rows, const uint32_t *primes,
                            const xd_core *core)
{
    const prepared *work = shared;
    const xd_elimination_user *user = &work->user;
    workspace *space = own;
    size_t lanes = core->kernels->lanes, count = rows.rows;
    if (is_halted(core, work->shape, count))
        return;
    xd_reduce(core, &work->reducer, space->reduced, primes, count);
    if (xd_is_halted(core, 0))
        return;
    for (size_t i = 0; work->shape.in_lanes && i < count; i += lanes) {
        xd_lane_input input = xd_reduced_lanes(&work->reducer, space->reduced, i);
        user->run_lanes(user->owner, xd_window(rows, i, 0, xd_min(lanes, count - i), 1), &input,
                        primes + i, core);
    }
    for (size_t i = 0; !work->shape.in_lanes && i < count; i++) {
        xd_lu_room room = {&space->lu, xd_reduced_plane(&work->reducer, space->reduced, i)};
        user->run_lu(user->owner, xd_row(rows, i), room, primes[i], core);
    }
}

/* The lanes reduce words as they load them, so no thread needs memory of its own. */
static void eliminate_words(void *shared, void *own, xd_block rows, const uint32_t *primes,
                            const xd_core *core)
{
    (void)own;
    const prepared *work = shared;
    xd_lane_input input = {work->matrix->rows, work->matrix->cols, work->words};
    if (!is_halted(core, work->shape, rows.rows))
        work->user.run_lanes(work->user.owner, rows, &input, primes, core);
}

/* Each thread gets a matrix of its own, if memory allows and there are primes enough. */
exadet_status xd_prepare_eliminations(xd_job *job, xd_arena *arena, xd_modular_task *task,
                                      const exadet_matrix *matrix, xd_eliminations shape,
                                      xd_elimination_user user, size_t primes)
{
    size_t lanes = job->core->kernels->lanes;
    size_t words = shape.in_lanes && !matrix->pool_used ? shape.entries : 0;
    size_t threads = threads_for(job, serial_seconds(job, shape, primes));
    prepared *work = xd_arena_take(arena, 1, sizeof *work + words * sizeof *work->words);
    if (!work)
        return EXADET_ERROR_MEMORY;
    work->matrix = matrix;
    work->shape = shape;
    work->user = user;
    *task = (xd_modular_task){.width = 1,
                              .shared = work,
                              .in_turn = threads == 1,
                              .solve_group = eliminate_words,
                              .group = lanes};
    if (words) {
        xd_get_cells(matrix, 0, words, work->words);
        return EXADET_OK;
    }

    xd_reducer *reducer = &work->reducer;
    TRY(xd_reducer_prepare(job, arena, reducer, matrix,
                           shape.in_lanes ? matrix->cols : xd_padded(matrix->cols)));
    size_t fit = (size_t)(0.8 * (double)xd_memory_left(job->context) / (double)threads /
                          xd_plane_bytes(matrix->rows, matrix->cols, reducer->digit_count));
    fit -= shape.in_lanes ? fit % lanes : 0;
    size_t workers = fit > 0 && 2 * primes > threads ? threads : 1;
    work->group = xd_min(xd_min(reducer->group, xd_max(fit, 1)), xd_ceil_div(primes, workers));
    task->group = work->group = xd_round_up(work->group, shape.in_lanes ? lanes : 1);
    task->workspace = (xd_workspace_kind){sizeof(workspace), open_workspace};
    task->in_turn = workers == 1;
    task->solve_group = eliminate_group;
    return EXADET_OK;
}
