#include "host/arithmetic/zmod_mat/zmod_kept.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "host/arithmetic/zmod_mat/zmod_gpu.h"
#include "host/base/budget.h"
#include "host/runtime/devices.h"

static _Atomic uint64_t last_number;

static exadet_status allocate_kept(const xd_zmod *ring, xd_zmod_mat *mat, size_t rows, size_t cols)
{
    *mat = xd_zmod_shape(ring, rows, cols);
    TRY(xd_require_memory(ring->job->context, (double)mat->plane_bytes));
    if (!(mat->data = xd_allocate_aligned(mat->plane_bytes)))
        return xd_out_of_memory(ring->job->context, (double)mat->plane_bytes);
    memset(mat->data, 0, mat->plane_bytes);
    return EXADET_OK;
}

exadet_status xd_keep_matrix(xd_zmod *ring, xd_kept_matrix *kept, xd_zmod_mat mat)
{
    XD_ARENA(arena, ring->job->context);
    xd_fixed_factor *factor = &kept->factor;
    kept->number = ++last_number;
    TRY(allocate_kept(ring, &factor->mat, mat.rows, mat.rows));
    xd_zmod_transpose(ring, factor->mat, mat);
    if (ring->limbs > 1)
        return EXADET_OK;
    xd_fixed_factor weighed = *factor;
    TRY(xd_weigh_fixed_factor(ring, &arena, &weighed));
    TRY(allocate_kept(ring, &factor->vectors, mat.rows, weighed.vectors.cols));
    TRY(allocate_kept(ring, &factor->weights, mat.rows, weighed.vectors.cols));
    xd_zmod_copy(ring, factor->vectors, weighed.vectors);
    xd_zmod_copy(ring, factor->weights, weighed.weights);
    return EXADET_OK;
}

void xd_release_matrix(xd_kept_matrix *kept)
{
    free(kept->factor.mat.data);
    free(kept->factor.vectors.data);
    free(kept->factor.weights.data);
    *kept = (xd_kept_matrix){0};
}

static exadet_status find_on_card(const xd_zmod *ring, xd_fixed_factor *factor, uint64_t number)
{
    exadet_context *context = ring->job->context;
    size_t n = factor->mat.rows;
    if (context->gpus.kept_owner != number) {
        TRY(xd_replace_kept_batch(context,
                                  (xd_batch){XD_ROWS, 1, n, n, .width = xd_zmod_width(ring)}));
        TRY(xd_zmod_upload(ring, xd_transposed_array(xd_array_of(context->gpus.kept)),
                           factor->mat));
    }
    factor->transpose = context->gpus.kept;
    return EXADET_OK;
}

/* The upload is not priced, as it serves all the later calls. A copy that has failed a check is not
 * used again. */
exadet_status xd_apply_kept(xd_zmod *ring, const xd_kept_matrix *kept, xd_zmod_mat columns)
{
    XD_ARENA(arena, ring->job->context);
    xd_fixed_factor factor = kept->factor;
    xd_zmod_mat rows, product;
    exadet_status status = EXADET_OK;
    TRY(xd_allocate_zmod_like(ring, &arena, &rows, columns, columns.cols, columns.rows));
    TRY(xd_allocate_zmod_like(ring, &arena, &product, columns, columns.cols, columns.rows));
    if (ring->lives_on_card || xd_fixed_factor_takes_card(ring, rows.cols, rows.rows, 1, false))
        status = find_on_card(ring, &factor, kept->number);
    if (!xd_leaves_card(ring, status))
        TRY(status);
    xd_zmod_transpose(ring, rows, columns);
    status = xd_multiply_by_fixed(ring, product, rows, &factor);
    if (factor.transpose.data)
        ring->job->context->gpus.kept_owner =
            status == EXADET_OK && !ring->keeps_to_host ? kept->number : 0;
    TRY(status);
    xd_zmod_transpose(ring, columns, product);
    return EXADET_OK;
}
