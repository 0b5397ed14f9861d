#include "host/base/context.h"

static const xd_report *report_of(const exadet_context *context)
{
    static const xd_report DIRECT = {"fraction-free", .device = "cpu", .proved = true};
    return context->report.is_direct ? &DIRECT : &context->report;
}

const char *exadet_report_method(const exadet_context *context)
{
    return report_of(context)->method ? report_of(context)->method : "";
}

const char *exadet_report_device(const exadet_context *context)
{
    return report_of(context)->device;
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
    return context->report.is_direct ? context->options.seed : context->report.seed;
}

int exadet_report_proved(const exadet_context *context)
{
    return report_of(context)->proved;
}

double exadet_report_seconds(const exadet_context *context)
{
    return report_of(context)->seconds;
}

const char *exadet_report_handover(const exadet_context *context)
{
    return report_of(context)->handover[0] ? report_of(context)->handover : NULL;
}

const char *exadet_report_stage(const exadet_context *context, size_t index, double *seconds)
{
    const xd_report *report = report_of(context);
    if (index >= report->stage_count)
        return NULL;
    if (seconds)
        *seconds = report->stage_seconds[index];
    return report->stage_names[index];
}
