/* Placing the matrices of an elimination on the devices, and fetching them back. */
#include "host/arithmetic/modular/elimination.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/arithmetic/modular/rns_matrix.h"
#include "host/base/budget.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

enum {
    SPARE_SHARE = 8, /* a device takes in an eighth as many rows as it holds */
    CHUNK_ENTRIES = 4 << 20,
    SMALL_PARTS = 1 << 17, /* bytes on a device, beside those that grow with the matrix */
};

size_t xd_rows_for_each(size_t order, size_t devices)
{
    return xd_round_up(xd_ceil_div(order, devices), XD_NARROW_ROWS);
}

/* Beside its rows, each of several devices holds visiting rows and a larger share of multiples. */
size_t xd_gpus_for(const xd_job *job, size_t order, double entry_bytes, double *needed)
{
    double pitch = (double)xd_round_up(order, 128);
    if (!xd_on_gpu(job))
        return 0;
    for (size_t count = 1;; count = job->device_count) {
        double rows = (double)xd_rows_for_each(order, count) + 2 * XD_NARROW_ROWS;
        double bytes = rows * pitch * (entry_bytes + (count > 1 ? 0.8 : 0)) + SMALL_PARTS;
        bool fits = true;
        for (size_t i = 0; i < count; i++)
            fits &= bytes <= (double)xd_device_room(job->context, job->devices[i]);
        if (needed)
            *needed = bytes;
        if (fits || count == job->device_count)
            return fits ? xd_ceil_div(order, xd_rows_for_each(xd_max(order, 1), count)) : 0;
    }
}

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

static exadet_status new_rows(xd_arena *arena, xd_device *device, xd_batch *batch, size_t rows,
                              size_t cols, size_t width)
{
    *batch = (xd_batch){.layout = XD_ROWS, .count = 1, .rows = rows, .cols = cols, .width = width};
    return xd_new_batch(arena, device, batch);
}

exadet_status xd_new_elimination(xd_job *job, xd_arena *arena, xd_arena *scratch,
                                 xd_elimination *work, size_t width, size_t devices)
{
    size_t n = work->rows, each = xd_rows_for_each(n, devices);
    work->planes = 1;
    TRY(start(job, arena, work, devices));
    TRY(new_results(scratch, work));
    for (size_t i = 0; i < devices; i++) {
        xd_part *part = &work->parts[i];
        *part = (xd_part){.device = job->devices[i], .row = i * each};
        TRY(new_rows(arena, part->device, &part->batch, xd_min(each, n - part->row), work->cols,
                     width));
    }
    size_t upper = xd_upper_rows(work, 0, n), side = xd_max(upper, n - upper);
    for (xd_part *part = work->parts; part < work->parts + devices; part++) {
        TRY(new_rows(scratch, part->device, &part->factor, work->base_rows, work->base_rows,
                     width));
        TRY(new_rows(scratch, part->device, &part->spare, devices > 1 ? each / SPARE_SHARE : 1,
                     work->cols, width));
        if (work->inverts)
            TRY(new_rows(scratch, part->device, &part->multiples, xd_min(side, each), side, width));
    }
    return EXADET_OK;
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
        device->gpu->upload_cells(device, to, xd_row_cells(matrix, part->row), matrix->width, n);
        return EXADET_OK;
    }
    xd_block chunk = {.cols = n, .stride = n};
    TRY(XD_NEW(&arena, &chunk.data, step * n));
    for (size_t row = 0; row < to.rows; row += step) {
        chunk.rows = xd_min(step, to.rows - row);
        xd_reduce_shifted(job->core, chunk, matrix, part->row + row, prime, shift);
        TRY(xd_poll(job));
        device->ops->upload(device, xd_rows(to, row, chunk.rows), chunk.data, &prime);
    }
    return EXADET_OK;
}

exadet_status xd_fetch_window(xd_job *job, const xd_elimination *work, int32_t *to, xd_share rows,
                              size_t col, size_t cols)
{
    for (const xd_part *part = work->parts; part < work->parts + work->part_count; part++) {
        xd_share own = xd_rows_in(part, rows);
        if (own.count)
            part->device->ops->download(part->device, to + (own.first - rows.first) * cols,
                                        xd_part_window(part, own, col, cols), work->primes);
    }
    return xd_wait(job);
}
