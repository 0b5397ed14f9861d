/* A stack of matrices, shared out among the threads. Each thread has a context of its own, and so
 * may allocate and fail. */
#ifndef EXADET_STACK_H
#define EXADET_STACK_H

#include "host/base/job.h"

/* Does the matrices from *next to before `end`. After a failure, *next is the one that failed. */
typedef exadet_status xd_stack_task(exadet_context *context, const void *self, size_t *next,
                                    size_t end);

typedef struct {
    size_t count, order;
    double seconds;  /* for them all, as far as it can be guessed */
    bool is_watched; /* a matrix may take so long that a cancellation must reach into its work */
    xd_stack_task *task;
    const void *self;
} xd_stack_work;

/* A failure is that of the first matrix that fails, and its message says which. */
exadet_status xd_share_stack(xd_job *job, const xd_stack_work *work);

/* Passes on a context's failure at this matrix. */
exadet_status xd_fail_in_stack(exadet_context *context, const exadet_context *failed,
                               exadet_status status, size_t index);

#endif
