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

/* What an operation can make use of. */
typedef struct {
    const char *name;
    unsigned methods; /* a bit for each that can be asked for */
    bool saves;       /* to a checkpoint */
} xd_terms;

/* xd_run for a public operation. A method or a checkpoint that it cannot use is set aside, with a
 * warning and a note in the report; or refused, if the context is strict. */
exadet_status xd_run_operation(exadet_context *context, xd_terms terms, xd_job_body *body,
                               void *arguments);

enum { XD_DET_METHODS = (1U << XD_KERNEL) - 1 }; /* all but those for polynomials */

#endif
