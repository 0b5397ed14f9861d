/* The calls that read the report. */
#include "host/runtime/devices.h"
#include "host/runtime/report.h"

const char *exadet_report_method(const exadet_context *context)
{
    xd_method method = xd_report_of(context)->method;
    return method == XD_AUTO ? "" : XD_METHOD_NAMES[method];
}

const char *exadet_report_device(const exadet_context *context)
{
    return xd_report_of(context)->device;
}

const char *exadet_report_kernel(const exadet_context *context)
{
    if (context->report.is_direct && !context->report.kernel)
        return xd_kernels_find(NULL)->name;
    return context->report.kernel ? context->report.kernel : "";
}

size_t exadet_report_threads(const exadet_context *context)
{
    return context->report.is_direct && !context->core ? xd_threads_wanted(context)
                                                       : context->report.threads;
}

uint64_t exadet_report_seed(const exadet_context *context)
{
    return context->report.is_direct ? context->options.seed : context->report.seed;
}

int exadet_report_proved(const exadet_context *context)
{
    return xd_report_of(context)->proved;
}

double exadet_report_seconds(const exadet_context *context)
{
    return xd_report_of(context)->seconds;
}

double exadet_report_expected_seconds(const exadet_context *context)
{
    return xd_report_of(context)->expected_seconds;
}

const char *exadet_report_handover(const exadet_context *context)
{
    return xd_report_of(context)->handover[0] ? xd_report_of(context)->handover : NULL;
}

const char *exadet_report_stage(const exadet_context *context, size_t index, double *seconds)
{
    const xd_report *report = xd_report_of(context);
    if (index >= report->stage_count)
        return NULL;
    if (seconds)
        *seconds = report->stage_seconds[index];
    return report->stage_names[index];
}

const char *exadet_report_route(const exadet_context *context, size_t index)
{
    for (size_t route = 0; route < XD_ROUTE_COUNT; route++)
        if (xd_report_of(context)->routes >> route & 1 && index-- == 0)
            return XD_ROUTE_NAMES[route];
    return NULL;
}
