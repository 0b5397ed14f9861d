/* A^T A for short entries. Its sums are below 2^28 * 2^20, and scaling them by powers of two is
 * exact too. */
#include <math.h>
#include <string.h>

#include "host/arithmetic/real/gram.h"
#include "host/base/matrix.h"

enum {
    LEAST_ORDER = 48,
    MOST_BITS = 14,
    CHUNK_ROWS = 768, /* twice over, they stay within xd_gram_bytes */
    TASK_COLS = XD_NARROW_ROWS,
    BAND_ROWS = 96, /* a multiple of every tile's height and of every strip's width */
    BAND_COLS = 8 * BAND_ROWS,
};

typedef struct {
    const xd_gram *gram;
    const xd_scaling *scaling;
    size_t first, count; /* the rows of A in hand */
    size_t stride;
    int16_t *transpose; /* of those rows */
    xd_strips strips;
} gram_chunk;

static void load_columns(void *shared, size_t index, const xd_core *core)
{
    const gram_chunk *work = shared;
    size_t n = work->gram->order, col = index * TASK_COLS, cols = xd_min(TASK_COLS, n - col);
    int16_t *to = work->transpose + col * work->stride;
    for (size_t k = 0; k < work->strips.depth; k += 2) {
        int16_t rows[2][TASK_COLS] = {0};
        for (size_t i = 0; i < 2 && k + i < work->count; i++)
            xd_get_shorts(work->scaling->matrix, (work->first + k + i) * n + col, cols, rows[i]);
        for (size_t j = 0; j < cols; j++)
            memcpy(to + j * work->stride + k, (int16_t[2]){rows[0][j], rows[1][j]}, 2 * sizeof *to);
    }
    xd_pack_strips(core->kernels, xd_some_strips(work->strips, col, cols), to, work->strips.depth,
                   1, work->stride);
}

static void sum_band(void *shared, size_t index, const xd_core *core)
{
    const gram_chunk *work = shared;
    const xd_gram *gram = work->gram;
    const double *factors = work->scaling->factors;
    size_t n = gram->order, across = xd_ceil_div(n, BAND_COLS), row = index / across * BAND_ROWS;
    size_t col = xd_max(row, index % across * BAND_COLS),
           end = xd_min(n, (index % across + 1) * BAND_COLS), rows = xd_min(BAND_ROWS, n - row);
    if (col >= end)
        return;
    xd_multiply_exactly(core, &(xd_exact_product){.c = gram->entries + row * gram->stride + col,
                                                  .a = work->transpose + row * work->stride,
                                                  .b = xd_some_strips(work->strips, col, end - col),
                                                  .rows = rows,
                                                  .c_stride = gram->stride,
                                                  .a_stride = work->stride,
                                                  .most = 1U << 2 * work->scaling->entry_bits,
                                                  .sign = 1,
                                                  .adds = work->first > 0});
    for (size_t i = row; work->first + work->count == n && i < row + rows; i++)
        for (size_t j = col; j < end; j++)
            gram->entries[i * gram->stride + j] *= factors[i] * factors[j];
}

exadet_status xd_sum_gram_exactly(xd_job *job, const xd_gram *gram, const xd_scaling *scaling)
{
    XD_ARENA(arena, job->context);
    size_t n = gram->order, step = xd_round_up(xd_ceil_div(n, xd_ceil_div(n, CHUNK_ROWS)), 2);
    gram_chunk work = {.gram = gram,
                       .scaling = scaling,
                       .stride = xd_round_up(step, 32) | 32,
                       .strips = {.depth = step, .cols = n, .width = scaling->matrix->width}};
    TRY(XD_NEW(&arena, &work.transpose, n * work.stride));
    TRY(XD_NEW(&arena, &work.strips.data, xd_strips_bytes(job->core->kernels, work.strips)));
    for (; work.first < n && !xd_is_halted(job->core, 0); work.first += step) {
        work.count = xd_min(step, n - work.first);
        xd_parallel(job->core, xd_ceil_div(n, TASK_COLS), load_columns, &work);
        xd_parallel(job->core, xd_ceil_div(n, BAND_ROWS) * xd_ceil_div(n, BAND_COLS), sum_band,
                    &work);
    }
    return EXADET_OK;
}

double xd_gram_rate(const xd_job *job, size_t order, double entry_bits)
{
    const xd_kernels *kernels = job->core->kernels;
    if (order < LEAST_ORDER || entry_bits > MOST_BITS)
        return kernels->rate;
    return fmax(kernels->rate, xd_narrow_rate(kernels, 1U << 2 * (unsigned)entry_bits));
}
