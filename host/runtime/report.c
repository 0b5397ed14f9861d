#include "host/runtime/report.h"

#include <math.h>
#include <string.h>

#include "host/base/system.h"
#include "host/runtime/progress.h"

void xd_report_threads(exadet_context *context)
{
    context->report.kernel = context->core->kernels->name;
    context->report.threads = context->core->threads;
}

void xd_open_report(exadet_context *context, uint64_t seed)
{
    xd_report *report = &context->report;
    report->method = XD_AUTO;
    report->is_direct = report->proved = report->has_warned = false;
    report->routes = context->options.is_in_batch ? report->routes : 0;
    memset(report->tallies, 0, sizeof report->tallies);
    report->stage_count = 0;
    report->handover[0] = 0;
    report->seed = seed;
    report->expected_seconds = 0;
}

void xd_report_start(xd_job *job)
{
    job->context->report.proved = true;
    job->context->report.handover[0] = 0;
    xd_report_device(job, "cpu");
}

void xd_close_report(exadet_context *context, double seconds, bool succeeded)
{
    context->report.seconds = seconds;
    context->report.proved &= succeeded;
}

const xd_report *xd_report_of(const exadet_context *context)
{
    static const xd_report DIRECT = {
        .method = XD_FRACTION_FREE, .routes = XD_ROUTE(TINY), .device = "cpu", .proved = true};
    return context->report.is_direct ? &DIRECT : &context->report;
}

void xd_report_method(const xd_job *job, xd_method method)
{
    /* A trivial part of a job does not take the credit from a method that has worked on another. */
    if (method != XD_STRUCTURE || job->context->report.expected_seconds == 0)
        job->context->report.method = method;
}

void xd_take_route(const xd_job *job, xd_route route)
{
    job->context->report.routes |= (xd_routes)1 << route;
}

void xd_add_tally(const xd_job *job, xd_tally tally, size_t amount)
{
    job->context->report.tallies[tally] += amount;
}

void xd_report_expected(const xd_job *job, double seconds)
{
    job->context->report.expected_seconds += isfinite(seconds) ? seconds : 0;
}

void xd_report_probable(const xd_job *job)
{
    job->context->report.proved = false;
    job->context->report.has_guessed = true;
}

void xd_report_device(const xd_job *job, const char *name)
{
    memcpy(job->context->report.device, name, strlen(name) + 1);
}

void xd_report_worker(const xd_job *job, const exadet_context *worker)
{
    const xd_report *last = xd_report_of(worker);
    job->context->report.routes |= worker->report.routes | last->routes;
    if (worker->report.has_guessed)
        xd_report_probable(job);
    if (last->method != XD_AUTO)
        xd_report_method(job, last->method);
}

void xd_warn_of_cpu(const xd_job *job, xd_method method)
{
    xd_report *report = &job->context->report;
    if (job->options->device.kind != XD_ON_CUDA || report->has_warned)
        return;
    report->has_warned = true;
    xd_log(job->context, EXADET_LOG_WARNING, "%s runs on the CPU", XD_METHOD_NAMES[method]);
}

void xd_report_note(exadet_context *context, const char *text)
{
    char *notes = context->report.handover;
    size_t used = strlen(notes);
    if (!strstr(notes, text)) /* as an operation may call another many times */
        (void)snprintf(notes + used, XD_MESSAGE_SIZE - used, "%s%s", used ? "; " : "", text);
}

void xd_report_handover(xd_job *job, xd_method method, const char *reason)
{
    char text[240];
    (void)snprintf(text, sizeof text, "%s: %.200s", XD_METHOD_NAMES[method], reason);
    xd_report_note(job->context, text);
    XD_DETAIL(job, "%s hands over: %s", XD_METHOD_NAMES[method], reason);
}

void xd_stage(xd_job *job, const char *name)
{
    xd_report *report = &job->context->report;
    if (job->options->is_in_batch)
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

void xd_restore_report(exadet_context *context, const xd_report *earlier)
{
    context->report = *earlier;
}
