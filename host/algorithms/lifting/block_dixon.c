#include "host/algorithms/lifting/block_dixon.h"

#include <math.h>
#include <string.h>

#include "host/arithmetic/modular/held_matrix.h"
#include "host/base/matrix.h"
#include "host/base/random.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"

/* The matrix in base p, or else some columns of its inverse. */
typedef struct {
    const exadet_matrix *matrix;
    const xd_inverse *inverse;
    size_t col, count; /* of the columns; or of the digits */
} source;

static void expand_matrix(const void *self, int16_t *to, size_t row, size_t step,
                          const xd_core *core)
{
    const source *from = self;
    xd_expand_row(core, from->matrix, row, from->inverse->prime, to, from->count, step);
}

static void shorten_inverse(const void *self, int16_t *to, size_t row, size_t step,
                            const xd_core *core)
{
    (void)step, (void)core;
    const source *from = self;
    const int32_t *entries = from->inverse->entries + row * from->inverse->rank + from->col;
    for (size_t j = 0; j < from->count; j++)
        to[j] = (int16_t)entries[j];
}

/* The columns [col, col + count) of the inverse. A GPU's own is a narrow plane as it stands. */
static exadet_status place_columns(const xd_block_dixon *dixon, xd_arena *arena, xd_batch *batch,
                                   const xd_inverse *inverse, size_t col, size_t count)
{
    xd_device *device = dixon->device;
    *batch = (xd_batch){XD_NARROW, 1, inverse->rank, count, .width = 2, .spread = XD_STRIPED};
    if (!inverse->part)
        return xd_upload_narrow(dixon->job, arena, device, batch, shorten_inverse,
                                &(source){.inverse = inverse, .col = col, .count = count});
    if (device->gpu) {
        *batch = inverse->part->batch;
        return EXADET_OK;
    }
    TRY(xd_new_batch(arena, device, batch));
    device->ops->narrow(device, *batch, xd_columns(inverse->part->batch, col, count),
                        inverse->prime);
    return EXADET_OK;
}

static exadet_status place_inverse(xd_block_dixon *dixon, xd_arena *arena,
                                   const xd_inverse *inverse)
{
    xd_inverse_factors *factors = &dixon->lifting.factors;
    size_t n = inverse->rank, left = inverse->split ? inverse->split : n;
    if (inverse->split) {
        *factors = (xd_inverse_factors){.swaps = inverse->swaps, .last_swap = inverse->last_swap};
        TRY(place_columns(dixon, arena, &factors->right, inverse, left, n - left));
    }
    return place_columns(dixon, arena, &dixon->lifting.inverse, inverse, 0, left);
}

exadet_status xd_new_block_dixon(xd_job *job, xd_arena *arena, xd_block_dixon *dixon,
                                 const exadet_matrix *matrix, const xd_norms *norms,
                                 const xd_inverse *inverse, xd_block_plan plan)
{
    size_t n = matrix->rows;
    xd_block_shape shape = xd_shape_for(n, norms->entry, inverse->prime);
    xd_block_lifting *lifting = &dixon->lifting;
    *dixon = (xd_block_dixon){.job = job, .plan = plan, .entry_bits = norms->entry};
    *lifting = (xd_block_lifting){
        .prime = inverse->prime, .largest = shape.largest, .columns = plan.columns};
    if (inverse->part)
        dixon->device = inverse->part->device;
    else
        TRY(xd_open_holders(job, arena, &dixon->device,
                            inverse->split ? 1 : xd_lifting_holders(job, n, norms->entry)));
    TRY(place_inverse(dixon, arena, inverse));
    if (norms->entry <= XD_PLANE_BITS)
        return xd_hold_matrix(job, arena, dixon->device, &lifting->matrix, matrix, norms->entry);
    lifting->matrix =
        (xd_batch){XD_NARROW, shape.planes, n, n, .width = shape.width, .spread = XD_STRIPED};
    return xd_upload_narrow(job, arena, dixon->device, &lifting->matrix, expand_matrix,
                            &(source){matrix, inverse, .count = shape.planes});
}

exadet_status xd_start_block(xd_block_dixon *dixon, xd_arena *arena, const exadet_matrix *sides)
{
    xd_block_lifting *lifting = &dixon->lifting;
    size_t n = lifting->matrix.cols, given = sides ? sides->rows : 0;
    xd_norms norms = {0};
    if (sides)
        TRY(xd_measure(dixon->job->context, &norms, sides));
    dixon->side_bits = fmax(norms.entry, XD_RANDOM_SIDE_BITS);
    dixon->arena = arena;
    dixon->ready = 0;
    dixon->x = xd_empty_padic(n, lifting->columns, lifting->prime);

    /* A residual stays below the larger of its start and n max|A|. */
    lifting->stride = dixon->x.stride;
    lifting->planes =
        xd_max(2, xd_padic_length(lifting->prime,
                                  fmax(dixon->side_bits, dixon->entry_bits + log2((double)n))));
    TRY(XD_NEW(arena, &lifting->residual, xd_block_residual_bytes(lifting) / sizeof(int16_t)));
    lifting->space =
        (xd_batch){XD_STEP_SPACE, lifting->planes + 1, lifting->columns, n, .width = 2};
    if (dixon->device != dixon->job->context->cpu)
        TRY(xd_new_batch(arena, dixon->device, &lifting->space));
    if (lifting->factors.right.cols) {
        size_t entries = lifting->columns * lifting->stride;
        TRY(XD_NEW(arena, &lifting->factors.spare, entries));
        memset(lifting->factors.spare, 0, entries * sizeof *lifting->factors.spare);
    }
    memset(lifting->residual, 0, xd_block_residual_bytes(lifting));
    for (size_t j = 0; j < given; j++)
        xd_expand_row(dixon->job->core, sides, j, lifting->prime,
                      lifting->residual + j * lifting->stride, lifting->planes,
                      lifting->columns * lifting->stride);
    for (size_t j = given; j < lifting->columns; j++)
        for (size_t i = 0; i < n; i++)
            lifting->residual[j * lifting->stride + i] =
                (int16_t)xd_random_nonzero(&dixon->job->random, XD_RANDOM_SIDE_BITS);
    dixon->v = NULL;
    if (!sides) {
        TRY(XD_NEW(arena, &dixon->v, lifting->columns * lifting->stride));
        memcpy(dixon->v, lifting->residual, lifting->columns * lifting->stride * sizeof *dixon->v);
    }
    return EXADET_OK;
}

typedef struct {
    xd_block_dixon *dixon;
    size_t end;
    xd_task *aside;
    void *shared;
    exadet_status status;
} steps;

static void queue_steps(const steps *work)
{
    xd_block_dixon *dixon = work->dixon;
    xd_device *device = dixon->device;
    size_t first = dixon->x.length;
    if (first < work->end)
        device->ops->lift_block(device, &dixon->lifting, xd_padic_plane(&dixon->x, first),
                                work->end - first);
}

static void take_steps(void *self, size_t index, const xd_core *core)
{
    (void)index, (void)core;
    steps *work = self;
    queue_steps(work);
    work->status = xd_wait(work->dixon->job);
}

/* A GPU's steps leave all the threads free. */
static exadet_status take_gpu_steps(steps *work)
{
    queue_steps(work);
    if (work->aside)
        work->aside(work->shared, 0, work->dixon->job->core);
    return xd_wait(work->dixon->job);
}

static void run_aside(void *self, size_t index, const xd_core *core)
{
    const steps *work = self;
    work->aside(work->shared, index, core);
}

static exadet_status lift_within_page(xd_block_dixon *dixon, size_t count, xd_task *aside,
                                      void *shared)
{
    xd_job *job = dixon->job;
    steps work = {.dixon = dixon, .end = dixon->x.length + count, .aside = aside, .shared = shared};
    TRY(xd_reserve_padic(dixon->arena, &dixon->x, work.end));
    xd_step(job, (double)count * dixon->plan.step_seconds);
    if (dixon->device->gpu)
        work.status = take_gpu_steps(&work);
    else if (aside)
        xd_beside(job->core, take_steps, run_aside, &work);
    else
        take_steps(&work, 0, job->core);
    TRY(work.status);
    TRY(xd_poll(job));
    dixon->x.length = work.end;
    xd_keep_block(dixon);
    return EXADET_OK;
}

exadet_status xd_lift_block(xd_block_dixon *dixon, size_t count, xd_task *aside, void *shared)
{
    if (dixon->ahead || dixon->ready > dixon->x.length) {
        xd_step(dixon->job, (double)count * dixon->plan.step_seconds);
        if (aside)
            aside(shared, 0, dixon->job->core);
        aside = NULL;
        TRY(xd_await_digits(dixon, dixon->x.length + count));
        size_t taken = xd_min(count, dixon->ready - dixon->x.length);
        dixon->x.length += taken;
        if ((count -= taken) == 0)
            return EXADET_OK;
    }
    do {
        size_t part = xd_min(count, XD_PAGE_DIGITS - dixon->x.length % XD_PAGE_DIGITS);
        TRY(lift_within_page(dixon, part, aside, shared));
        aside = NULL;
        count -= part;
    } while (count > 0);
    return EXADET_OK;
}
