/* The life of a rank that does not lead. */
#include <math.h>

#include "host/algorithms/block_krylov/block_krylov.h"
#include "host/base/primes.h"
#include "host/operations/det/det_methods.h"
#include "host/operations/ops.h"
#include "host/runtime/cluster.h"
#include "host/runtime/devices.h"

typedef struct {
    xd_assignment order;
    exadet_status status;
} errand;

/* The status is kept apart, so that a failure of the GPU does not repeat half of an exchange. */
static exadet_status follow_order(xd_job *job, void *arguments)
{
    errand *given = arguments;
    if (given->order.on_gpu)
        xd_consider_gpu(job, INFINITY);
    xd_seed_primes(job, given->order.prime_seed);
    job->random_primes = given->order.random_primes;
    job->cluster = job->context->cluster;
    given->status = given->order.kind == XD_HELP_ELIMINATE ? xd_help_eliminate(job)
                    : given->order.kind == XD_HELP_KRYLOV  ? xd_help_krylov(job)
                                                           : xd_help_deflate(job);
    if (given->status == EXADET_ERROR_DEVICE)
        xd_close_gpus(job->context);
    return EXADET_OK;
}

void xd_serve(exadet_context *context)
{
    for (;;) {
        errand given = {0};
        xd_pass_assignment(context->cluster, &given.order);
        if (given.order.kind == XD_GO_HOME)
            return;
        exadet_status status = xd_run(context, follow_order, &given);
        xd_end_assignment(context, status == EXADET_OK ? given.status : status);
    }
}
