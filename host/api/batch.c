/* Many determinants at once. Each thread takes whole matrices, with a context of its own; or GPUs
 * take whole stacks of them. */
#include <stdatomic.h>

#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/api/run.h"
#include "host/base/arrays.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/random.h"
#include "host/operations/det/det.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum {
    TASKS_PER_THREAD = 64,
    WATCHED_ORDER = 32, /* a smaller matrix is finished before a cancellation is noticed */
};

typedef struct {
    mpz_t *dets;
    size_t count, order;
    exadet_type type;
    const char *data;
    ptrdiff_t matrix_stride, row_stride, column_stride;

    uint64_t seed;
    size_t task_size;
    struct worker {
        exadet_context *context;
        exadet_status status;
        xd_method method;
        bool unproved;
    } * workers;
    atomic_bool failed;
} batch;

static exadet_status read_one(exadet_context *context, exadet_matrix **matrix, const batch *work,
                              size_t index)
{
    ptrdiff_t size = (ptrdiff_t)xd_type_size(work->type);
    const char *data =
        work->order ? work->data + (ptrdiff_t)index * work->matrix_stride * size : NULL;
    return exadet_matrix_from_array(context, matrix, work->order, work->order, work->type, data,
                                    work->row_stride, work->column_stride);
}

static exadet_status find_one(exadet_context *context, const batch *work, size_t index)
{
    exadet_matrix *matrix;
    TRY(read_one(context, &matrix, work, index));
    if (context->options.seeded)
        exadet_set_seed(context, xd_random(&(uint64_t){work->seed + index}));
    exadet_status status = exadet_det(context, work->dets[index], matrix);
    exadet_matrix_destroy(matrix);
    return status;
}

static int is_cancelled(void *core, const char *stage, double fraction)
{
    (void)stage, (void)fraction;
    return xd_is_halted(core, XD_BEAT_WORK);
}

static void find_some(void *shared, size_t task, const xd_core *core)
{
    batch *work = shared;
    struct worker self = work->workers[core->index];
    size_t end = xd_min((task + 1) * work->task_size, work->count);
    size_t each = 1000 + work->order * work->order * work->order * work->order;
    if (work->order > WATCHED_ORDER)
        exadet_set_progress(self.context, is_cancelled, (void *)core);
    for (size_t i = task * work->task_size; i < end && !work->failed && !xd_is_halted(core, each);
         i++) {
        self.status = find_one(self.context, work, i);
        self.unproved |= !exadet_report_proved(self.context);
        self.method = xd_report_of(self.context)->method;
        if (self.status != EXADET_OK)
            work->failed = true;
    }
    work->workers[core->index] = self;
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
static exadet_status hire_workers(xd_job *job, xd_arena *arena, batch *work, size_t count)
{
    TRY(XD_NEW(arena, &work->workers, count));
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
        work->workers[i] = (struct worker){.context = context};
    }
    return EXADET_OK;
}

static exadet_status find_stack(xd_job *job, const batch *work, xd_share some)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *stack, *matrix;
    TRY(xd_new_matrix(&arena, &stack, some.count * work->order, work->order));
    for (size_t i = 0; i < some.count; i++) {
        TRY(read_one(job->context, &matrix, work, some.first + i));
        exadet_status status = xd_require(job->context, matrix, XD_ONLY_INTEGERS, "exadet_det");
        if (status == EXADET_OK)
            status = xd_copy_into(job->context, stack, i * work->order, 0, matrix);
        exadet_matrix_destroy(matrix);
        TRY(status);
    }
    return xd_stack_dets(job, work->dets + some.first, stack);
}

/* The entries are guessed to have 8 bits. A large matrix is better off with its own plan. */
static bool takes_stacks(xd_job *job, const batch *work, double cpu_seconds)
{
    xd_method method = job->options->method;
    if (work->order >= job->tuning->batch_order || (method != XD_AUTO && method != XD_ELIMINATION))
        return false;
    xd_consider_gpu(job, cpu_seconds);
    return xd_stack_capacity(job, work->order) > 0 &&
           (job->options->device.kind == XD_ON_CUDA ||
            xd_stack_seconds(job, work->order, work->count, work->order / 2 + 1) < cpu_seconds);
}

static exadet_status find_in_stacks(xd_job *job, const batch *work)
{
    size_t step = xd_stack_capacity(job, work->order);
    xd_report_devices(job);
    xd_report_method(job, XD_ELIMINATION);
    xd_expect(job, xd_stack_seconds(job, work->order, work->count, work->order / 2 + 1));
    for (size_t first = 0; first < work->count; first += step) {
        size_t count = xd_min(step, work->count - first);
        xd_step(job, xd_stack_seconds(job, work->order, count, work->order / 2 + 1));
        TRY(find_stack(job, work, (xd_share){first, count}));
    }
    return EXADET_OK;
}

static exadet_status batch_job(xd_job *job, void *arguments)
{
    XD_ARENA(arena, job->context);
    batch *work = arguments;
    xd_job on_host = xd_job_on_host(job);
    double seconds =
        xd_det_by_lu_seconds(&on_host, work->order, 8, work->count * (work->order / 2 + 1));
    bool is_stacked = takes_stacks(job, work, seconds),
         is_named = job->options->device.kind == XD_ON_CUDA;
    xd_stage(job, "batch");
    if (is_stacked)
        return find_in_stacks(job, work);
    bool apart =
        work->count >= job->core->threads && work->order < job->tuning->batch_order && !is_named;
    size_t count = apart ? job->core->threads : 1;
    TRY(hire_workers(job, &arena, work, count));
    xd_step(job, seconds);
    work->seed = job->random;
    work->task_size = apart ? xd_ceil_div(work->count, TASKS_PER_THREAD * count) : work->count;
    xd_parallel(job->core, apart ? xd_ceil_div(work->count, work->task_size) : 1, find_some, work);
    TRY(xd_poll(job));

    for (size_t i = 0; i < count; i++) {
        const struct worker *worker = &work->workers[i];
        if (worker->status != EXADET_OK)
            return XD_FAIL(job->context, worker->status, "%s", worker->context->message);
        if (xd_gpus_have_worked(worker->context))
            xd_report_device(job, worker->context->gpus.name);
        if (worker->unproved)
            xd_report_probable(job);
        if (worker->method != XD_AUTO)
            xd_report_method(job, worker->method);
    }
    return EXADET_OK;
}

exadet_status exadet_det_batch(exadet_context *context, mpz_t *dets, size_t count, size_t order,
                               exadet_type type, const void *data, ptrdiff_t matrix_stride,
                               ptrdiff_t row_stride, ptrdiff_t column_stride)
{
    if (!xd_type_size(type))
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "%d is not an exadet_type", (int)type);
    if (count && (!dets || (order && !data)))
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "an array is NULL");
    return xd_run_operation(context, (xd_terms){"a batch", XD_DET_METHODS}, batch_job,
                            &(batch){.dets = dets,
                                     .count = count,
                                     .order = order,
                                     .type = type,
                                     .data = data,
                                     .matrix_stride = matrix_stride,
                                     .row_stride = row_stride,
                                     .column_stride = column_stride});
}
