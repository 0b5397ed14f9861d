/* Choosing and opening the devices of a job, and waiting for them. */
#ifndef EXADET_DEVICES_H
#define EXADET_DEVICES_H

#include "host/base/job.h"
#include "kernels/plugin.h"

size_t xd_threads_wanted(const exadet_context *context);

/* Starts the context's threads, with the best kernels for this processor. */
exadet_status xd_open_core(exadet_context *context);

static inline bool xd_on_gpu(const xd_job *job)
{
    return job->context->cpu && job->devices[0] != job->context->cpu;
}

/* Whether what the job's devices give may be taken with no check. */
static inline bool xd_is_trusted(const xd_job *job)
{
    return !xd_on_gpu(job);
}

/* Finds the CUDA plug-in and counts its cards; the context's message says what is missing.
 * `is_lost` tells whether the machine seems to have a GPU all the same. */
exadet_status xd_load_cuda(exadet_context *context, const xd_plugin **plugin, int *count,
                           bool *is_lost);

/* Opens a card and tests it. `description` has XD_MESSAGE_SIZE bytes. */
exadet_status xd_open_gpu(xd_job *job, const xd_plugin *plugin, int ordinal, xd_device **device,
                          char *description);

/* Moves the job to the GPUs that the caller named, if any. */
exadet_status xd_take_named_gpus(xd_job *job);

/* Under `auto`, moves the job to a GPU if there is one and its time on the CPU repays loading it.
 * The job must hold no device memory. Returns whether it has moved. */
bool xd_consider_gpu(xd_job *job, double cpu_seconds);

/* The job's first GPU, or under `auto` one that such work repays; else NULL. The job itself stays
 * on the devices that it has. */
xd_device *xd_borrow_gpu(xd_job *job, double cpu_seconds);
void xd_report_borrowed_gpu(const xd_job *job);

/* Under `auto`, gives that card up with a warning if this status is a failure of it, and tells
 * whether it did. */
bool xd_abandon_gpu(xd_job *job, exadet_status status);

/* Whether the running job has had a card run a kernel. */
bool xd_gpus_have_worked(const exadet_context *context);

/* Ends the job's use of the cards, and corrects its report if they did nothing. */
void xd_return_gpus(xd_job *job, bool has_succeeded);

/* Gives the context a new `gpus.kept` of these sizes, which has no owner yet. */
exadet_status xd_replace_kept_batch(exadet_context *context, xd_batch batch);

void xd_close_gpus(exadet_context *context);

/* The same job with the CPU as its device, for work that goes on beside the devices' queues. */
xd_job xd_job_on_host(const xd_job *job);

/* Notes in the report that the job's devices do the work. */
void xd_report_devices(const xd_job *job);

/* Under `auto`, moves the job back to the CPU with a warning if this status is a failure of its
 * GPU, and tells whether it did. The cards stay open until the job ends. */
bool xd_leave_gpu(xd_job *job, exadet_status status);

/* Waits for every device, and then polls. */
exadet_status xd_wait(xd_job *job);

/* Fails because a result is wrong. It blames the GPU or else the checkpoint, which it empties. */
exadet_status xd_fail_check(xd_job *job);

#endif
