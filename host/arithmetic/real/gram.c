#include "host/arithmetic/real/gram.h"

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
