/* A GPU lifts ahead of the lattice, driven by a side job. It then goes on to other work, while the
 * host is still busy with the digits. */
#include <stdatomic.h>
#include <string.h>

#include "host/algorithms/lifting/block_dixon.h"
#include "host/base/budget.h"
#include "host/runtime/devices.h"
#include "host/runtime/side_job.h"

enum { LEAST_STEPS = 8 }; /* between two waits, at each of which the residual travels */

typedef struct xd_lifting_ahead {
    xd_side_job *side;
    xd_device *device;
    xd_block_lifting lifting;
    xd_padic x; /* its length is the side job's, until that has ended */
    size_t end, step;
    atomic_bool has_enough;
    xd_job_body *then;
    void *arguments;
} lifting_ahead;

/* Fresh memory is slow to touch, and the card would wait for that when its digits arrive. */
static void touch_plane(void *self, size_t index, const xd_core *core)
{
    (void)core;
    const xd_padic *x = self;
    memset(xd_padic_plane(x, x->length + index), 0, x->cols * x->stride * sizeof(int16_t));
}

static exadet_status run_ahead(xd_job *job, xd_side_job *side, void *self)
{
    lifting_ahead *work = self;
    xd_padic *x = &work->x;
    while (x->length < work->end && !work->has_enough) {
        xd_padic next = *x;
        work->device->ops->lift_block(work->device, &work->lifting, xd_padic_plane(x, x->length),
                                      work->step);
        next.length += work->step;
        xd_parallel(job->core, next.length < work->end ? work->step : 0, touch_plane, &next);
        TRY(xd_wait(job));
        xd_publish_progress(side, x->length = next.length);
    }
    /* A fraction that shows far sooner than expected leaves a small determinant. The further work
     * may then be needless, so it is left to the job. */
    return 2 * x->length < work->end ? EXADET_OK : work->then(job, work->arguments);
}

/* A checkpoint needs the residual of the digits that it saves, and MPI the calling thread. */
exadet_status xd_lift_ahead(xd_block_dixon *dixon, xd_job_body *then, void *arguments)
{
    const double MARGIN = 1.01;
    xd_job *job = dixon->job;
    lifting_ahead *work;
    size_t step = LEAST_STEPS;
    while (step < XD_PAGE_DIGITS && (double)(128 * step) < dixon->plan.steps)
        step *= 2;
    size_t end = xd_round_up((size_t)(MARGIN * dixon->plan.steps), step);
    if (!dixon->device->gpu || job->core->threads == 1 || dixon->is_kept || dixon->x.length ||
        xd_holders_are_ranks(job) ||
        !xd_fits(job->context, (double)(end * dixon->x.cols * dixon->x.stride * sizeof(int16_t))))
        return EXADET_OK;
    TRY(xd_reserve_padic(dixon->arena, &dixon->x, end));
    TRY(XD_NEW(dixon->arena, &work, 1));
    *work = (lifting_ahead){.device = dixon->device,
                            .lifting = dixon->lifting,
                            .x = dixon->x,
                            .end = end,
                            .step = step,
                            .then = then,
                            .arguments = arguments};
    TRY(xd_start_side_job(job, dixon->arena, &work->side, run_ahead, work));
    dixon->ahead = work->side ? work : NULL;
    return EXADET_OK;
}

void xd_stop_lifting_ahead(const xd_block_dixon *dixon)
{
    if (dixon->ahead)
        dixon->ahead->has_enough = true;
}

size_t xd_digits_ahead(const xd_block_dixon *dixon)
{
    return dixon->ahead ? dixon->ahead->end - dixon->x.length : SIZE_MAX;
}

exadet_status xd_await_digits(xd_block_dixon *dixon, size_t length)
{
    lifting_ahead *work = dixon->ahead;
    if (!work)
        return EXADET_OK;
    bool joins = length > work->end || work->has_enough;
    TRY(xd_await_side_job(dixon->job, work->side, joins ? SIZE_MAX : length));
    dixon->ready = joins ? work->x.length : length;
    dixon->ahead = joins ? NULL : work;
    return EXADET_OK;
}
