/* Opening GPUs on a thread of their own, while the caller is still reading its matrix. */
#include <math.h>
#include <unistd.h>

#include "host/api/run.h"
#include "host/runtime/devices.h"

static exadet_status take_card(xd_job *job, void *unused)
{
    (void)unused;
    xd_consider_gpu(job, INFINITY);
    return EXADET_OK;
}

/* A failure is left for the job that wants the card to find again, and to report. */
static void *open_cards(void *context)
{
    (void)xd_run(context, take_card, NULL);
    return NULL;
}

void exadet_prepare_gpus(exadet_context *context)
{
    xd_gpu_opening *opening = &context->gpus.opening;
    exadet_context *helper;
    if (context->options.device.kind == XD_ON_CPU || context->gpus.count || opening->context ||
        context->cluster || exadet_context_create(&helper) != EXADET_OK)
        return;
    helper->options.device = context->options.device;
    helper->options.gpu_pool = context->options.gpu_pool;
    helper->options.threads = 1;
    *opening = (xd_gpu_opening){.context = helper, .process = getpid()};
    if (!xd_start_thread(&opening->thread, open_cards, helper, 0)) {
        exadet_context_destroy(helper);
        opening->context = NULL;
    }
}
