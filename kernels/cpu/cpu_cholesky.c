/* A Cholesky factor by bands, on a CPU that holds some of the rows. XD_REALS and XD_SLICES are
 * doubles by columns, and a band has plain rows. The block is the band's factor by rows, negated,
 * with the reciprocals of its diagonal. */
#include <math.h>
#include <string.h>

#include "kernels/cpu/cpu_device.h"

enum { TASK_ROWS = 192, STEP_COLS = 8 };

_Static_assert(XD_BAND_ROWS / 2 <= XD_LLL_DIMENSION, "a band is a shallow product");

void xd_cpu_measure_reals(xd_batch *batch)
{
    if (batch->layout == XD_BAND) {
        batch->width = batch->width > 2 ? sizeof(double) : sizeof(int16_t);
        batch->row_bytes = xd_round_up(batch->cols, 2) * batch->width;
        batch->plane_bytes = batch->rows * batch->row_bytes;
        return;
    }
    batch->width = batch->row_bytes = sizeof(double);
    batch->col_bytes = (xd_round_up(batch->rows, 8) | 8) * sizeof(double);
    batch->plane_bytes = batch->cols * batch->col_bytes;
}

static double *column_of(xd_batch batch, size_t col)
{
    return (double *)(batch.data + col * batch.col_bytes);
}

static size_t stride_of(xd_batch batch)
{
    return batch.col_bytes / sizeof(double);
}

/* Columns of the factor are read only once they have been written. */
void xd_cpu_clear(xd_device *device, xd_batch batch)
{
    (void)device;
    if (batch.layout == XD_REALS)
        memset(batch.data, 0, batch.plane_bytes);
}

/* Doubles need no scale. */
void xd_cpu_add_squares(xd_device *device, xd_batch sums, xd_batch rows)
{
    (void)device, (void)sums, (void)rows;
}

void xd_cpu_pack_band(xd_device *device, xd_batch to, xd_batch from)
{
    size_t strip = core_of(device)->kernels->narrow_strip;
    for (size_t i = 0; i < from.rows; i++) {
        char *row = xd_rows(to, i, 1).data;
        for (size_t k = 0; from.layout == XD_SLICES && k < from.cols; k++)
            ((double *)row)[k] = column_of(from, k)[i];
        if (from.layout == XD_SLICES)
            continue;
        const char *pairs = xd_rows(from, i - i % strip, 1).data;
        for (size_t k = 0; k < xd_round_up(from.cols, 2); k++) {
            size_t at = (k / 2 * strip + i % strip) * 2 + k % 2;
            ((int16_t *)row)[k] = (int16_t)(from.width == 1 ? ((const int8_t *)pairs)[at]
                                                            : ((const int16_t *)pairs)[at]);
        }
    }
}

void xd_cpu_add_products(xd_device *device, xd_batch sums, xd_batch rows, xd_batch band,
                         unsigned bits)
{
    if (rows.layout == XD_NARROW)
        xd_multiply_exactly(core_of(device),
                            &(xd_exact_product){.c = column_of(sums, 0),
                                                .a = (const int16_t *)band.data,
                                                .b = strips_of(rows, 0, 0, rows.rows),
                                                .rows = sums.cols,
                                                .c_stride = stride_of(sums),
                                                .a_stride = band.row_bytes / band.width,
                                                .most = 1U << 2 * bits,
                                                .sign = 1,
                                                .adds = true});
    else
        xd_multiply_reals(core_of(device), &(xd_real_product){.c = column_of(sums, 0),
                                                              .a = (const double *)band.data,
                                                              .b = column_of(rows, 0),
                                                              .rows = sums.cols,
                                                              .depth = rows.cols,
                                                              .cols = rows.rows,
                                                              .c_stride = stride_of(sums),
                                                              .a_row = band.row_bytes / band.width,
                                                              .a_column = 1,
                                                              .b_stride = stride_of(rows),
                                                              .sign = 1});
}

/* Subnormal numbers would be slow. */
static double flushed(double x)
{
    return fabs(x) < 0x1p-200 ? 0 : x;
}

void xd_cpu_factor_block(xd_device *device, xd_batch block, xd_batch sums, double shift,
                         double *diagonals)
{
    (void)device;
    size_t band = sums.cols / 2;
    for (size_t i = 0; i < sums.rows; i++) {
        double *row = column_of(block, i);
        diagonals[i] = column_of(sums, i)[i];
        for (size_t j = 0; j <= i; j++) {
            const double *earlier = column_of(block, j);
            double entry = column_of(sums, j)[i] + (j == i ? shift * diagonals[i] : 0) -
                           column_of(sums, band + j)[i];
            for (size_t k = 0; k < j; k++)
                entry -= row[k] * earlier[k];
            if (j == i)
                diagonals[sums.rows + i] = entry > 0x1p-100 ? sqrt(entry) : 0;
            row[j] = j < i ? -flushed(entry * earlier[j]) : entry > 0x1p-100 ? 1 / sqrt(entry) : 0;
        }
    }
}

typedef struct {
    xd_batch factor, sums, block;
} finishing;

/* Takes the columns [first, col) out of the `count` from `col` on. */
static void subtract_columns(const xd_core *core, const finishing *part, size_t first, size_t col,
                             size_t count)
{
    core->kernels->shallow_product(&(xd_real_product){.c = column_of(part->factor, col),
                                                      .a = column_of(part->block, col) + first,
                                                      .b = column_of(part->factor, first),
                                                      .rows = count,
                                                      .depth = col - first,
                                                      .cols = part->factor.rows,
                                                      .c_stride = stride_of(part->factor),
                                                      .a_row = stride_of(part->block),
                                                      .b_stride = stride_of(part->factor)});
}

static void finish_some(void *shared, size_t index, const xd_core *core)
{
    finishing part = *(const finishing *)shared;
    size_t first = index * TASK_ROWS, rows = xd_min(TASK_ROWS, part.sums.rows - first);
    size_t band = part.factor.cols;
    part.factor = xd_rows(part.factor, first, rows);
    for (size_t k = 0; k < band; k++) {
        double *gram = column_of(part.sums, k) + first,
               *done = column_of(part.sums, band + k) + first;
        for (size_t i = 0; i < rows; i++) {
            column_of(part.factor, k)[i] = gram[i] - done[i];
            gram[i] = done[i] = 0;
        }
    }
    for (size_t k = 0; k < band; k++) {
        double *column = column_of(part.factor, k), scale = column_of(part.block, k)[k];
        if (k % STEP_COLS == 0)
            subtract_columns(core, &part, 0, k, xd_min(STEP_COLS, band - k));
        subtract_columns(core, &part, k - k % STEP_COLS, k, 1);
        for (size_t i = 0; i < rows; i++)
            column[i] = flushed(column[i] * scale);
    }
}

void xd_cpu_finish_rows(xd_device *device, xd_batch factor, xd_batch sums, xd_batch block)
{
    xd_parallel(core_of(device), xd_ceil_div(sums.rows, TASK_ROWS), finish_some,
                &(finishing){factor, sums, block});
}
