/* One matrix of a call on views, as residues. */
#include "host/api/view_call.h"
#include "host/runtime/report.h"

enum { SPARSE_ORDER = 256 }; /* a smaller matrix takes under a millisecond either way */

xd_view_call xd_call_for_one(const xd_view_call *call, size_t index)
{
    xd_view_call one = *call;
    one.result = xd_view_from(call->result, index);
    one.a = xd_view_from(call->a, index);
    one.b = xd_view_from(call->b, index);
    one.sizes = call->sizes ? call->sizes + index : NULL;
    return one;
}

/* Packed bits are fast enough at any density, and take less memory than the matrix would. */
static bool is_sparse(const xd_zmod *ring, xd_zmod_mat mat)
{
    size_t left = mat.rows * mat.cols / ring->job->tuning->sparse_ratio;
    if (ring->form == XD_IN_BITS || xd_min(mat.rows, mat.cols) < SPARSE_ORDER ||
        !xd_is_left_to_us(ring->job->options))
        return false;
    for (size_t i = 0; i < mat.rows; i++)
        for (size_t j = 0; j < mat.cols; j++)
            if (xd_zmod_word(ring, mat, i, j) && left-- == 0)
                return false;
    return true;
}

exadet_status xd_run_on_residues(xd_zmod *ring, const xd_view_call *call, size_t *next,
                                 bool *is_stuck)
{
    XD_ARENA(arena, ring->job->context);
    const xd_view_operation *operation = call->operation;
    xd_view_call one = xd_call_for_one(call, *next);
    xd_zmod_mat mat;
    TRY(xd_allocate_zmod_mat(ring, &arena, &mat, one.a.rows,
                             one.a.columns + (operation->is_augmented ? one.result.columns : 0)));
    xd_zmod_mat a = xd_columns(mat, 0, one.a.columns);
    xd_zmod_load_view(ring, a, &one.a);
    xd_take_route(ring->job, XD_BY_RESIDUES);
    *is_stuck = operation->has_sparse_routes && is_sparse(ring, a);
    if (!*is_stuck)
        TRY(operation->as_residues(ring, &arena, &one, mat, is_stuck));
    *next += !*is_stuck;
    return EXADET_OK;
}

bool xd_takes_residues(const exadet_context *context, const xd_view_call *call)
{
    xd_method method = context->options.method;
    return call->modulus > 1 && xd_is_word_type(call->a.type) &&
           (!call->has_b || xd_is_word_type(call->b.type)) &&
           (method == XD_AUTO || (method == XD_ELIMINATION && !call->operation->is_product));
}
