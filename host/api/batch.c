/* Many determinants at once. Each thread takes whole matrices, or GPUs take whole stacks of them.
 */
#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/api/run.h"
#include "host/api/stack.h"
#include "host/base/random.h"
#include "host/base/views.h"
#include "host/operations/det/det.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum { WATCHED_ORDER = 32 }; /* a smaller matrix is finished before a cancellation is noticed */

typedef struct {
    mpz_t *dets;
    size_t count, order;
    exadet_view matrices;
    uint64_t seed;
} batch;

static exadet_status read_one(exadet_context *context, exadet_matrix **matrix, const batch *work,
                              size_t index)
{
    exadet_view one = xd_view_from(work->matrices, index);
    return exadet_matrix_from_array(context, matrix, one.rows, one.columns, one.type, one.data,
                                    one.row_stride, one.column_stride);
}

static exadet_status find_some(exadet_context *context, const void *self, size_t *next, size_t end)
{
    const batch *work = self;
    for (; *next < end; ++*next) {
        exadet_matrix *matrix;
        TRY(read_one(context, &matrix, work, *next));
        if (context->options.seeded)
            exadet_set_seed(context, xd_random(&(uint64_t){work->seed + *next}));
        exadet_status status = exadet_det(context, work->dets[*next], matrix);
        exadet_matrix_destroy(matrix);
        TRY(status);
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
    xd_stage(job, "batch");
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
    batch *work = arguments;
    xd_job on_host = xd_job_on_host(job);
    double seconds =
        xd_det_by_lu_seconds(&on_host, work->order, 8, work->count * (work->order / 2 + 1));
    work->seed = job->random;
    if (takes_stacks(job, work, seconds))
        return find_in_stacks(job, work);
    return xd_share_stack(job, &(xd_stack_work){.count = work->count,
                                                .order = work->order,
                                                .seconds = seconds + 1e-7 * (double)work->count,
                                                .is_watched = work->order > WATCHED_ORDER,
                                                .task = find_some,
                                                .self = work});
}

exadet_status exadet_det_batch(exadet_context *context, mpz_t *dets, size_t count, size_t order,
                               exadet_type type, const void *data, ptrdiff_t matrix_stride,
                               ptrdiff_t row_stride, ptrdiff_t column_stride)
{
    batch work = {dets, count, order, exadet_view_of(data, type, order, order)};
    work.matrices.row_stride = row_stride;
    work.matrices.column_stride = column_stride;
    work.matrices.matrix_stride = matrix_stride;
    TRY(xd_require_type(context, type));
    if (count && (!dets || (order && !data)))
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "an array is NULL");
    return xd_run_operation(context, (xd_terms){"a batch", XD_DET_METHODS}, batch_job, &work);
}
