/* How far a job has come, and whether it is to go on.
 *
 * Once a job is cancelled, products return at once and leave junk. Any values are safe to compute
 * on, so code between products need not look. But a result may be trusted, saved or handed over
 * only after xd_poll has passed, or xd_wait, which calls it. */
#ifndef EXADET_PROGRESS_H
#define EXADET_PROGRESS_H

#include "host/base/job.h"

/* EXADET_ERROR_CANCELLED if the job is. */
exadet_status xd_poll(xd_job *job);

/* The fraction comes from the cost models: the work in hand is expected to take some time, and each
 * step is a share of what is left of that. Within a step it follows the clock. */
void xd_expect(xd_job *job, double seconds);
void xd_step(xd_job *job, double seconds);

/* Confines the work until xd_end_part to a share of what is left. Parts nest. */
double xd_begin_part(xd_job *job, double share);
void xd_end_part(xd_job *job, double begun);

/* The longest that work should go on before its results are kept. */
double xd_longest_round(const xd_job *job);

/* Whether all of the job's work that keeps nothing, with this, would stay within a checkpoint's
 * interval, if there is one. */
bool xd_may_go_unsaved(const xd_job *job, double seconds);
double xd_unsaved_seconds_left(const xd_job *job);

/* Runs such work as if there were no checkpoint. */
exadet_status xd_run_unsaved(xd_job *job, xd_job_body *body, void *arguments);

/* For the start and the end of a job, and for its report. */
void xd_begin_progress(exadet_context *context);
void xd_show_stage(exadet_context *context, const char *stage);
void xd_end_progress(exadet_context *context, exadet_status status);

#endif
