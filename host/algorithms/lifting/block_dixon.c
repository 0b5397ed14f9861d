#include "host/algorithms/lifting/block_dixon.h"

#include <math.h>
#include <string.h>

#include "host/base/matrix.h"
#include "host/base/random.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"

enum { UPLOAD_ROWS = 256, TASK_ROWS = 16 };

/* Some rows of the matrix, or else of its inverse, on their way to the device. */
typedef struct {
    const exadet_matrix *matrix;
    const xd_inverse *inverse;
    xd_batch part;
    size_t first, col;
    int16_t *digits;
} upload;

static void shorten(int16_t *to, const int32_t *from, size_t count)
{
    for (size_t j = 0; j < count; j++)
        to[j] = (int16_t)from[j];
}

static void expand_rows(void *shared, size_t index, const xd_core *core)
{
    const upload *work = shared;
    size_t n = work->part.cols;
    for (size_t i = index * TASK_ROWS; i < xd_min((index + 1) * TASK_ROWS, work->part.rows); i++) {
        int16_t *to = work->digits + i * n;
        if (xd_is_halted(core, 50 * n * work->part.count))
            memset(to, 0, n * sizeof *to);
        else if (work->matrix)
            xd_expand_row(core, work->matrix, work->first + i, work->inverse->prime, to,
                          work->part.count, work->part.rows * n);
        else
            shorten(to,
                    work->inverse->entries + (work->first + i) * work->inverse->rank + work->col,
                    n);
    }
}

/* Makes the batch, and fills it with the share's rows of what `work` names. */
static exadet_status upload_rows(xd_job *job, xd_arena *arena, const xd_lifting_share *share,
                                 xd_batch *batch, upload work)
{
    XD_ARENA(scratch, job->context);
    xd_device *device = share->device;
    const exadet_matrix *matrix = work.matrix;
    size_t step = xd_max(UPLOAD_ROWS, job->core->threads * XD_NARROW_ROWS);
    TRY(xd_new_batch(arena, device, batch));
    if (device->gpu && matrix && batch->count == 1 && matrix->width <= 2) {
        device->gpu->upload_cells(device, *batch, xd_row_cells(matrix, share->row), matrix->width,
                                  matrix->cols);
        return EXADET_OK;
    }
    TRY(XD_NEW(&scratch, &work.digits, batch->count * xd_min(step, batch->rows) * batch->cols));
    for (size_t row = 0; row < batch->rows; row += step) {
        work.first = share->row + row;
        work.part = xd_rows(*batch, row, xd_min(step, batch->rows - row));
        xd_parallel(job->core, xd_ceil_div(work.part.rows, TASK_ROWS), expand_rows, &work);
        TRY(xd_poll(job));
        device->ops->upload_digits(device, work.part, work.digits);
    }
    return EXADET_OK;
}

static exadet_status upload_inverse(xd_job *job, xd_arena *arena, xd_lifting_share *share,
                                    xd_inverse_factors *factors, const xd_inverse *inverse)
{
    if (inverse->split) {
        *factors = (xd_inverse_factors){share->inverse, inverse->swaps, inverse->last_swap};
        factors->right.cols -= inverse->split;
        share->inverse.cols = inverse->split;
        TRY(upload_rows(job, arena, share, &factors->right,
                        (upload){.inverse = inverse, .col = inverse->split}));
    }
    return upload_rows(job, arena, share, &share->inverse, (upload){.inverse = inverse});
}

exadet_status xd_new_block_dixon(xd_job *job, xd_arena *arena, xd_block_dixon *dixon,
                                 const exadet_matrix *matrix, const xd_norms *norms,
                                 const xd_inverse *inverse, xd_block_plan plan)
{
    size_t n = matrix->rows, devices = inverse->part_count;
    if (devices == 0)
        devices = xd_max(1, xd_gpus_for(job, n, xd_lifting_entry_bytes(norms->entry), NULL));
    size_t each = xd_rows_for_each(n, devices);
    xd_block_shape shape = xd_shape_for(n, norms->entry, inverse->prime);
    *dixon = (xd_block_dixon){.job = job, .plan = plan, .entry_bits = norms->entry};
    dixon->lifting = (xd_block_lifting){.share_count = devices,
                                        .prime = inverse->prime,
                                        .largest = shape.largest,
                                        .columns = plan.columns};
    for (size_t i = 0; i < devices; i++) {
        xd_lifting_share *share = &dixon->lifting.shares[i];
        xd_batch rows = {.layout = XD_NARROW,
                         .count = 1,
                         .rows = xd_min(each, n - i * each),
                         .cols = n,
                         .width = 2};
        *share = (xd_lifting_share){
            .device = job->devices[i], .row = i * each, .inverse = rows, .matrix = rows};
        share->matrix.count = shape.planes;
        share->matrix.width = shape.width;
        if (inverse->parts)
            share->inverse = inverse->parts[i].batch;
        else
            TRY(upload_inverse(job, arena, share, &dixon->lifting.factors, inverse));
        TRY(upload_rows(job, arena, share, &share->matrix, (upload){matrix, inverse}));
    }
    return EXADET_OK;
}

exadet_status xd_start_block(xd_block_dixon *dixon, xd_arena *arena, const exadet_matrix *sides)
{
    xd_block_lifting *lifting = &dixon->lifting;
    size_t n = lifting->shares->matrix.cols, given = sides ? sides->rows : 0;
    xd_norms norms = {0};
    if (sides)
        TRY(xd_measure(dixon->job->context, &norms, sides));
    dixon->side_bits = fmax(norms.entry, XD_RANDOM_SIDE_BITS);
    dixon->arena = arena;
    dixon->x = xd_empty_padic(n, lifting->columns, lifting->prime);

    /* A residual stays below the larger of its start and n max|A|. */
    lifting->stride = dixon->x.stride;
    lifting->planes =
        xd_max(2, xd_padic_length(lifting->prime,
                                  fmax(dixon->side_bits, dixon->entry_bits + log2((double)n))));
    TRY(XD_NEW(arena, &lifting->residual, xd_block_residual_bytes(lifting) / sizeof(int16_t)));
    for (xd_lifting_share *share = lifting->shares; share < lifting->shares + lifting->share_count;
         share++) {
        share->space = (xd_batch){.layout = XD_STEP_SPACE,
                                  .count = lifting->planes + 1,
                                  .rows = lifting->columns,
                                  .cols = n,
                                  .width = 2};
        TRY(xd_new_batch(arena, share->device, &share->space));
    }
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
    xd_device *device = dixon->job->devices[0];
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

/* Fresh memory is slow to touch, and a GPU would wait for that when its next digits arrive. */
static void touch_plane(void *self, size_t index, const xd_core *core)
{
    (void)core;
    const steps *work = self;
    const xd_padic *x = &work->dixon->x;
    memset(xd_padic_plane(x, work->end + index), 0, x->cols * x->stride * sizeof(int16_t));
}

/* A GPU's steps leave all the threads free. */
static exadet_status take_gpu_steps(steps *work)
{
    xd_block_dixon *dixon = work->dixon;
    size_t count = work->end - dixon->x.length;
    queue_steps(work);
    TRY(xd_reserve_padic(dixon->arena, &dixon->x, work->end + count));
    xd_parallel(dixon->job->core, count, touch_plane, work);
    if (work->aside)
        work->aside(work->shared, 0, dixon->job->core);
    return xd_wait(dixon->job);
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
    if (job->devices[0]->gpu)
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
    do {
        size_t part = xd_min(count, XD_PAGE_DIGITS - dixon->x.length % XD_PAGE_DIGITS);
        TRY(lift_within_page(dixon, part, aside, shared));
        aside = NULL;
        count -= part;
    } while (count > 0);
    return EXADET_OK;
}
