#include "host/api/run.h"

#include <fenv.h>
#include <stdlib.h>
#include <string.h>

#include "host/api/device_test.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/base/system.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum { PROGRAM_BYTES = 6 << 20 }; /* code, stacks, lists of primes and short integers */

static exadet_status run_once(xd_job *job, xd_device *cpu, xd_job_body *body, void *arguments)
{
    job->devices[0] = cpu;
    job->device_count = 1;
    job->random_primes = false;
    job->check_prime = 0;
    job->has_left_gpu = false;
    xd_report_start(job);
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
    xd_cpu_device cpu;
    xd_make_cpu_device(&cpu, job->core, context->memory);
    context->cpu = &cpu.base;
    exadet_status status = run_once(job, context->cpu, body, arguments);
    bool has_failed = status == EXADET_ERROR_DEVICE || status == EXADET_ERROR_MEMORY;
    if (job->has_left_gpu || (xd_on_gpu(job) && has_failed)) {
        /* A plan that has gone on without its GPU starts again only if its check fails. */
        bool repeats =
            job->has_left_gpu ? status == EXADET_ERROR_DEVICE : xd_leave_gpu(job, status);
        xd_close_gpus(context);
        if (repeats)
            status = run_once(job, context->cpu, body, arguments);
    }
    xd_return_gpus(job, status == EXADET_OK);
    context->cpu = NULL;
    return status;
}

/* Primes that follow from a seed of 53 bits could not promise an error below 2^-53. */
static xd_prime_seed draw_prime_seed(exadet_context *context, uint64_t word)
{
    xd_prime_seed seed = {~word};
    if (context->options.probable && !context->options.seeded)
        context->has_system_random = xd_system_random(seed.key, sizeof seed.key);
    return seed;
}

static exadet_status test_briefly(xd_job *job)
{
    return xd_test_device(job, false);
}

exadet_status xd_run(exadet_context *context, xd_job_body *body, void *arguments)
{
    /* 53 bits survive a JSON reader that holds numbers as doubles. */
    uint64_t seed =
        context->options.seeded ? context->options.seed : xd_random(&context->entropy) >> 11;
    xd_open_report(context, seed);
    if (!context->core)
        TRY(xd_open_core(context));
    fenv_t callers;
    fegetenv(&callers);
    fesetenv(FE_DFL_ENV);
    xd_job job = {.context = context,
                  .options = &context->options,
                  .tuning = &context->tuning,
                  .core = context->core,
                  .random = seed,
                  .test_device = test_briefly};
    xd_seed_primes(&job, draw_prime_seed(context, seed));
    xd_begin_progress(context);
    xd_stage(&job, NULL);
    double started = job.stage_started;
    exadet_status status = run_on_devices(&job, body, arguments);
    xd_stage(&job, NULL);
    xd_close_report(context, job.stage_started - started, status == EXADET_OK);
    xd_end_progress(context, status == EXADET_OK);
    fesetenv(&callers);
    return status == XD_ERROR_PRIMES ? EXADET_ERROR_INPUT : status;
}

void xd_charge_input(xd_job *job, const exadet_matrix *matrix)
{
    job->context->held += matrix ? xd_matrix_bytes(matrix) : 0;
}
