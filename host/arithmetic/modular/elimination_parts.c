/* Placing the matrices of an elimination on the devices, and fetching them back. */
#include <math.h>

#include "host/arithmetic/modular/elimination.h"
#include "host/arithmetic/modular/held_matrix.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/arithmetic/modular/rns_matrix.h"
#include "host/base/budget.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

enum { CHUNK_ENTRIES = 4 << 20 };

static exadet_status start(xd_job *job, xd_arena *arena, xd_elimination *work, size_t devices)
{
    xd_device *device = job->devices[0];
    work->core = job->core;
    work->cols = work->cols ? work->cols : work->rows;
    work->part_count = devices;
    work->base_rows = xd_min(device->panel_rows,
                             device->gpu ? job->tuning->gpu_base_rows : job->tuning->lu_base_rows);
    return XD_NEW(arena, &work->parts, devices);
}

static exadet_status new_results(xd_arena *arena, xd_elimination *work)
{
    TRY(XD_NEW(arena, &work->found, work->planes * (1 + work->base_rows)));
    TRY(XD_NEW(arena, &work->swaps, work->planes * work->cols));
    return XD_NEW(arena, &work->dets, work->planes);
}

static exadet_status new_rows(xd_arena *arena, xd_part *part, xd_batch *batch, size_t rows,
                              size_t cols, xd_spread spread)
{
    *batch = (xd_batch){XD_ROWS, 1, rows, cols, .width = part->batch.width, .spread = spread};
    return xd_new_batch(arena, part->device, batch);
}

exadet_status xd_new_elimination(xd_job *job, xd_arena *arena, xd_arena *scratch,
                                 xd_elimination *work, size_t width, size_t holders)
{
    size_t n = work->rows;
    work->planes = 1;
    TRY(start(job, arena, work, 1));
    xd_part *part = work->parts;
    *part = (xd_part){.batch.width = width};
    TRY(xd_open_holders(job, arena, &part->device, holders));
    work->base_rows = xd_panel_rows(part->device, work->base_rows);
    TRY(new_results(scratch, work));
    TRY(new_rows(arena, part, &part->batch, n, work->cols, XD_STRIPED));
    TRY(new_rows(scratch, part, &part->factor, work->base_rows, work->base_rows, XD_COPIED));
    TRY(new_rows(scratch, part, &part->spare, 1, work->cols, XD_COPIED));
    if (part->device->stripe) /* the split must not cut one */
        work->split -= work->split % part->device->stripe;
    size_t upper = xd_upper_rows(work, n),
           side = xd_max(xd_max(upper, n - upper), work->split ? n - work->split : 0);
    return work->inverts ? new_rows(scratch, part, &part->multiples, side, side, XD_DIVIDED)
                         : EXADET_OK;
}

/* The pivots come one at a time however many cards there are. */
double xd_gpu_elimination_seconds(const xd_job *job, xd_elimination_shape shape, size_t holders)
{
    const xd_device *device = job->devices[0];
    xd_elimination_shape panel = shape;
    panel.order = xd_min(device->panel_rows, shape.order);
    double alone = device->gpu->elimination_seconds(device, shape);
    double serial = fmin(alone, device->gpu->elimination_seconds(device, panel) *
                                    (double)shape.order / (double)xd_max(panel.order, 1));
    return serial + (alone - serial) / (double)holders +
           xd_shared_elimination_seconds(job, holders, shape.order, shape.width);
}

exadet_status xd_new_eliminations(xd_job *job, xd_arena *arena, xd_elimination *work, size_t order,
                                  size_t most)
{
    *work = (xd_elimination){.rows = order};
    TRY(start(job, arena, work, xd_min(job->device_count, most)));
    for (size_t i = 0; i < work->part_count; i++) {
        size_t base = xd_min(work->base_rows, order);
        xd_batch batches[] = {{XD_ROWS, .rows = order, .cols = order},
                              {XD_ROWS, .rows = base, .cols = base},
                              {XD_ROWS, .rows = 1, .cols = order}};
        TRY(xd_new_batches(job, arena, job->devices[i], batches, 3, 1,
                           xd_ceil_div(most, work->part_count)));
        work->parts[i] = (xd_part){.device = job->devices[i],
                                   .batch = batches[0],
                                   .plane = work->planes,
                                   .factor = batches[1],
                                   .spare = xd_planes(batches[2], 0, 1)};
        work->planes += batches[0].count;
    }
    return new_results(arena, work);
}

void xd_deal_planes(xd_elimination *work, const xd_elimination *full, size_t count)
{
    xd_part *parts = work->parts;
    *work = *full;
    work->parts = parts;
    work->planes = work->part_count = 0;
    for (size_t i = 0, room = full->planes; i < full->part_count && work->planes < count; i++) {
        xd_part part = full->parts[i];
        size_t own = xd_ceil_div((count - work->planes) * part.batch.count, room);
        room -= part.batch.count;
        part.plane = work->planes;
        part.batch.count = part.factor.count = own;
        parts[work->part_count++] = part;
        work->planes += own;
    }
}

void xd_reduce_shifted(const xd_core *core, xd_block to, const exadet_matrix *matrix, size_t first,
                       uint32_t prime, int32_t shift)
{
    exadet_matrix rows = *matrix;
    rows.cells = xd_row_cells(matrix, first);
    rows.rows = to.rows;
    xd_reduce_once(core, &rows, prime, to);
    for (size_t i = 0; shift && i < to.rows; i++)
        xd_row(to, i)[first + i] = xd_mod((int64_t)xd_row(to, i)[first + i] + shift, prime);
}

exadet_status xd_load_plane(xd_job *job, const xd_part *part, size_t plane,
                            const exadet_matrix *matrix, uint32_t prime, int32_t shift)
{
    XD_ARENA(arena, job->context);
    xd_device *device = part->device;
    xd_batch to = xd_planes(part->batch, plane, 1);
    size_t n = matrix->cols, step = xd_min(to.rows, CHUNK_ENTRIES / n + 1);
    if (device->gpu && shift == 0 && matrix->width <= 2 && prime >> 8 * matrix->width) {
        /* The cells are residues as they stand. */
        const xd_batch *held = xd_held_rows(job, device, matrix);
        if (held) {
            device->ops->clear(device, to);
            device->ops->move(device, to, *held, false);
        } else {
            xd_upload_cells(job, device, to, matrix);
        }
        return EXADET_OK;
    }
    xd_block chunk = {.cols = n, .stride = n};
    TRY(XD_NEW(&arena, &chunk.data, step * n));
    for (size_t row = 0; row < to.rows; row += step) {
        chunk.rows = xd_min(step, to.rows - row);
        xd_reduce_shifted(job->core, chunk, matrix, row, prime, shift);
        TRY(xd_poll(job));
        device->ops->upload(device, xd_rows(to, row, chunk.rows), chunk.data, &prime);
    }
    return EXADET_OK;
}

exadet_status xd_fetch_window(xd_job *job, const xd_elimination *work, int32_t *to, xd_share rows,
                              size_t col, size_t cols)
{
    xd_device *device = work->parts->device;
    if (rows.count)
        device->ops->download(device, to, xd_part_window(work->parts, rows, col, cols),
                              work->primes);
    return xd_wait(job);
}
