#include "host/runtime/progress.h"

#include <fenv.h>
#include <math.h>

#include "host/base/system.h"
#include "host/runtime/checkpoint.h"

static const double MOST_UNFINISHED = 0.99;
static const double LAST_STEP_SHARE = 0.8; /* a model that has run out leaves room for more */

exadet_status xd_poll(xd_job *job)
{
    return xd_is_halted(job->core, XD_BEAT_WORK)
               ? XD_FAIL(job->context, EXADET_ERROR_CANCELLED, "cancelled")
               : EXADET_OK;
}

static double fraction_after(const xd_progress *progress, double part_of_step)
{
    double share = progress->step > 0 ? part_of_step * progress->step / progress->left : 0;
    return progress->done + (progress->ceiling - progress->done) * share;
}

static void call_back(exadet_context *context, double fraction)
{
    fenv_t ours;
    fegetenv(&ours);
    if (context->options.progress(context->options.progress_user, context->progress.stage,
                                  fraction)) {
        context->progress.has_asked_to_stop = true;
        __atomic_store_n(&context->watch.halted, true, __ATOMIC_RELAXED);
    }
    fesetenv(&ours);
}

static void show(exadet_context *context, double now)
{
    xd_progress *progress = &context->progress;
    double part = fmin(1, (now - progress->step_started) / (progress->pace * progress->step));
    progress->shown = fmax(progress->shown, MOST_UNFINISHED * fraction_after(progress, part));
    progress->shown_at = now;
    call_back(context, progress->shown);
}

static void beat(void *self)
{
    exadet_context *context = self;
    if (context->checkpoint)
        xd_save_if_due(context->checkpoint);
    if (!context->options.progress)
        return;
    double now = xd_now();
    if (now - context->progress.shown_at >= context->tuning.progress_seconds)
        show(context, now);
}

void xd_begin_progress(exadet_context *context)
{
    context->progress = (xd_progress){.stage = "start", .ceiling = 1, .pace = 1};
    context->watch.beat = beat;
    context->watch.self = context;
}

void xd_show_stage(exadet_context *context, const char *stage)
{
    context->progress.stage = stage;
    if (context->options.progress)
        show(context, xd_now());
}

/* A cancellation from outside that came too late for this call is left for the next. */
void xd_end_progress(exadet_context *context, exadet_status status)
{
    context->watch.beat = NULL;
    if (status == EXADET_OK && context->options.progress)
        call_back(context, 1);
    if (status == EXADET_ERROR_CANCELLED || context->progress.has_asked_to_stop)
        __atomic_store_n(&context->watch.halted, false, __ATOMIC_RELAXED);
}

static void end_step(xd_progress *progress)
{
    if (!(progress->step > 0))
        return;
    progress->pace = (progress->pace + (xd_now() - progress->step_started) / progress->step) / 2;
    progress->done = fraction_after(progress, 1);
    progress->left -= progress->step;
    progress->step = 0;
}

void xd_expect(xd_job *job, double seconds)
{
    xd_progress *progress = &job->context->progress;
    end_step(progress);
    progress->expected = progress->left = isfinite(seconds) ? seconds : 0;
}

void xd_step(xd_job *job, double seconds)
{
    xd_progress *progress = &job->context->progress;
    if (!job->options->progress || !isfinite(seconds))
        return;
    end_step(progress);
    progress->step = seconds;
    progress->left = fmax(progress->left, seconds / LAST_STEP_SHARE);
    progress->step_started = xd_now();
}

double xd_begin_part(xd_job *job, double share)
{
    xd_progress *progress = &job->context->progress;
    double outer = progress->ceiling;
    xd_expect(job, 0);
    progress->ceiling = progress->done + (outer - progress->done) * share;
    return outer;
}

void xd_end_part(xd_job *job, double begun)
{
    xd_progress *progress = &job->context->progress;
    xd_expect(job, 0);
    progress->done = progress->ceiling;
    progress->ceiling = begun;
}

double xd_longest_round(const xd_job *job)
{
    return job->context->checkpoint ? job->options->checkpoint_seconds / 4 : INFINITY;
}

double xd_unsaved_seconds_left(const xd_job *job)
{
    return job->context->checkpoint ? job->options->checkpoint_seconds - job->unsaved_seconds
                                    : INFINITY;
}

bool xd_may_go_unsaved(const xd_job *job, double seconds)
{
    return !job->context->checkpoint || seconds < xd_unsaved_seconds_left(job);
}

exadet_status xd_run_unsaved(xd_job *job, xd_job_body *body, void *arguments)
{
    struct xd_checkpoint *checkpoint = job->context->checkpoint;
    double started = xd_now();
    job->context->checkpoint = NULL;
    exadet_status status = body(job, arguments);
    job->context->checkpoint = checkpoint;
    job->unsaved_seconds += checkpoint ? xd_now() - started : 0;
    return status;
}
