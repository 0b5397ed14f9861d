#include <math.h>

#include "host/arithmetic/real/gram.h"
#include "host/base/matrix.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"

enum { MOST_BITS = 14, CHUNK_COLS = 4096, CHUNK_ROWS = 384 };

bool xd_has_exact_gram(const exadet_matrix *matrix, double entry_bits)
{
    return matrix->width <= 2 && entry_bits <= MOST_BITS;
}

static size_t width_for(double entry_bits)
{
    return entry_bits <= 7 ? 1 : entry_bits <= MOST_BITS ? 2 : 0;
}

static xd_batch gram_batch(size_t order)
{
    return (xd_batch){.layout = XD_GRAM, .count = 1, .rows = order, .cols = order};
}

static xd_batch chunk_batch(size_t order, size_t width)
{
    return (xd_batch){.layout = XD_NARROW,
                      .count = 1,
                      .rows = order,
                      .cols = xd_min(order, CHUNK_COLS),
                      .width = width};
}

static exadet_status add_exactly(xd_job *job, xd_batch gram, const xd_scaling *scaling)
{
    XD_ARENA(arena, job->context);
    xd_device *device = job->devices[0];
    const exadet_matrix *matrix = scaling->matrix;
    size_t n = matrix->rows;
    xd_batch chunk = chunk_batch(n, width_for((double)scaling->entry_bits));
    TRY(xd_new_batch(&arena, device, &chunk));
    for (size_t col = 0; col < n; col += CHUNK_COLS) {
        chunk.cols = xd_min(CHUNK_COLS, n - col);
        device->gpu->upload_cells(device, chunk, (const char *)matrix->cells + col * matrix->width,
                                  matrix->width, n);
        device->gpu->add_gram(device, gram, chunk);
        TRY(xd_poll(job));
    }
    return EXADET_OK;
}

static exadet_status add_in_doubles(xd_job *job, xd_batch gram, const xd_scaling *scaling)
{
    XD_ARENA(arena, job->context);
    xd_device *device = job->devices[0];
    size_t n = gram.rows, stride = xd_real_stride(n);
    double *chunk;
    TRY(XD_NEW(&arena, &chunk, xd_min(n, CHUNK_ROWS) * stride));
    for (size_t row = 0; row < n; row += CHUNK_ROWS) {
        size_t rows = xd_min(CHUNK_ROWS, n - row);
        xd_scaled_rows(job, scaling, chunk, row, rows);
        device->gpu->add_real_gram(device, gram, chunk, rows, stride);
        TRY(xd_poll(job));
    }
    return EXADET_OK;
}

exadet_status xd_gpu_cholesky(xd_job *job, xd_diagonals *diagonals, const xd_scaling *scaling,
                              double shift)
{
    XD_ARENA(arena, job->context);
    xd_device *device = job->devices[0];
    xd_batch gram = gram_batch(scaling->matrix->rows);
    TRY(xd_new_batch(&arena, device, &gram));
    device->gpu->clear_gram(device, gram);
    TRY((scaling->is_unit ? add_exactly : add_in_doubles)(job, gram, scaling));
    device->gpu->cholesky(device, gram, shift, diagonals->of_gram);
    TRY(xd_wait(job));
    diagonals->is_factored = shift <= 0.0625;
    for (size_t i = 0; i < gram.rows; i++)
        diagonals->is_factored &= diagonals->of_gram[i] >= 0.25 && diagonals->of_factor[i] > 0 &&
                                  isfinite(diagonals->of_gram[i] + diagonals->of_factor[i]);
    return EXADET_OK;
}

double xd_gpu_cholesky_seconds(const xd_job *job, size_t order, double entry_bits)
{
    const xd_device *device = job->devices[0];
    if (!xd_on_gpu(job))
        return INFINITY;
    xd_batch gram = gram_batch(order), chunk = chunk_batch(order + 64, 2);
    device->ops->measure(device, &gram);
    device->ops->measure(device, &chunk);
    return gram.plane_bytes + chunk.plane_bytes <= device->free_bytes
               ? device->gpu->gram_seconds(device, order, width_for(entry_bits))
               : INFINITY;
}
