#include "host/api/serve.h"

#include <math.h>
#include <string.h>

#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/algorithms/sparse/multifrontal.h"
#include "host/algorithms/sparse/replay.h"
#include "host/api/run.h"
#include "host/base/primes.h"
#include "host/operations/charpoly/charpoly_methods.h"
#include "host/runtime/cluster.h"
#include "host/runtime/devices.h"
#include "host/runtime/shared_rows.h"

/* Those that a leader can assign, beside block Krylov. */
static const xd_modular_method *const METHODS[] = {&XD_DET_BY_LU, &XD_DET_BY_FRONTS,
                                                   &XD_DET_BY_REPLAY, &XD_CHARPOLY_BY_DEFLATION};

typedef struct {
    xd_assignment assignment;
    exadet_status status;
} errand;

static exadet_status help(xd_job *job, const char *name)
{
    for (size_t i = 0; i < sizeof METHODS / sizeof(void *); i++)
        if (strcmp(name, METHODS[i]->name) == 0)
            return xd_help_with_method(job, METHODS[i]);
    if (strcmp(name, XD_ROWS_ASSIGNMENT) == 0)
        return xd_hold_rows(job);
    if (strcmp(name, XD_KRYLOV_ASSIGNMENT) == 0)
        return xd_help_with_draw(job);
    return XD_FAIL(job->context, EXADET_ERROR_ARGUMENT, "this rank does not know the work '%s'",
                   name);
}

/* The status is kept apart, so that a failure of the GPU does not repeat half of an exchange. */
static exadet_status carry_out(xd_job *job, void *arguments)
{
    errand *given = arguments;
    if (given->assignment.on_gpu)
        xd_consider_gpu(job, INFINITY);
    xd_seed_primes(job, given->assignment.prime_seed);
    job->random_primes = given->assignment.random_primes;
    job->cluster = job->context->cluster;
    bool holds_rows = strcmp(given->assignment.name, XD_ROWS_ASSIGNMENT) == 0;
    if (holds_rows && !given->assignment.on_gpu)
        *job = xd_job_on_host(job);
    if (holds_rows && given->assignment.on_gpu && !job->devices[0]->gpu)
        return XD_FAIL(job->context, EXADET_ERROR_DEVICE,
                       "it has no GPU for its share of the rows");
    given->status = help(job, given->assignment.name);
    if (given->status == EXADET_ERROR_DEVICE)
        xd_close_gpus(job->context);
    return EXADET_OK;
}

void xd_serve(exadet_context *context)
{
    for (;;) {
        errand given = {0};
        xd_pass_assignment(context->cluster, &given.assignment);
        if (!given.assignment.name[0])
            return;
        exadet_status status = xd_run(context, carry_out, &given);
        xd_end_assignment(context, status == EXADET_OK ? given.status : status);
    }
}
