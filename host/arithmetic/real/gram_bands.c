/* gram.h describes this factorisation. A band's sums are the products of all later rows with its
 * own, in A and in the columns of L so far. L is kept in a few parts, each without the rows above
 * its first column, so it takes little more room than a triangle. */
#include <math.h>

#include "host/arithmetic/modular/held_matrix.h"
#include "host/arithmetic/real/gram.h"
#include "host/base/matrix.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/shared_rows.h"

enum { PARTS = 8, FIXED_BITS = 46, CHUNK_ROWS = 64 };
static const double FACTOR_BYTES = XD_SLICE_BYTES * 0.6;

/* Some columns of A or of L, from the row `first` on, and room for a band of them. */
typedef struct {
    xd_batch rows, band;
    size_t first;
} part;

typedef struct {
    xd_device *device;
    size_t order, band, depth; /* the last is that of a part */
    unsigned bits;
    part matrix[PARTS], factor[PARTS];
    size_t matrix_parts;
    xd_batch sums, block;
} factorisation;

bool xd_has_exact_gram(double entry_bits)
{
    return entry_bits <= XD_PLANE_BITS;
}

static size_t width_for(double entry_bits)
{
    return entry_bits <= 7 ? 1 : xd_has_exact_gram(entry_bits) ? 2 : XD_SLICE_BYTES;
}

size_t xd_band_holders(const xd_job *job, size_t order, double entry_bits)
{
    double bytes = FACTOR_BYTES + (double)width_for(entry_bits) +
                   16.0 * XD_BAND_ROWS / (double)xd_max(order, 128);
    size_t holders = xd_holders_for(job, order, bytes);
    if (xd_gpus_for(job, order, bytes, NULL))
        return holders;
    return holders > 1 && xd_has_exact_gram(entry_bits) ? holders : 0;
}

double xd_band_error(const xd_job *job, size_t order, double entry_bits)
{
    double n = (double)order,
           rounding = xd_has_exact_gram(entry_bits) ? 0 : 2 * (128 * sqrt(n) + 3);
    return job->devices[0]->gpu ? 1.125 * n * (XD_BAND_ROWS + 112 + rounding) * 0x1p-53
                                : xd_gram_error(order);
}

static exadet_status new_band(xd_arena *arena, const factorisation *work, xd_batch *band,
                              xd_batch rows)
{
    *band = (xd_batch){XD_BAND, 1, work->band, rows.cols, .width = rows.width};
    return xd_new_batch(arena, work->device, band);
}

/* Parts of one matrix have the same columns, so they share the room for a band. */
static exadet_status new_parts(xd_arena *arena, factorisation *work, part *parts,
                               bool is_triangular)
{
    for (size_t col = 0, k = 0; col < work->order; col += work->depth, k++) {
        parts[k].first = is_triangular ? col : 0;
        parts[k].rows = (xd_batch){XD_SLICES,
                                   1,
                                   work->order - parts[k].first,
                                   work->depth,
                                   .width = XD_SLICE_BYTES,
                                   .spread = XD_STRIPED};
        TRY(xd_new_batch(arena, work->device, &parts[k].rows));
        if (k == 0)
            TRY(new_band(arena, work, &parts->band, parts->rows));
        parts[k].band = parts->band;
        work->device->ops->clear(work->device, parts[k].rows);
    }
    return EXADET_OK;
}

/* A part is the transpose of some rows of S. */
static exadet_status upload_scaled(xd_job *job, xd_arena *arena, factorisation *work,
                                   const xd_scaling *scaling)
{
    XD_ARENA(scratch, job->context);
    size_t n = work->order, stride = xd_real_stride(n);
    double *chunk;
    int64_t *cells;
    TRY(new_parts(arena, work, work->matrix, false));
    TRY(XD_NEW(&scratch, &chunk, CHUNK_ROWS * stride));
    TRY(XD_NEW(&scratch, &cells, n * work->depth));
    for (size_t first = 0; first < n; first += work->depth) {
        xd_batch *to = &work->matrix[work->matrix_parts++].rows;
        to->cols = xd_min(work->depth, n - first);
        for (size_t done = 0; done < to->cols; done += CHUNK_ROWS) {
            size_t count = xd_min(CHUNK_ROWS, to->cols - done);
            xd_scaled_rows(job, scaling, chunk, first + done, count);
            for (size_t j = 0; j < n; j++)
                for (size_t i = 0; i < count; i++)
                    cells[j * to->cols + done + i] =
                        llrint(chunk[i * stride + j] * ((int64_t)1 << FIXED_BITS));
        }
        TRY(xd_poll(job));
        work->device->gpu->upload_cells(work->device, *to, cells, sizeof *cells, to->cols);
    }
    return EXADET_OK;
}

static exadet_status prepare(xd_job *job, xd_arena *arena, factorisation *work,
                             const xd_scaling *scaling)
{
    xd_device *device = work->device;
    size_t n = work->order = scaling->matrix->rows;
    work->band = device->gpu ? XD_BAND_ROWS : XD_BAND_ROWS / 2;
    while (work->band > XD_NARROW_ROWS && device->stripe % work->band)
        work->band -= XD_NARROW_ROWS;
    work->depth = xd_round_up(xd_ceil_div(n, PARTS), xd_max(device->period, work->band));
    work->sums = (xd_batch){XD_REALS, 1, n, 2 * work->band + 1, .spread = XD_STRIPED};
    work->block = (xd_batch){XD_REALS, 1, work->band, work->band + 3};
    if (scaling->is_unit) {
        work->bits = (unsigned)scaling->entry_bits;
        work->matrix_parts = 1;
        TRY(xd_hold_matrix(job, arena, device, &work->matrix->rows, scaling->matrix, work->bits));
        TRY(new_band(arena, work, &work->matrix->band, work->matrix->rows));
    } else {
        TRY(upload_scaled(job, arena, work, scaling));
    }
    TRY(new_parts(arena, work, work->factor, true));
    TRY(xd_new_batch(arena, device, &work->sums));
    TRY(xd_new_batch(arena, device, &work->block));
    device->ops->clear(device, work->sums);
    for (size_t k = 0; k < work->matrix_parts; k++)
        device->ops->add_squares(device, work->sums, work->matrix[k].rows);
    return EXADET_OK;
}

static void add_part(const factorisation *work, xd_batch sums, part from, size_t row, size_t depth)
{
    xd_device *device = work->device;
    xd_batch rows = xd_columns(xd_rows(from.rows, row - from.first, sums.rows), 0, depth);
    device->ops->pack_band(device, from.band, xd_rows(rows, 0, sums.cols));
    device->ops->add_products(device, sums, rows, from.band, work->bits);
}

static void take_band(const factorisation *work, size_t row, double shift, double *diagonals)
{
    xd_device *device = work->device;
    size_t left = work->order - row, count = xd_min(work->band, left);
    xd_batch sums = xd_rows(work->sums, row, left);
    for (size_t k = 0; k < work->matrix_parts; k++)
        add_part(work, xd_columns(sums, 0, count), work->matrix[k], row, work->matrix[k].rows.cols);
    for (size_t col = 0; col < row; col += work->depth)
        add_part(work, xd_columns(sums, work->band, count), work->factor[col / work->depth], row,
                 xd_min(work->depth, row - col));
    device->ops->factor_block(device, work->block, xd_rows(sums, 0, count), shift, diagonals);
    if (count == left)
        return;
    const part *own = &work->factor[row / work->depth];
    xd_batch later = xd_rows(own->rows, row + count - own->first, left - count);
    device->ops->finish_rows(device, xd_columns(later, row - own->first, count),
                             xd_rows(sums, count, left - count), work->block);
}

exadet_status xd_band_cholesky(xd_job *job, xd_diagonals *diagonals, const xd_scaling *scaling,
                               double shift, size_t holders)
{
    XD_ARENA(arena, job->context);
    factorisation work = {0};
    double *found, unit = scaling->is_unit ? 1 : ldexp(1, -FIXED_BITS);
    TRY(XD_NEW(&arena, &found, 2 * scaling->matrix->rows));
    TRY(xd_open_holders(job, &arena, &work.device, holders));
    TRY(prepare(job, &arena, &work, scaling));
    for (size_t row = 0; row < work.order; row += work.band) {
        take_band(&work, row, shift, found + 2 * row);
        TRY(xd_poll(job));
    }
    TRY(xd_wait(job));
    diagonals->is_factored = shift <= 0.0625;
    for (size_t i = 0; i < work.order; i++) {
        size_t row = i - i % work.band;
        double gram = diagonals->of_gram[i] = found[row + i] * unit * unit;
        double factor = diagonals->of_factor[i] =
            found[row + i + xd_min(work.band, work.order - row)] * unit;
        diagonals->is_factored &= gram >= 0.25 && factor > 0 && isfinite(gram + factor);
    }
    return EXADET_OK;
}

double xd_band_cholesky_seconds(const xd_job *job, size_t order, double entry_bits, size_t holders)
{
    const double BAND_EXCHANGES = 6, ENTRY_SECONDS = 3e-9;
    const xd_device *device = job->devices[0];
    size_t width = width_for(entry_bits);
    double n = (double)order, count = BAND_EXCHANGES * (n / XD_BAND_ROWS + 1);
    double seconds =
        count * xd_exchange_seconds(job, holders, n * n * (FACTOR_BYTES + (double)width) / count);
    if (!device->gpu)
        return seconds;
    return seconds + device->gpu->cholesky_seconds(device, order, width, holders) +
           (width > 2 ? n * n * ENTRY_SECONDS : 0) +
           device->gpu->transfer_seconds(device,
                                         n * n * (double)(width > 2 ? sizeof(int64_t) : width));
}
