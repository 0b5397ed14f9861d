/* Which devices a job runs on. GPUs stay open in the context from one job to the next. */
#include "host/runtime/devices.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/base/system.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/cluster.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

size_t xd_threads_wanted(const exadet_context *context)
{
    size_t threads = context->options.threads;
    return threads ? threads : xd_min(xd_system_processors(context->quota), XD_MAX_THREADS);
}

exadet_status xd_open_core(exadet_context *context)
{
    const char *name = getenv("EXADET_KERNEL");
    const xd_kernels *kernels = xd_kernels_find(name && *name ? name : NULL);
    if (!kernels)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                       "EXADET_KERNEL is '%.40s', which this processor cannot run; its kernels go "
                       "from portable up to %s",
                       name, xd_kernels_find(NULL)->name);
    context->core = xd_team_open(kernels, xd_threads_wanted(context), &context->watch);
    if (!context->core)
        return xd_out_of_memory(context, XD_SCRATCH_BYTES);
    xd_report_threads(context);
    return EXADET_OK;
}

static void drop_kept_batch(exadet_context *context)
{
    if (context->gpus.count && context->gpus.kept.data)
        context->gpus.devices[0]->ops->release(context->gpus.devices[0], context->gpus.kept);
    context->gpus.kept.data = NULL;
    context->gpus.kept_owner = 0;
}

exadet_status xd_replace_kept_batch(exadet_context *context, xd_batch batch)
{
    xd_device *card = context->gpus.devices[0];
    drop_kept_batch(context);
    card->ops->measure(card, &batch);
    exadet_status status = card->ops->allocate(card, &batch);
    if (status == EXADET_ERROR_MEMORY)
        return xd_out_of_memory(context, (double)batch.plane_bytes);
    if (status != EXADET_OK)
        return XD_FAIL(context, status, "%s", card->message);
    context->gpus.kept = batch;
    return EXADET_OK;
}

/* A child of fork has no such thread, and could not use its cards. A card that has failed its
 * self-test there gets no second try. Any other failure will recur, and be reported then. */
static exadet_status adopt_opened_gpus(exadet_context *context)
{
    xd_gpu_opening opening = context->gpus.opening;
    context->gpus.opening.context = NULL;
    if (!opening.context || opening.process != getpid())
        return EXADET_OK;
    pthread_join(opening.thread, NULL);
    if (context->gpus.count == 0) {
        context->gpus = opening.context->gpus;
        context->gpus.given_up = false;
        opening.context->gpus.count = 0;
    }
    exadet_status status =
        context->gpus.count || !opening.context->gpus.has_failed_test
            ? EXADET_OK
            : XD_FAIL(context, EXADET_ERROR_DEVICE, "%s", opening.context->message);
    exadet_context_destroy(opening.context);
    return status;
}

void xd_close_gpus(exadet_context *context)
{
    (void)adopt_opened_gpus(context);
    drop_kept_batch(context);
    context->gpus.is_taken = false;
    while (context->gpus.count) {
        xd_device *device = context->gpus.devices[--context->gpus.count];
        device->ops->close(device);
    }
}

exadet_status xd_open_gpu(xd_job *job, const xd_plugin *plugin, int ordinal, xd_device **device,
                          char *description)
{
    exadet_status status = plugin->open(ordinal, device, description);
    if (status != EXADET_OK)
        return XD_FAIL(job->context, status, "%s", description);
    (*device)->gpu->begin_job(*device, job->options->gpu_pool);
    xd_job test = *job;
    test.devices[0] = *device;
    test.device_count = 1;
    status = job->test_device(&test);
    if (status == EXADET_OK)
        return EXADET_OK;
    (*device)->ops->close(*device);
    (void)snprintf(description, XD_MESSAGE_SIZE, "%.450s", job->context->message);
    if (status == EXADET_ERROR_MEMORY)
        return XD_FAIL(job->context, status, "cuda:%d is too full to open: %s", ordinal,
                       description);
    job->context->gpus.has_failed_test = true;
    return XD_FAIL(job->context, EXADET_ERROR_DEVICE, "cuda:%d fails its self-test: %s", ordinal,
                   description);
}

static exadet_status add_gpu(xd_job *job, const xd_plugin *plugin, int ordinal, int present)
{
    exadet_context *context = job->context;
    char description[XD_MESSAGE_SIZE], *name = context->gpus.name;
    if (ordinal >= present)
        return XD_FAIL(context, EXADET_ERROR_DEVICE,
                       "there is no cuda:%d: the driver finds %d GPU%s", ordinal, present,
                       present == 1 ? "" : "s");
    TRY(xd_open_gpu(job, plugin, ordinal, &context->gpus.devices[context->gpus.count],
                    description));
    XD_DETAIL(job, "cuda:%d is %s", ordinal, description);
    size_t used = context->gpus.count++ ? strlen(name) : 0;
    (void)snprintf(name + used, sizeof context->gpus.name - used, "%s%d",
                   used ? "," : "cuda:", ordinal);
    return EXADET_OK;
}

/* Those that were named, or else the first that works. The ranks on a machine take one each. */
static exadet_status open_gpus(xd_job *job, const xd_plugin *plugin, int present)
{
    const xd_device_choice *choice = &job->options->device;
    exadet_status status = EXADET_OK;
    bool is_rank = xd_cluster_size(job) > 1;
    size_t own = is_rank ? job->context->cluster->local_rank : 0;
    for (size_t i = 0; i < choice->count && status == EXADET_OK; i++)
        if (!is_rank || i == own % choice->count)
            status = add_gpu(job, plugin, choice->ordinals[i], present);
    for (int i = 0; !choice->count && !job->context->gpus.count && i < present; i++)
        status = add_gpu(job, plugin, (i + (int)own) % present, present);
    if (status != EXADET_OK)
        xd_close_gpus(job->context);
    return status;
}

static exadet_status take_gpus(xd_job *job, bool *is_lost)
{
    exadet_context *context = job->context;
    if (!context->gpus.count)
        xd_stage(job, "open_device");
    TRY(adopt_opened_gpus(context));
    if (!context->gpus.count) {
        const xd_plugin *plugin;
        int count;
        TRY(xd_load_cuda(context, &plugin, &count, is_lost));
        TRY(open_gpus(job, plugin, count));
    }
    for (size_t i = 0; i < context->gpus.count && !context->gpus.is_taken; i++)
        context->gpus.devices[i]->gpu->begin_job(context->gpus.devices[i], job->options->gpu_pool);
    context->gpus.is_taken = true;
    job->device_count = context->gpus.count;
    memcpy(job->devices, context->gpus.devices, sizeof job->devices);
    return EXADET_OK;
}

bool xd_gpus_have_worked(const exadet_context *context)
{
    bool have_worked = false;
    for (size_t i = 0; i < context->gpus.count; i++)
        have_worked |= context->gpus.devices[i]->has_worked;
    return context->gpus.is_taken && have_worked;
}

/* A method may be able to use the cards and still leave them idle, so they have the last word. */
void xd_return_gpus(xd_job *job, bool has_succeeded)
{
    exadet_context *context = job->context;
    xd_method method = xd_report_of(context)->method;
    if (!context->gpus.is_taken || job->options->is_in_batch)
        return;
    if (has_succeeded && method != XD_AUTO && !xd_gpus_have_worked(context)) {
        xd_report_device(job, "cpu");
        xd_warn_of_cpu(job, method);
    }
    bool are_sound = true;
    for (size_t i = 0; i < context->gpus.count; i++)
        are_sound &= context->gpus.devices[i]->gpu->end_job(context->gpus.devices[i]) == EXADET_OK;
    context->gpus.is_taken = false;
    if (!are_sound)
        xd_close_gpus(context);
}

exadet_status xd_take_named_gpus(xd_job *job)
{
    return job->options->device.kind == XD_ON_CUDA ? take_gpus(job, &(bool){false}) : EXADET_OK;
}

bool xd_consider_gpu(xd_job *job, double cpu_seconds)
{
    exadet_context *context = job->context;
    const xd_tuning *tuning = job->tuning;
    if (job->options->device.kind != XD_ON_ANY || xd_on_gpu(job) || job->keeps_to_cpu ||
        context->gpus.given_up ||
        cpu_seconds < (context->gpus.count ? tuning->gpu_use_seconds : tuning->gpu_load_seconds))
        return false;
    bool is_lost = false;
    exadet_status status = take_gpus(job, &is_lost);
    if (status == EXADET_OK || xd_poll(job) != EXADET_OK)
        return status == EXADET_OK;
    /* A card that another program has filled may be free for the next job. */
    job->keeps_to_cpu = true;
    context->gpus.given_up = status != EXADET_ERROR_MEMORY;
    xd_log(context, is_lost ? EXADET_LOG_WARNING : EXADET_LOG_DETAIL, "%s; using the CPU",
           context->message);
    return false;
}

xd_device *xd_borrow_gpu(xd_job *job, double cpu_seconds)
{
    if (xd_on_gpu(job))
        return job->keeps_to_cpu ? NULL : job->devices[0];
    xd_job moved = *job;
    bool has_moved = xd_consider_gpu(&moved, cpu_seconds);
    job->keeps_to_cpu = moved.keeps_to_cpu;
    if (moved.stage != job->stage) { /* it has opened a card */
        xd_stage(&moved, job->stage);
        job->stage_started = moved.stage_started;
    }
    return has_moved ? moved.devices[0] : NULL;
}

void xd_report_borrowed_gpu(const xd_job *job)
{
    xd_report_device(job, job->context->gpus.name);
}

bool xd_abandon_gpu(xd_job *job, exadet_status status)
{
    exadet_context *context = job->context;
    if (job->options->device.kind != XD_ON_ANY ||
        (status != EXADET_ERROR_DEVICE && status != EXADET_ERROR_MEMORY))
        return false;
    xd_log(context, EXADET_LOG_WARNING, "%s; finishing on the CPU", context->message);
    context->gpus.given_up = status == EXADET_ERROR_DEVICE;
    job->keeps_to_cpu = true;
    xd_report_device(job, "cpu");
    return true;
}

xd_job xd_job_on_host(const xd_job *job)
{
    xd_job copy = *job;
    if (!xd_on_gpu(job))
        return copy;
    copy.devices[0] = job->context->cpu;
    copy.device_count = 1;
    copy.keeps_to_cpu = true;
    return copy;
}

void xd_report_devices(const xd_job *job)
{
    xd_report_device(job, xd_on_gpu(job) ? job->context->gpus.name : "cpu");
}

bool xd_leave_gpu(xd_job *job, exadet_status status)
{
    if (!xd_on_gpu(job) || !xd_abandon_gpu(job, status))
        return false;
    *job = xd_job_on_host(job);
    job->has_left_gpu = true;
    return true;
}

exadet_status xd_wait(xd_job *job)
{
    exadet_status first = EXADET_OK;
    xd_device *shared = job->context->shared_rows;
    bool are_shared = shared && !shared->gpu == !xd_on_gpu(job);
    for (size_t i = 0; i < (are_shared ? 1 : job->device_count); i++) {
        xd_device *device = are_shared ? shared : job->devices[i];
        exadet_status status = device->ops->wait(device);
        if (status != EXADET_OK && first == EXADET_OK)
            first = XD_FAIL(job->context, status, "%s", device->message);
    }
    return first == EXADET_OK ? xd_poll(job) : first;
}

exadet_status xd_fail_check(xd_job *job)
{
    xd_discard_checkpoint(job);
    if (!xd_on_gpu(job) && !job->has_left_gpu)
        return XD_FAIL(job->context, EXADET_ERROR_INPUT,
                       "the result from the checkpoint fails its check");
    return XD_FAIL(job->context, EXADET_ERROR_DEVICE,
                   "the result from %s fails its check on the CPU", job->context->gpus.name);
}
