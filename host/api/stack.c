#include "host/api/stack.h"

#include <stdatomic.h>

#include "host/api/run.h"
#include "host/base/arena.h"
#include "host/base/budget.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum { TASKS_PER_THREAD = 16 };

/* A task is short enough for a cancellation to wait for, and long enough to repay its start. */
static const double LONGEST_TASK_SECONDS = 2e-3, SHORTEST_TASK_SECONDS = 2e-5;

typedef struct {
    exadet_context *context;
    exadet_status status;
    size_t failed_at;
} worker;

typedef struct {
    const xd_stack_work *work;
    size_t task_size;
    worker *workers;
    atomic_size_t failed_at; /* some matrix that has failed, or SIZE_MAX */
} sharing;

static int is_cancelled(void *core, const char *stage, double fraction)
{
    (void)stage, (void)fraction;
    return xd_is_halted(core, XD_BEAT_WORK);
}

/* Tasks start in order, so all those before a failure are finished. */
static void run_task(void *argument, size_t task, const xd_core *core)
{
    sharing *shared = argument;
    const xd_stack_work *work = shared->work;
    worker *self = &shared->workers[core->index];
    size_t next = task * shared->task_size;
    if (next > shared->failed_at || self->status != EXADET_OK || xd_is_halted(core, XD_BEAT_WORK))
        return;
    if (work->is_watched)
        exadet_set_progress(self->context, is_cancelled, (void *)core);
    self->status =
        work->task(self->context, work->self, &next, xd_min(next + shared->task_size, work->count));
    if (self->status != EXADET_OK)
        shared->failed_at = self->failed_at = next;
}

static void destroy_context(void *context)
{
    exadet_context_destroy(context);
}

typedef struct {
    exadet_context *owner, *borrower;
} loan;

static void take_gpus_back(void *item)
{
    const loan *cards = item;
    cards->owner->gpus = cards->borrower->gpus;
    cards->borrower->gpus.count = 0;
}

/* A worker that opened the cards again would have buffers and a pool of its own on each. */
static exadet_status lend_gpus(xd_arena *arena, exadet_context *borrower)
{
    loan *cards;
    TRY(XD_NEW(arena, &cards, 1));
    *cards = (loan){arena->context, borrower};
    borrower->gpus = arena->context->gpus;
    return xd_arena_adopt(arena, take_gpus_back, cards);
}

/* A few large matrices are better done in turn, each on all the threads and on any GPU. */
static exadet_status hire_workers(xd_job *job, xd_arena *arena, sharing *shared, size_t count)
{
    TRY(XD_NEW(arena, &shared->workers, count));
    for (size_t i = 0; i < count; i++) {
        exadet_context *context;
        if (xd_context_create(&context, job->context->memory) != EXADET_OK)
            return xd_out_of_memory(job->context, sizeof *context);
        TRY(xd_arena_adopt(arena, destroy_context, context));
        context->options = *job->options;
        context->options.log = NULL;
        context->options.progress = NULL;
        context->options.threads = job->core->threads / count;
        context->options.is_in_batch = true;
        if (count > 1)
            context->options.device.kind = XD_ON_CPU;
        else
            TRY(lend_gpus(arena, context));
        context->tuning = *job->tuning;
        context->options.memory = xd_memory_left(job->context) / count + 1;
        shared->workers[i] = (worker){.context = context, .failed_at = SIZE_MAX};
    }
    return EXADET_OK;
}

static size_t task_size(const xd_stack_work *work, size_t threads)
{
    double each = work->seconds * (double)threads / (double)work->count;
    size_t even = xd_ceil_div(work->count, TASKS_PER_THREAD * threads);
    return xd_max(xd_min(even, (size_t)(LONGEST_TASK_SECONDS / each)),
                  (size_t)(SHORTEST_TASK_SECONDS / each) + 1);
}

exadet_status xd_share_stack(xd_job *job, const xd_stack_work *work)
{
    XD_ARENA(arena, job->context);
    bool apart = work->count >= job->core->threads && work->order < job->tuning->batch_order &&
                 job->options->device.kind != XD_ON_CUDA;
    size_t count = apart ? job->core->threads : 1;
    if (work->count == 0)
        return EXADET_OK;
    sharing shared = {.work = work, .task_size = task_size(work, count), .failed_at = SIZE_MAX};
    xd_stage(job, "batch");
    TRY(hire_workers(job, &arena, &shared, count));
    xd_step(job, work->seconds);
    xd_parallel_if(apart, job->core, xd_ceil_div(work->count, shared.task_size), run_task, &shared);
    TRY(xd_poll(job));

    const worker *first = shared.workers;
    for (const worker *each = first; each < shared.workers + count; each++) {
        first = each->failed_at < first->failed_at ? each : first;
        if (xd_gpus_have_worked(each->context))
            xd_report_device(job, each->context->gpus.name);
        xd_report_worker(job, each->context);
    }
    if (first->status == EXADET_OK)
        return EXADET_OK;
    return xd_fail_in_stack(job->context, first->context, first->status, first->failed_at);
}

exadet_status xd_fail_in_stack(exadet_context *context, const exadet_context *failed,
                               exadet_status status, size_t index)
{
    exadet_cause cause = failed->cause;
    xd_set_message(context, "at index %zu of the stack, %s", index, failed->message);
    context->cause = cause;
    context->failed_place = index + 1;
    return status;
}
