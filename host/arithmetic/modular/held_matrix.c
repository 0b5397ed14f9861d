#include "host/arithmetic/modular/held_matrix.h"

#include <string.h>

#include "host/base/matrix.h"
#include "host/runtime/progress.h"

enum { UPLOAD_ROWS = 256, TASK_ROWS = 16 };

typedef struct xd_held_matrix {
    exadet_context *context;
    struct xd_held_matrix *earlier;
    const exadet_matrix *matrix;
    const xd_device *device;
    xd_batch batch;
} held_matrix;

/* Some rows on their way to the device. */
typedef struct {
    xd_row_source *expand;
    const void *self;
    xd_batch part;
    size_t first;
    int16_t *digits;
} upload;

static void expand_rows(void *shared, size_t index, const xd_core *core)
{
    const upload *work = shared;
    size_t n = work->part.cols;
    for (size_t i = index * TASK_ROWS; i < xd_min((index + 1) * TASK_ROWS, work->part.rows); i++)
        if (xd_is_halted(core, 50 * n * work->part.count))
            memset(work->digits + i * n, 0, n * sizeof *work->digits);
        else
            work->expand(work->self, work->digits + i * n, work->first + i, work->part.rows * n,
                         core);
}

exadet_status xd_upload_narrow(xd_job *job, xd_arena *arena, xd_device *device, xd_batch *batch,
                               xd_row_source *expand, const void *self)
{
    XD_ARENA(scratch, job->context);
    size_t step = xd_max(UPLOAD_ROWS, job->core->threads * XD_NARROW_ROWS);
    upload work = {expand, self};
    TRY(xd_new_batch(arena, device, batch));
    TRY(XD_NEW(&scratch, &work.digits, batch->count * xd_min(step, batch->rows) * batch->cols));
    for (; work.first < batch->rows; work.first += step) {
        work.part = xd_rows(*batch, work.first, xd_min(step, batch->rows - work.first));
        xd_parallel(job->core, xd_ceil_div(work.part.rows, TASK_ROWS), expand_rows, &work);
        TRY(xd_poll(job));
        device->ops->upload_digits(device, work.part, work.digits);
    }
    return EXADET_OK;
}

static void copy_row(const void *self, int16_t *to, size_t row, size_t step, const xd_core *core)
{
    (void)step, (void)core;
    const exadet_matrix *matrix = self;
    if (matrix->width <= 2)
        xd_get_shorts(matrix, row * matrix->cols, matrix->cols, to);
    for (size_t j = 0; matrix->width > 2 && j < matrix->cols; j++)
        to[j] = (int16_t)xd_cell(matrix, row * matrix->cols + j);
}

typedef struct {
    char *to;
    const char *from;
} byte_copy;

static void copy_bytes(void *shared, size_t first, size_t count, const xd_core *core)
{
    (void)core;
    const byte_copy *work = shared;
    memcpy(work->to + first, work->from + first, count);
}

/* One thread fills pinned memory at an eighth of the rate at which the bus empties it. */
void xd_upload_cells(const xd_job *job, xd_device *device, xd_batch to, const exadet_matrix *matrix)
{
    enum { TASK_BYTES = 256 << 10 };
    size_t row_bytes = matrix->cols * matrix->width;
    size_t step = device->stripe ? 0 : device->stage_bytes / xd_max(row_bytes, 1);
    if (step == 0)
        device->gpu->upload_cells(device, to, matrix->cells, matrix->width, matrix->cols);
    for (size_t row = 0; step && row < to.rows; row += step) {
        size_t rows = xd_min(step, to.rows - row);
        byte_copy work = {device->ops->stage(device, rows * row_bytes),
                          (const char *)matrix->cells + row * row_bytes};
        if (!work.to)
            return;
        xd_parallel_ranges(job->core, rows * row_bytes, TASK_BYTES,
                           rows * row_bytes / TASK_BYTES + 1, copy_bytes, &work);
        device->gpu->upload_cells(device, xd_rows(to, row, rows), work.to, matrix->width,
                                  matrix->cols);
    }
}

const xd_batch *xd_held_rows(const xd_job *job, const xd_device *device,
                             const exadet_matrix *matrix)
{
    const held_matrix *held = job->context->held_matrix;
    return held && held->matrix == matrix && held->device == device ? &held->batch : NULL;
}

static void let_go(void *self)
{
    const held_matrix *held = self;
    held_matrix **link = &held->context->held_matrix;
    while (*link && *link != held)
        link = &(*link)->earlier;
    if (*link)
        *link = held->earlier;
}

exadet_status xd_hold_matrix(xd_job *job, xd_arena *arena, xd_device *device, xd_batch *batch,
                             const exadet_matrix *matrix, double entry_bits)
{
    const xd_batch *earlier = xd_held_rows(job, device, matrix);
    held_matrix *held;
    *batch = earlier ? *earlier : (xd_batch){XD_NARROW,
                                             1,
                                             matrix->rows,
                                             matrix->cols,
                                             .width = entry_bits <= 7 ? 1 : 2,
                                             .spread = XD_STRIPED};
    if (earlier)
        return EXADET_OK;
    if (device->gpu && matrix->width <= 2) {
        TRY(xd_new_batch(arena, device, batch));
        xd_upload_cells(job, device, *batch, matrix);
    } else {
        TRY(xd_upload_narrow(job, arena, device, batch, copy_row, matrix));
    }
    TRY(XD_NEW(arena, &held, 1));
    *held = (held_matrix){.context = job->context,
                          .earlier = job->context->held_matrix,
                          .matrix = matrix,
                          .device = device,
                          .batch = *batch};
    TRY(xd_arena_adopt(arena, let_go, held));
    job->context->held_matrix = held;
    return EXADET_OK;
}
