/* Systems, inverses and powers from views to views. A negative power starts with an inverse. */
#include "host/api/call.h"
#include "host/api/view_call.h"
#include "host/arithmetic/zmod_mat/zmod_lu.h"
#include "host/arithmetic/zmod_mat/zmod_whole.h"

static void solve_in_lanes(const xd_core *core, const xd_view_call *call, xd_lane_group *group)
{
    (void)call;
    core->kernels->stack_solve(&group->stack, group->dets, core->scratch);
    group->needs_unit_dets = true;
}

/* Modulo a composite, a matrix may have an inverse and yet a row with no unit. */
static exadet_status solve_in_place(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                                    xd_zmod_mat mat, bool *is_left)
{
    size_t n = mat.rows;
    xd_zmod_lu lu = {XD_FOR_DET, .triangular = !call->has_b};
    if (call->has_b)
        xd_zmod_load_view(ring, xd_columns(mat, n, mat.cols - n), &call->b);
    TRY(xd_zmod_solve(ring, arena, &lu, mat));
    *is_left = lu.rank < n;
    return *is_left && call->is_prime
               ? xd_refuse_singular(ring->job, NULL, ring->value, call->has_b)
               : EXADET_OK;
}

static exadet_status solve_residues(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                                    xd_zmod_mat mat, bool *is_left)
{
    TRY(solve_in_place(ring, arena, call, mat, is_left));
    return *is_left ? EXADET_OK
                    : xd_zmod_store_view(ring, &call->result,
                                         xd_columns(mat, mat.rows, mat.cols - mat.rows));
}

static exadet_status solve_matrices(exadet_context *context, exadet_matrix **result,
                                    const xd_view_call *call, exadet_matrix *const *operands,
                                    mpz_srcptr modulus)
{
    return call->has_b ? exadet_solve(context, result, operands[0], operands[1], modulus)
                       : exadet_inverse(context, result, operands[0], modulus);
}

static const xd_view_operation SOLVE = {.name = "solve",
                                        .needs_square = true,
                                        .is_augmented = true,
                                        .has_sparse_routes = true,
                                        .works_on_card = true,
                                        .in_card_stack = xd_solutions_on_card,
                                        .in_lanes = solve_in_lanes,
                                        .as_residues = solve_residues,
                                        .as_matrices = solve_matrices};

static exadet_status check_system(exadet_context *context, const xd_view_call *call)
{
    TRY(xd_require_sides_of(context, call->a.rows, call->b.rows, call->b.columns));
    return xd_require_shape(context, &call->result, call->b.rows, call->b.columns);
}

exadet_status exadet_view_solve(exadet_context *context, exadet_view solution, exadet_view a,
                                exadet_view b, uint64_t modulus, size_t count)
{
    xd_view_call call = {.operation = &SOLVE,
                         .result = solution,
                         .a = a,
                         .b = xd_view_of_sides(b, a.rows),
                         .has_b = true,
                         .modulus = modulus,
                         .count = count};
    return xd_call_on_views(context, &call, check_system);
}

exadet_status exadet_view_inverse(exadet_context *context, exadet_view inverse, exadet_view a,
                                  uint64_t modulus, size_t count)
{
    xd_view_call call = {
        .operation = &SOLVE, .result = inverse, .a = a, .modulus = modulus, .count = count};
    return xd_call_on_views(context, &call, xd_has_shape_of_a);
}

static uint64_t magnitude_of(int64_t x)
{
    return x < 0 ? -(uint64_t)x : (uint64_t)x;
}

static void power_in_lanes(const xd_core *core, const xd_view_call *call, xd_lane_group *group)
{
    xd_stack *stack = &group->stack;
    if (call->exponent < 0) {
        solve_in_lanes(core, call, group);
        stack->a = stack->c;
    }
    core->kernels->stack_power(stack, magnitude_of(call->exponent), core->scratch);
}

static exadet_status power_residues(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                                    xd_zmod_mat a, bool *is_left)
{
    mp_limb_t limb = magnitude_of(call->exponent);
    mpz_t exponent;
    xd_zmod_mat power;
    if (call->exponent < 0) {
        TRY(solve_in_place(ring, arena, call, a, is_left));
        if (*is_left)
            return EXADET_OK;
        TRY(xd_new_zmod_copy(ring, arena, &a, xd_columns(a, a.rows, a.rows)));
    }
    TRY(xd_zmod_power(ring, arena, &power, a, mpz_roinit_n(exponent, &limb, 1)));
    return xd_zmod_store_view(ring, &call->result, power);
}

static exadet_status power_matrices(exadet_context *context, exadet_matrix **result,
                                    const xd_view_call *call, exadet_matrix *const *operands,
                                    mpz_srcptr modulus)
{
    mp_limb_t limb = magnitude_of(call->exponent);
    mpz_t exponent;
    return exadet_power(context, result, operands[0],
                        mpz_roinit_n(exponent, &limb, call->exponent < 0 ? -1 : 1), modulus);
}

exadet_status exadet_view_power(exadet_context *context, exadet_view power, exadet_view a,
                                int64_t exponent, uint64_t modulus, size_t count)
{
    xd_view_operation operation = {.name = "power",
                                   .needs_square = true,
                                   .is_product = true,
                                   .is_augmented = exponent < 0,
                                   .works_on_card = true,
                                   .in_card_stack = xd_solutions_on_card,
                                   .in_lanes = exponent ? power_in_lanes : NULL,
                                   .as_residues = power_residues,
                                   .as_matrices = power_matrices};
    xd_view_call call = {.operation = &operation,
                         .result = power,
                         .a = a,
                         .exponent = exponent,
                         .modulus = modulus,
                         .count = count};
    return xd_call_on_views(context, &call, xd_has_shape_of_a);
}
