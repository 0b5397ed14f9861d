#include "host/base/context.h"

const char *exadet_report_method(const exadet_context *context)
{
    return context->report.method ? context->report.method : "";
}

const char *exadet_report_device(const exadet_context *context)
{
    return context->report.device;
}

const char *exadet_report_kernel(const exadet_context *context)
{
    return context->report.kernel ? context->report.kernel : "";
}

size_t exadet_report_threads(const exadet_context *context)
{
    return context->report.threads;
}

uint64_t exadet_report_seed(const exadet_context *context)
{
    return context->report.seed;
}

int exadet_report_proved(const exadet_context *context)
{
    return context->report.proved;
}

double exadet_report_seconds(const exadet_context *context)
{
    return context->report.seconds;
}

const char *exadet_report_handover(const exadet_context *context)
{
    return context->report.handover[0] ? context->report.handover : NULL;
}

const char *exadet_report_stage(const exadet_context *context, size_t index, double *seconds)
{
    if (index >= context->report.stage_count)
        return NULL;
    if (seconds)
        *seconds = context->report.stage_seconds[index];
    return context->report.stage_names[index];
}
