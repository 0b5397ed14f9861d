/* What the files of the CPU device share. */
#ifndef EXADET_CPU_DEVICE_H
#define EXADET_CPU_DEVICE_H

#include "kernels/device.h"

static const double BYTES_PER_SECOND = 12e9; /* one thread, streaming from memory */

static inline const xd_core *core_of(const xd_device *device)
{
    return ((const xd_cpu_device *)device)->core;
}

/* One plane of an XD_ROWS batch. */
static inline xd_block block_of(xd_batch batch, size_t plane)
{
    return (xd_block){.data = (int32_t *)xd_planes(batch, plane, 1).data,
                      .rows = batch.rows,
                      .cols = batch.cols,
                      .stride = batch.row_bytes / sizeof(int32_t)};
}

/* A narrow plane holds the strips of its transpose. */
static inline xd_strips strips_of(xd_batch batch, size_t plane, size_t row, size_t rows)
{
    return (xd_strips){.data = xd_rows(xd_planes(batch, plane, 1), row, rows).data,
                       .depth = batch.row_bytes / batch.width,
                       .cols = rows,
                       .width = batch.width};
}

/* cpu_elimination.c */
void xd_cpu_find_pivots(xd_device *device, int32_t *found, xd_batch factor, xd_batch panel,
                        const uint32_t *moduli, uint32_t root);
void xd_cpu_exchange_columns(xd_device *device, xd_batch rows, const size_t *swaps, size_t stride,
                             size_t first, size_t end);
void xd_cpu_move(xd_device *device, xd_batch to, xd_batch from, bool clears);
void xd_cpu_update(xd_device *device, const xd_update *update, const uint32_t *moduli);

/* cpu_words.c */
void xd_cpu_convert(xd_device *device, const xd_conversion *work);
void xd_cpu_exchange_pairs(xd_device *device, xd_array array, size_t rows, const size_t *pairs,
                           size_t count);
void xd_cpu_update_words(xd_device *device, const xd_update *update);

/* cpu_narrow.c */
void xd_cpu_measure_narrow(const xd_device *device, xd_batch *batch);
void xd_cpu_upload_digits(xd_device *device, xd_batch to, const int16_t *from);
void xd_cpu_download_digits(xd_device *device, int16_t *to, xd_batch from, size_t stride);
void xd_cpu_narrow(xd_device *device, xd_batch to, xd_batch from, uint32_t prime);
void xd_cpu_interleave(xd_device *device, xd_batch to, xd_batch from, size_t stripe);

/* cpu_cholesky.c */
void xd_cpu_measure_reals(xd_batch *batch);
void xd_cpu_clear(xd_device *device, xd_batch batch);
void xd_cpu_add_squares(xd_device *device, xd_batch sums, xd_batch rows);
void xd_cpu_pack_band(xd_device *device, xd_batch to, xd_batch from);
void xd_cpu_add_products(xd_device *device, xd_batch sums, xd_batch rows, xd_batch band,
                         unsigned bits);
void xd_cpu_factor_block(xd_device *device, xd_batch block, xd_batch sums, double shift,
                         double *diagonals);
void xd_cpu_finish_rows(xd_device *device, xd_batch factor, xd_batch sums, xd_batch block);

/* cpu_lift_block.c */
void xd_cpu_block_pass(xd_device *device, const xd_block_pass *asked);
void xd_cpu_lift_block(xd_device *device, const xd_block_lifting *lifting, int16_t *digits,
                       size_t steps);
double xd_cpu_lift_block_seconds(const xd_device *device, xd_block_shape shape);

/* cpu_lift.c */
void xd_cpu_measure_compact(const xd_device *device, xd_batch *batch);
void xd_cpu_upload_compact(xd_device *device, xd_batch to, const int32_t *from);

#endif
