/* Determinants and characteristic polynomials from views to views. */
#include "host/api/stack.h"
#include "host/api/view_call.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/arithmetic/zmod_mat/zmod_charpoly.h"
#include "host/arithmetic/zmod_mat/zmod_gpu.h"

static void charpoly_in_lanes(const xd_core *core, const xd_view_call *call, xd_lane_group *group)
{
    (void)call;
    core->kernels->stack_charpoly(&group->stack, core->scratch);
}

/* Elimination needs a prime. The characteristic polynomial divides by nothing. */
static void det_in_lanes(const xd_core *core, const xd_view_call *call, xd_lane_group *group)
{
    xd_stack *stack = &group->stack;
    size_t n = stack->rows;
    stack->cols = 0;
    group->results = group->dets;
    if (call->is_prime) {
        core->kernels->stack_solve(stack, group->dets, core->scratch);
        return;
    }
    core->kernels->stack_charpoly(stack, core->scratch);
    for (size_t k = 0; k < stack->count; k++)
        group->dets[k] = (n % 2 ? -1 : 1) * stack->c[k * (n + 1)];
}

static exadet_status det_residues(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                                  xd_zmod_mat a, bool *is_left)
{
    (void)is_left;
    mpz_ptr det;
    TRY(xd_new_integers(arena, &det, 1));
    TRY(xd_det_of_residues(ring, det, a));
    if (!xd_type_holds(call->result.type, det))
        return xd_refuse_entry(arena->context, call->result.type, false);
    xd_put_integer(xd_elements_at(&call->result, 0, 0), det);
    return EXADET_OK;
}

static exadet_status det_matrices(exadet_context *context, exadet_matrix **result,
                                  const xd_view_call *call, exadet_matrix *const *operands,
                                  mpz_srcptr modulus)
{
    (void)call;
    mpq_t det;
    mpq_init(det);
    exadet_status status = modulus ? exadet_det_mod(context, mpq_numref(det), operands[0], modulus)
                                   : exadet_det_fraction(context, det, operands[0]);
    if (status == EXADET_OK)
        status = exadet_matrix_from_array(context, result, 1, 1, EXADET_MPQ, det, 1, 1);
    mpq_clear(det);
    return status;
}

static exadet_status check_number(exadet_context *context, const xd_view_call *call)
{
    return xd_require_shape(context, &call->result, 1, 1);
}

/* A batch may go to a GPU. */
static exadet_status dets_of_integers(exadet_context *context, xd_view_call *call)
{
    XD_ARENA(arena, context);
    exadet_view a = call->a;
    mpz_ptr dets;
    TRY(xd_check_views(context, call));
    TRY(check_number(context, call));
    TRY(xd_new_integers(&arena, &dets, call->count));
    TRY(exadet_det_batch(context, (mpz_t *)dets, call->count, a.rows, a.type, a.data,
                         a.matrix_stride, a.row_stride, a.column_stride));
    for (size_t k = 0; k < call->count; k++) {
        exadet_view one = xd_view_from(call->result, k);
        if (!xd_type_holds(one.type, &dets[k]))
            return xd_fail_in_stack(context, context, xd_refuse_entry(context, one.type, false), k);
        xd_put_integer(xd_elements_at(&one, 0, 0), &dets[k]);
    }
    return EXADET_OK;
}

exadet_status exadet_view_det(exadet_context *context, exadet_view det, exadet_view a,
                              uint64_t modulus, size_t count)
{
    static const xd_view_operation DET = {.name = "det",
                                          .needs_square = true,
                                          .has_sparse_routes = true,
                                          .works_on_card = true,
                                          .gives_number = true,
                                          .in_card_stack = xd_dets_on_card,
                                          .in_lanes = det_in_lanes,
                                          .as_residues = det_residues,
                                          .as_matrices = det_matrices};
    xd_view_call call = {
        .operation = &DET, .result = det, .a = a, .modulus = modulus, .count = count};
    if (modulus == 0 && count > 1 && xd_is_word_type(a.type) && !xd_has_gpu_views(&call))
        return dets_of_integers(context, &call);
    return xd_call_on_views(context, &call, check_number);
}

static exadet_status charpoly_residues(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                                       xd_zmod_mat a, bool *is_left)
{
    xd_zmod_mat f;
    if ((*is_left = !call->is_prime))
        return EXADET_OK;
    TRY(xd_zmod_charpoly(ring, arena, &f, a));
    if (xd_is_on_card(a))
        TRY(xd_send_to_card(ring, arena, &f, f));
    return xd_zmod_store_view(ring, &call->result, f);
}

static exadet_status charpoly_matrices(exadet_context *context, exadet_matrix **result,
                                       const xd_view_call *call, exadet_matrix *const *operands,
                                       mpz_srcptr modulus)
{
    (void)call;
    return exadet_charpoly(context, result, operands[0], modulus);
}

static exadet_status check_polynomial(exadet_context *context, const xd_view_call *call)
{
    return xd_require_shape(context, &call->result, 1, call->a.rows + 1);
}

exadet_status exadet_view_charpoly(exadet_context *context, exadet_view coefficients, exadet_view a,
                                   uint64_t modulus, size_t count)
{
    static const xd_view_operation CHARPOLY = {.name = "charpoly",
                                               .needs_square = true,
                                               .has_sparse_routes = true,
                                               .works_on_card = true,
                                               .in_card_stack = xd_charpolys_on_card,
                                               .in_lanes = charpoly_in_lanes,
                                               .as_residues = charpoly_residues,
                                               .as_matrices = charpoly_matrices};
    xd_view_call call = {
        .operation = &CHARPOLY, .result = coefficients, .a = a, .modulus = modulus, .count = count};
    return xd_call_on_views(context, &call, check_polynomial);
}
