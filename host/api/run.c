#include "host/api/run.h"

#include <fenv.h>
#include <stdlib.h>
#include <string.h>

#include "host/api/device_test.h"
#include "host/base/budget.h"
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
    if (!job->context->cluster && __atomic_load_n(&job->context->watch.halted, __ATOMIC_RELAXED))
        return xd_poll(job); /* ranks must notice it together, which they do in the body */
    TRY(xd_take_named_gpus(job));

    size_t held = job->context->held, memory = job->context->memory;
    job->context->held += PROGRAM_BYTES + job->core->threads * XD_SCRATCH_BYTES;
    exadet_status status = body(job, arguments);
    job->context->held = held;
    job->context->memory = memory;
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
    xd_end_progress(context, status);
    fesetenv(&callers);
    return status == XD_ERROR_PRIMES ? EXADET_ERROR_INPUT : status;
}

/* GMP aborts if it cannot allocate, as under ulimit -v, so room for its long numbers is set aside.
 * A result is no longer than a long entry from each row, and a product or a gcd takes several times
 * its length. Elimination without fractions keeps such a number in every place. */
static exadet_status reserve_for_gmp(xd_job *job, const exadet_matrix *matrix, mpz_srcptr modulus)
{
    size_t longest = 0, lines = xd_min(matrix->rows, matrix->cols);
    size_t modulus_limbs = modulus ? mpz_size(modulus) : 0;
    for (size_t at = 0; matrix->pool_used >= XD_LONG_LIMBS && at < xd_cell_count(matrix); at++) {
        xd_view view;
        longest = xd_max(longest, mpz_size(xd_view_cell(&view, matrix, xd_cell(matrix, at))));
    }
    double limbs = (double)(xd_min(matrix->pool_used, lines * longest) + modulus_limbs);
    if (xd_max(longest, modulus_limbs) < XD_LONG_LIMBS || !xd_has_address_limit())
        return EXADET_OK;
    exadet_context *context = job->context;
    double bytes =
        sizeof(mp_limb_t) * (limbs * (double)(XD_GMP_COPIES * job->core->threads) +
                             (double)(2 * xd_min(lines * lines, 64) * (longest + modulus_limbs)));
    /* The caller may have mapped more since the context was made. */
    context->memory = xd_min(context->memory, xd_system_memory(xd_system_limits(), 1));
    TRY(xd_require_memory(context, bytes));
    context->held += (size_t)bytes;
    return EXADET_OK;
}

exadet_status xd_charge_input(xd_job *job, const exadet_matrix *matrix, mpz_srcptr modulus)
{
    job->context->held += matrix ? xd_matrix_bytes(matrix) : 0;
    for (; matrix; matrix = matrix->denominators, modulus = NULL)
        TRY(reserve_for_gmp(job, matrix, modulus));
    return EXADET_OK;
}

exadet_status xd_run_operation(exadet_context *context, xd_terms terms, xd_job_body *body,
                               void *arguments)
{
    xd_options *options = &context->options;
    xd_method method = options->method;
    char *checkpoint = options->checkpoint, notes[2][160] = {"", ""};
    if (method != XD_AUTO && !(terms.methods >> method & 1))
        (void)snprintf(notes[0], sizeof *notes, "the method '%s' does not apply to %s",
                       XD_METHOD_NAMES[method], terms.name);
    if (checkpoint && !terms.saves)
        (void)snprintf(
            notes[1], sizeof *notes,
            "%s keeps no checkpoint here: only det and charpoly do, of numbers and with no modulus",
            terms.name);
    for (size_t i = 0; i < 2; i++) {
        if (*notes[i] && options->is_strict)
            return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "%s", notes[i]);
        if (*notes[i])
            xd_log(context, EXADET_LOG_WARNING, "%s", notes[i]);
    }
    options->method = *notes[0] ? XD_AUTO : method;
    options->checkpoint = *notes[1] ? NULL : checkpoint;
    exadet_status status = xd_run(context, body, arguments);
    options->method = method;
    options->checkpoint = checkpoint;
    for (size_t i = 0; i < 2; i++)
        if (*notes[i])
            xd_report_note(context, notes[i]);
    const xd_report *report = xd_report_of(context);
    if (status == EXADET_OK && method != XD_AUTO && report->method != method &&
        !*report->handover) {
        (void)snprintf(notes[0], sizeof *notes, "%s: this matrix was answered by another method",
                       XD_METHOD_NAMES[method]);
        xd_report_note(context, notes[0]);
    }
    return status;
}
