/* The report of a computation. These calls are the only ones that write it. */
#ifndef EXADET_REPORT_H
#define EXADET_REPORT_H

#include "host/base/job.h"

void xd_report_threads(exadet_context *context);
void xd_open_report(exadet_context *context, uint64_t seed);
void xd_report_start(xd_job *job); /* of the work, which starts again if a GPU fails */
void xd_close_report(exadet_context *context, double seconds, bool succeeded);

/* For a determinant so small that it was answered without a job. */
static inline void xd_report_direct(exadet_context *context)
{
    context->report.is_direct = true;
}

const xd_report *xd_report_of(const exadet_context *context);

void xd_report_method(const xd_job *job, xd_method method);
void xd_take_route(const xd_job *job, xd_route route);
void xd_add_tally(const xd_job *job, xd_tally tally, size_t amount);
void xd_report_expected(const xd_job *job, double seconds); /* of one more part of the job */
void xd_report_probable(const xd_job *job);
void xd_report_device(const xd_job *job, const char *name);
void xd_report_handover(xd_job *job, xd_method method, const char *reason);
void xd_report_note(exadet_context *context, const char *text); /* among the handovers */

/* Adds what a context has done for part of a stack. Its report covers all its calls. */
void xd_report_worker(const xd_job *job, const exadet_context *worker);

/* Tells a caller who named a GPU that this method does not use it, once in a job. */
void xd_warn_of_cpu(const xd_job *job, xd_method method);

void xd_restore_report(exadet_context *context, const xd_report *earlier);

/* Charges the time from now on to the stage `name`, a string literal. */
void xd_stage(xd_job *job, const char *name);

#endif
