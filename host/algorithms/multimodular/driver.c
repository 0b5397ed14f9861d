#include "host/algorithms/multimodular/driver.h"

#include <math.h>

#include "host/base/system.h"
#include "host/runtime/cluster.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum { MOST_TURNS = 32 }; /* that each thread takes in a round */

static size_t group_of(const xd_modular_task *task)
{
    return task->solve_group || task->solve_on_devices ? task->group : 1;
}

static bool is_futile(const xd_modular_task *task)
{
    return task->witness && *task->witness;
}

exadet_status xd_open_task(xd_job *job, xd_arena *arena, xd_modular_task *task)
{
    if (task->solve_on_devices) {
        task->workspaces = (xd_workspaces){.count = 1};
        return EXADET_OK;
    }
    return xd_new_workspaces(job, arena, &task->workspaces, task->in_turn ? 1 : job->core->threads,
                             task->workspace, task->shared);
}

typedef struct {
    const xd_modular_task *task;
    const uint32_t *primes;
    xd_block rows;
} batch;

static void solve_group(void *shared, size_t index, const xd_core *core)
{
    const batch *work = shared;
    const xd_modular_task *task = work->task;
    size_t first = index * group_of(task), count = xd_min(group_of(task), work->rows.rows - first);
    xd_block rows = xd_window(work->rows, first, 0, count, work->rows.cols);
    void *workspace = xd_workspace(&task->workspaces, core->index);
    if (xd_is_halted(core, 0) || is_futile(task))
        return;
    if (task->solve_group) {
        task->solve_group(task->shared, workspace, rows, work->primes + first, core);
        return;
    }
    *rows.data = 0;
    if (!task->solve(task->shared, workspace, rows.data, work->primes[first], core) ||
        xd_is_halted(core, 0))
        *rows.data = XD_NO_RESULT;
}

static void clear_rows(xd_block rows)
{
    for (size_t i = 0; i < rows.rows; i++)
        *xd_row(rows, i) = XD_NO_RESULT;
}

/* The last primes are taken in turn by all the threads, if they would leave most of them idle. */
exadet_status xd_run_task(const xd_job *job, const xd_modular_task *task, const uint32_t *primes,
                          xd_block rows)
{
    batch work = {task, primes, rows};
    size_t groups = xd_ceil_div(rows.rows, group_of(task)), rest = groups % job->core->threads;
    size_t apart =
        task->in_turn ? 0
                      : groups - (group_of(task) == 1 && 2 * rest <= job->core->threads ? rest : 0);
    clear_rows(rows);
    if (task->solve_on_devices) {
        for (size_t first = 0; first < rows.rows; first += task->group)
            TRY(task->solve_on_devices(
                task->shared,
                xd_window(rows, first, 0, xd_min(task->group, rows.rows - first), rows.cols),
                primes + first));
        return EXADET_OK;
    }
    if (apart)
        xd_parallel(job->core, apart, solve_group, &work);
    for (size_t i = apart; i < groups; i++)
        solve_group(&work, i, job->core);
    return EXADET_OK;
}

/* Every rank calls this. Even after a failure, the rows that have results are right. */
static exadet_status run_round(xd_job *job, const xd_modular_task *task, uint32_t *primes,
                               xd_block rows)
{
    xd_share own = xd_own_share(job, rows.rows);
    TRY(xd_broadcast(job, primes, rows.rows * sizeof *primes, 0));
    TRY(xd_run_task(job, task, primes + own.first,
                    xd_window(rows, own.first, 0, own.count, rows.cols)));
    TRY(xd_gather(job, rows.data, rows.rows, rows.stride * sizeof *rows.data));
    return xd_poll(job);
}

/* The rows are computed in the room that the residues have for them, and then closed up. */
static exadet_status lead_round(xd_residues *residues, const xd_modular_task *task, size_t count)
{
    uint32_t *primes = residues->primes + residues->count;
    xd_block rows = xd_window(residues->rows, residues->count, 0, count, residues->rows.cols);
    TRY(xd_residues_take(residues, primes, count));
    clear_rows(rows);
    TRY(XD_AGREE(residues->job, &count));
    exadet_status status = run_round(residues->job, task, primes, rows);
    for (size_t i = 0; i < count; i++)
        if (*xd_row(rows, i) == XD_NO_RESULT)
            xd_residues_skip(residues);
        else
            xd_residues_add(residues, primes[i], xd_row(rows, i));
    xd_keep_residues(residues);
    return status;
}

static exadet_status follow_rounds(xd_job *job, const xd_modular_task *task)
{
    for (;;) {
        XD_ARENA(arena, job->context);
        size_t count = 0;
        uint32_t *primes;
        xd_block rows;
        TRY(XD_AGREE(job, &count));
        TRY(XD_NEW(&arena, &primes, count));
        TRY(xd_new_block(&arena, &rows, count, task->width));
        clear_rows(rows);
        TRY(run_round(job, task, primes, rows));
    }
}

static size_t wanted_up_to(const xd_residues *residues, size_t most)
{
    size_t wanted = xd_residues_wanted(residues);
    return residues->agreeing ? wanted : xd_min(wanted, most - xd_min(most, residues->count));
}

/* A round is short enough for its rows to be saved in time. Without a model, a short first round
 * times the next. */
exadet_status xd_gather_some_residues(xd_residues *residues, const xd_modular_task *task,
                                      size_t most, double prime_seconds)
{
    xd_job *job = residues->job;
    size_t turn = xd_mpi_size(job) * task->workspaces.count * group_of(task);
    double each = prime_seconds, last = (double)(residues->next + 2 * residues->capacity) +
                                        residues->shape.unlucky_bits / 12;
    bool is_watched = job->options->progress || job->context->checkpoint;
    TRY(xd_require_primes(residues));
    for (size_t wanted; !is_futile(task) && (wanted = wanted_up_to(residues, most));) {
        double turns = each > 0 ? fmin(MOST_TURNS, xd_longest_round(job) / each / (double)turn + 1)
                       : is_watched ? 1
                                    : MOST_TURNS;
        size_t count =
            xd_min(xd_min(wanted, (size_t)turns * turn), residues->capacity - residues->count);
        if (count == 0 || (double)residues->next > last)
            return XD_FAIL(job->context, XD_ERROR_PRIMES, "too many primes were unlucky");
        if (each > 0 && prime_seconds == 0)
            xd_expect(job, each * (double)wanted);
        if (each > 0)
            xd_step(job, each * (double)count);
        double started = prime_seconds > 0 ? 0 : xd_now();
        TRY(lead_round(residues, task, count));
        each = prime_seconds > 0 ? prime_seconds : (xd_now() - started + 1e-9) / (double)count;
    }
    return EXADET_OK;
}

exadet_status xd_gather_residues(xd_residues *residues, const xd_modular_task *task)
{
    return xd_gather_some_residues(residues, task, SIZE_MAX, 0);
}

typedef struct {
    const xd_modular_method *method;
    xd_residues *residues; /* on the leading rank */
    size_t most, expected;
    double prime_seconds;
} application;

static exadet_status apply_on_rank(xd_job *job, void *arguments)
{
    XD_ARENA(arena, job->context);
    application *asked = arguments;
    const exadet_matrix *matrix = asked->residues ? asked->residues->shape.matrix : NULL;
    xd_modular_task task;
    TRY(XD_AGREE(job, &asked->expected));
    TRY(xd_agree_on_matrix(job, &arena, &matrix));
    TRY(asked->method->prepare(job, &arena, &task, matrix,
                               xd_ceil_div(asked->expected, xd_mpi_size(job))));
    TRY(xd_open_task(job, &arena, &task));
    return asked->residues
               ? xd_gather_some_residues(asked->residues, &task, asked->most, asked->prime_seconds)
               : follow_rounds(job, &task);
}

exadet_status xd_apply_method(xd_residues *residues, const xd_modular_method *method, size_t most,
                              double prime_seconds)
{
    xd_job *job = residues->job;
    application asked = {.method = method,
                         .residues = residues,
                         .most = most,
                         .expected = xd_min(most, xd_residues_needed(residues)),
                         .prime_seconds = prime_seconds};
    if (wanted_up_to(residues, most) == 0)
        return EXADET_OK;
    xd_stage(job, method->name);
    if ((prime_seconds > 0 &&
         prime_seconds * (double)asked.expected < job->tuning->sharing_seconds) ||
        (method->shares_rows && method->shares_rows(job, residues->shape.matrix, asked.expected)))
        return apply_on_rank(job, &asked);
    return xd_lead(job, method->name, apply_on_rank, &asked);
}

exadet_status xd_help_with_method(xd_job *job, const xd_modular_method *method)
{
    return apply_on_rank(job, &(application){.method = method});
}

size_t xd_primes_for_each(const xd_job *job, size_t primes)
{
    return xd_ceil_div(primes, xd_cluster_size(job));
}
