/* Choosing, opening and checking GPUs. */
#ifndef EXADET_DEVICES_H
#define EXADET_DEVICES_H

#include "host/base/job.h"
#include "kernels/plugin.h"

/* Finds the CUDA plug-in and counts its cards; the context's message says what is missing. */
exadet_status xd_load_cuda(exadet_context *context, const xd_plugin **plugin, int *count);

/* Moves the job to the GPUs that the caller named, if any. */
exadet_status xd_take_named_gpus(xd_job *job);

/* Under `auto`, moves the job to a GPU if there is one and its time on the CPU repays loading it.
 * The job must hold no device memory. */
void xd_consider_gpu(xd_job *job, double cpu_seconds);

void xd_close_gpus(exadet_context *context);

/* Checks each operation of the job's first device against plain arithmetic. */
exadet_status xd_test_device(xd_job *job, bool thorough);

#endif
