#include "host/base/job.h"

#include <fenv.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/base/system.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"

enum { PROGRAM_BYTES = 6 << 20 }; /* code, stacks, lists of primes and short integers */

exadet_status xd_open_core(exadet_context *context)
{
    const char *name = getenv("EXADET_KERNEL");
    const xd_kernels *kernels = xd_kernels_find(name && *name ? name : NULL);
    if (!kernels)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                       "EXADET_KERNEL is '%.40s', which this processor cannot run; of portable, "
                       "avx2 and avx512 it goes up to %s",
                       name, xd_kernels_find(NULL)->name);
    size_t threads = context->options.threads;
    context->core =
        xd_team_open(kernels, threads ? threads : xd_min(xd_system_processors(), XD_MAX_THREADS),
                     &context->watch);
    if (!context->core)
        return xd_out_of_memory(context, XD_SCRATCH_BYTES);
    context->report.kernel = kernels->name;
    context->report.threads = context->core->threads;
    return EXADET_OK;
}

static exadet_status run_once(xd_job *job, xd_device *cpu, xd_job_body *body, void *arguments)
{
    job->devices[0] = cpu;
    job->device_count = 1;
    job->on_gpu = false;
    job->context->report.proved = true;
    job->random_primes = false;
    job->check_prime = 0;
    job->idle_work = NULL;
    xd_report_devices(job, false);
    TRY(xd_take_named_gpus(job));

    size_t held = job->context->held;
    job->context->held += PROGRAM_BYTES + job->core->threads * XD_SCRATCH_BYTES;
    exadet_status status = body(job, arguments);
    job->context->held = held;
    /* After a cancellation, any other failure came of junk. */
    return status != EXADET_OK && xd_poll(job) != EXADET_OK ? EXADET_ERROR_CANCELLED : status;
}

static exadet_status run_on_devices(xd_job *job, xd_job_body *body, void *arguments)
{
    exadet_context *context = job->context;
    xd_device *cpu = xd_cpu_device_open(job->core, context->memory);
    if (!cpu)
        return xd_out_of_memory(context, sizeof *cpu);
    context->cpu = cpu;
    exadet_status status = run_once(job, cpu, body, arguments);
    if (job->on_gpu && (status == EXADET_ERROR_DEVICE || status == EXADET_ERROR_MEMORY)) {
        xd_close_gpus(context);
        if (job->options->device.kind == XD_ON_ANY) {
            xd_log(context, EXADET_LOG_WARNING, "%s; finishing on the CPU", context->message);
            context->gpus.given_up = status == EXADET_ERROR_DEVICE;
            context->report.handover[0] = 0;
            job->keeps_to_cpu = true;
            status = run_once(job, cpu, body, arguments);
        }
    }
    context->cpu = NULL;
    cpu->ops->close(cpu);
    return status;
}

/* Primes that follow from a seed of 53 bits could not promise an error below 2^-53. */
static xd_prime_seed draw_prime_seed(exadet_context *context)
{
    xd_prime_seed seed = {~context->report.seed};
    if (context->options.probable && !context->options.seeded)
        context->has_system_random = xd_system_random(seed.key, sizeof seed.key);
    return seed;
}

exadet_status xd_run(exadet_context *context, xd_job_body *body, void *arguments)
{
    xd_report *report = &context->report;
    report->method = NULL;
    report->is_direct = false;
    report->stage_count = 0;
    report->handover[0] = 0;
    report->proved = false;
    if (!context->core)
        TRY(xd_open_core(context));
    /* 53 bits survive a JSON reader that holds numbers as doubles. */
    report->seed =
        context->options.seeded ? context->options.seed : xd_random(&context->entropy) >> 11;

    fenv_t callers;
    fegetenv(&callers);
    fesetenv(FE_DFL_ENV);
    xd_job job = {.context = context, .options = &context->options, .tuning = &context->tuning};
    job.core = context->core;
    job.random = report->seed;
    xd_seed_primes(&job, draw_prime_seed(context));
    xd_begin_progress(context);
    xd_stage(&job, NULL);
    double started = job.stage_started;
    exadet_status status = run_on_devices(&job, body, arguments);
    xd_stage(&job, NULL);
    report->seconds = job.stage_started - started;
    report->proved = report->proved && status == EXADET_OK;
    xd_end_progress(context, status == EXADET_OK);
    fesetenv(&callers);
    return status;
}

void xd_charge_input(xd_job *job, const exadet_matrix *matrix)
{
    job->context->held += matrix ? xd_matrix_bytes(matrix) : 0;
}

void xd_stage(xd_job *job, const char *name)
{
    xd_report *report = &job->context->report;
    if (job->options->untimed)
        return;
    double now = xd_now();
    if (job->stage) {
        size_t i = 0;
        while (i < report->stage_count && strcmp(report->stage_names[i], job->stage) != 0)
            i++;
        if (i < XD_MAX_STAGES) {
            if (i == report->stage_count)
                report->stage_seconds[report->stage_count++] = 0;
            report->stage_names[i] = job->stage;
            report->stage_seconds[i] += now - job->stage_started;
        }
    }
    job->stage = name;
    job->stage_started = now;
    if (name)
        xd_show_stage(job->context, name);
}

exadet_status xd_use_idle_time(xd_job *job)
{
    xd_job_body *work = job->idle_work;
    const char *stage = job->stage;
    if (!work || !job->on_gpu)
        return EXADET_OK;
    job->idle_work = NULL;
    exadet_status status = work(job, job->idle_arguments);
    xd_stage(job, stage);
    return status;
}

void xd_report_devices(const xd_job *job, bool used)
{
    exadet_context *context = job->context;
    const char *name = used && job->on_gpu ? context->gpus.name : "cpu";
    memcpy(context->report.device, name, strlen(name) + 1);
}

void xd_note_handover(xd_job *job, xd_method method, const char *reason)
{
    char *note = job->context->report.handover;
    size_t used = strlen(note);
    (void)snprintf(note + used, XD_MESSAGE_SIZE - used, "%s%s: %.200s", used ? "; " : "",
                   xd_method_name(method), reason);
    XD_DETAIL(job, "%s hands over: %s", xd_method_name(method), reason);
}

exadet_status xd_wait(xd_job *job)
{
    exadet_status first = EXADET_OK;
    for (size_t i = 0; i < job->device_count; i++) {
        exadet_status status = job->devices[i]->ops->wait(job->devices[i]);
        if (status != EXADET_OK && first == EXADET_OK)
            first = XD_FAIL(job->context, status, "%s", job->devices[i]->message);
    }
    return first == EXADET_OK ? xd_poll(job) : first;
}
