/* Starting a job, and ending it. */
#ifndef EXADET_RUN_H
#define EXADET_RUN_H

#include "host/base/job.h"

/* For a caller that knows the memory already, which takes several files to find out. */
exadet_status xd_context_create(exadet_context **context, size_t memory);

/* Runs the body with threads, devices, a seed, the default floating-point environment and a fresh
 * report. If a GPU that `auto` chose fails, the body runs again on the CPU. */
exadet_status xd_run(exadet_context *context, xd_job_body *body, void *arguments);

/* Counts a matrix that the job was given against its memory, until it ends. It may be NULL. */
exadet_status xd_charge_input(xd_job *job, const exadet_matrix *matrix, mpz_srcptr modulus);

/* For an operation that could not honour a checkpoint. */
exadet_status xd_refuse_checkpoint(exadet_context *context, const char *operation);

#endif
