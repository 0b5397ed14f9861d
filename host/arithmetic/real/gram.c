#include "host/arithmetic/real/gram.h"

#include <math.h>
#include <string.h>

#include "host/base/matrix.h"

enum { CHUNK_ROWS = 384 }; /* of S, converted at a time */

static exadet_status sum_in_doubles(xd_job *job, const xd_gram *gram, const xd_scaling *scaling)
{
    XD_ARENA(scratch, job->context);
    size_t n = gram->order, stride = gram->stride;
    double *chunk;
    TRY(XD_NEW(&scratch, &chunk, xd_min(n, CHUNK_ROWS) * stride));
    memset(gram->entries, 0, n * stride * sizeof(double));
    for (size_t row = 0; row < n && !xd_is_halted(job->core, 0); row += CHUNK_ROWS) {
        size_t rows = xd_min(CHUNK_ROWS, n - row);
        xd_scaled_rows(job, scaling, chunk, row, rows);
        xd_multiply_reals(job->core, &(xd_real_product){.c = gram->entries,
                                                        .a = chunk,
                                                        .b = chunk,
                                                        .rows = n,
                                                        .depth = rows,
                                                        .cols = n,
                                                        .c_stride = stride,
                                                        .a_row = 1,
                                                        .a_column = stride,
                                                        .b_stride = stride,
                                                        .sign = 1,
                                                        .upper = true});
    }
    return EXADET_OK;
}

exadet_status xd_new_gram(xd_job *job, xd_arena *arena, xd_gram *gram, const xd_scaling *scaling)
{
    size_t n = scaling->matrix->rows, stride = xd_real_stride(n);
    *gram = (xd_gram){.order = n, .stride = stride};
    TRY(XD_NEW(arena, &gram->entries, n * stride));
    TRY(XD_NEW(arena, &gram->diagonal, n));
    bool is_short = scaling->factors &&
                    xd_gram_rate(job, n, (double)scaling->entry_bits) > job->core->kernels->rate;
    TRY((is_short ? xd_sum_gram_exactly : sum_in_doubles)(job, gram, scaling));
    for (size_t i = 0; i < n; i++)
        gram->diagonal[i] = gram->entries[i * stride + i];
    return EXADET_OK;
}

static bool finish_row(double *row, size_t length)
{
    if (!(row[0] > 0x1p-100))
        return false;
    double pivot = sqrt(row[0]), scale = 1 / pivot;
    for (size_t j = 1; j < length; j++) {
        double entry = row[j] * scale;
        row[j] = fabs(entry) < 0x1p-200 ? 0 : entry; /* subnormal numbers would be slow */
    }
    row[0] = pivot;
    return true;
}

/* Factors `count` rows from `first` on, to the end of each. */
static bool factor_rows(const xd_core *core, const xd_gram *gram, size_t first, size_t count)
{
    size_t stride = gram->stride, half = count > 16 ? xd_round_up(count / 2, 8) : count / 2;
    double *top = gram->entries + first * stride + first;
    if (xd_is_halted(core, 0))
        return false;
    if (count == 1)
        return finish_row(top, gram->order - first);
    if (!factor_rows(core, gram, first, half))
        return false;
    xd_multiply_reals(core, &(xd_real_product){.c = top + half * stride + half,
                                               .a = top + half,
                                               .b = top + half,
                                               .rows = count - half,
                                               .depth = half,
                                               .cols = gram->order - first - half,
                                               .c_stride = stride,
                                               .a_row = 1,
                                               .a_column = stride,
                                               .b_stride = stride,
                                               .sign = -1,
                                               .upper = true});
    return factor_rows(core, gram, first + half, count - half);
}

bool xd_cholesky(const xd_job *job, const xd_gram *gram, double shift)
{
    if (!(fabs(shift) <= 0.0625))
        return false;
    for (size_t i = 0; i < gram->order; i++) {
        if (gram->diagonal[i] < 0.25)
            return false;
        gram->entries[i * gram->stride + i] += shift * gram->diagonal[i];
    }
    return factor_rows(job->core, gram, 0, gram->order);
}
