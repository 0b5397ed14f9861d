/* Work on a thread of its own, so that a GPU need not wait for the host.
 *
 * The side job has the job's devices until it is joined, and a copy of its context with a few
 * threads and no callbacks. It may not draw primes, as those lists are shared. */
#ifndef EXADET_SIDE_JOB_H
#define EXADET_SIDE_JOB_H

#include "host/base/arena.h"
#include "host/base/job.h"

enum { XD_SIDE_THREAD_SHARE = 2 }; /* it has one thread for so many of the job's */

typedef struct xd_side_job xd_side_job;
typedef exadet_status xd_side_body(xd_job *job, xd_side_job *side, void *arguments);

/* *side is NULL if there is no thread for it. Releasing the arena cancels it and waits for it. */
exadet_status xd_start_side_job(xd_job *job, xd_arena *arena, xd_side_job **side,
                                xd_side_body *body, void *arguments);

/* Tells how far the side job has come, in its own units. */
void xd_publish_progress(xd_side_job *side, size_t progress);

/* Waits until it has come so far, or has ended. Fails if it failed before that, or if the job is
 * cancelled. */
exadet_status xd_await_side_job(xd_job *job, xd_side_job *side, size_t progress);

#endif
