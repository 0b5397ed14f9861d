/* The public calls from views to views, each with its three ways; see view_call.h. */
#include "host/api/call.h"
#include "host/api/stack.h"
#include "host/api/view_call.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/arithmetic/zmod_mat/zmod_charpoly.h"

static exadet_status has_shape_of_a(exadet_context *context, const xd_view_call *call)
{
    return xd_require_shape(context, &call->result, call->a.rows, call->a.columns);
}

static void mul_in_lanes(const xd_core *core, const xd_view_call *call, xd_lane_group *group)
{
    (void)call;
    core->kernels->stack_product(&group->stack, core->scratch);
}

static exadet_status mul_residues(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                                  xd_zmod_mat a, bool *is_left)
{
    (void)is_left;
    xd_zmod_mat b, product;
    TRY(xd_allocate_zmod_mat(ring, arena, &b, call->b.rows, call->b.columns));
    TRY(xd_allocate_zmod_mat(ring, arena, &product, a.rows, b.cols));
    xd_zmod_load_view(ring, b, &call->b);
    xd_zmod_multiply(ring, product, a, b);
    return xd_zmod_store_view(ring, &call->result, product);
}

static exadet_status mul_matrices(exadet_context *context, exadet_matrix **result,
                                  const xd_view_call *call, exadet_matrix *const *operands,
                                  mpz_srcptr modulus)
{
    (void)call;
    return exadet_mul(context, result, operands[0], operands[1], modulus);
}

static exadet_status check_product(exadet_context *context, const xd_view_call *call)
{
    TRY(xd_require_product(context, call->a.rows, call->a.columns, call->b.rows, call->b.columns));
    return xd_require_shape(context, &call->result, call->a.rows, call->b.columns);
}

exadet_status exadet_view_mul(exadet_context *context, exadet_view product, exadet_view a,
                              exadet_view b, uint64_t modulus, size_t count)
{
    static const xd_view_operation MUL = {.name = "mul",
                                          .is_product = true,
                                          .in_lanes = mul_in_lanes,
                                          .as_residues = mul_residues,
                                          .as_matrices = mul_matrices};
    xd_view_call call = {.operation = &MUL,
                         .result = product,
                         .a = a,
                         .b = b,
                         .has_b = true,
                         .modulus = modulus,
                         .count = count};
    return xd_call_on_views(context, &call, check_product);
}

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
                         .b = b,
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
    return xd_call_on_views(context, &call, has_shape_of_a);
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
                                   .in_lanes = exponent ? power_in_lanes : NULL,
                                   .as_residues = power_residues,
                                   .as_matrices = power_matrices};
    xd_view_call call = {.operation = &operation,
                         .result = power,
                         .a = a,
                         .exponent = exponent,
                         .modulus = modulus,
                         .count = count};
    return xd_call_on_views(context, &call, has_shape_of_a);
}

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
                                          .in_lanes = det_in_lanes,
                                          .as_residues = det_residues,
                                          .as_matrices = det_matrices};
    xd_view_call call = {
        .operation = &DET, .result = det, .a = a, .modulus = modulus, .count = count};
    if (modulus == 0 && count > 1 && xd_is_word_type(a.type))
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
                                               .in_lanes = charpoly_in_lanes,
                                               .as_residues = charpoly_residues,
                                               .as_matrices = charpoly_matrices};
    xd_view_call call = {
        .operation = &CHARPOLY, .result = coefficients, .a = a, .modulus = modulus, .count = count};
    return xd_call_on_views(context, &call, check_polynomial);
}

static void rank_in_lanes(const xd_core *core, const xd_view_call *call, xd_lane_group *group)
{
    group->stack.cols = 0;
    solve_in_lanes(core, call, group);
}

static exadet_status rank_residues(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                                   xd_zmod_mat a, bool *is_left)
{
    (void)is_left;
    xd_zmod_lu lu = {XD_FOR_RANK};
    TRY(xd_zmod_eliminate(ring, arena, &lu, a));
    *call->sizes = lu.rank;
    return EXADET_OK;
}

static exadet_status rank_matrices(exadet_context *context, exadet_matrix **result,
                                   const xd_view_call *call, exadet_matrix *const *operands,
                                   mpz_srcptr modulus)
{
    (void)result;
    return exadet_rank(context, call->sizes, operands[0], modulus);
}

static exadet_status check_sizes(exadet_context *context, const xd_view_call *call)
{
    return call->sizes || call->count == 0
               ? EXADET_OK
               : XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the array for the sizes is NULL");
}

// NOLINTBEGIN(readability-non-const-parameter): the sizes are written through the call
exadet_status exadet_view_rank(exadet_context *context, size_t *ranks, exadet_view a,
                               uint64_t modulus, size_t count)
{
    static const xd_view_operation RANK = {.name = "rank",
                                           .needs_prime = true,
                                           .has_sparse_routes = true,
                                           .in_lanes = rank_in_lanes,
                                           .as_residues = rank_residues,
                                           .as_matrices = rank_matrices};
    xd_view_call call = {
        .operation = &RANK, .a = a, .sizes = ranks, .modulus = modulus, .count = count};
    return xd_call_on_views(context, &call, check_sizes);
}

static exadet_status rref_residues(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                                   xd_zmod_mat a, bool *is_left)
{
    (void)is_left;
    xd_zmod_lu lu;
    TRY(xd_zmod_rref(ring, arena, &lu, a));
    if (call->sizes)
        *call->sizes = lu.rank;
    return xd_zmod_store_view(ring, &call->result, a);
}

static exadet_status rref_matrices(exadet_context *context, exadet_matrix **result,
                                   const xd_view_call *call, exadet_matrix *const *operands,
                                   mpz_srcptr modulus)
{
    TRY(exadet_rref(context, result, operands[0], modulus));
    size_t used = xd_cell_count(*result);
    while (used > 0 && xd_cell(*result, used - 1) == 0)
        used--;
    if (call->sizes)
        *call->sizes = used ? xd_ceil_div(used, call->a.columns) : 0;
    return EXADET_OK;
}

exadet_status exadet_view_rref(exadet_context *context, exadet_view form, size_t *ranks,
                               exadet_view a, uint64_t modulus, size_t count)
{
    static const xd_view_operation RREF = {.name = "rref",
                                           .needs_prime = true,
                                           .as_residues = rref_residues,
                                           .as_matrices = rref_matrices};
    xd_view_call call = {.operation = &RREF,
                         .result = form,
                         .a = a,
                         .sizes = ranks,
                         .modulus = modulus,
                         .count = count};
    return xd_call_on_views(context, &call, has_shape_of_a);
}

/* For a result whose view may have more rows than it needs, or else more columns. */
static exadet_status take_size(exadet_context *context, const xd_view_call *call, size_t rows,
                               size_t cols, bool counts_rows)
{
    exadet_view used = call->result;
    *call->sizes = counts_rows ? rows : cols - 1;
    if (counts_rows ? rows <= used.rows : cols <= used.columns)
        *(counts_rows ? &used.rows : &used.columns) = counts_rows ? rows : cols;
    return xd_require_shape(context, &used, rows, cols);
}

static exadet_status nullspace_residues(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                                        xd_zmod_mat a, bool *is_left)
{
    (void)is_left;
    xd_zmod_mat basis;
    TRY(xd_zmod_nullspace(ring, arena, &basis, a));
    TRY(take_size(arena->context, call, basis.rows, basis.cols, true));
    return xd_zmod_store_view(ring, &call->result, basis);
}

static exadet_status nullspace_matrices(exadet_context *context, exadet_matrix **result,
                                        const xd_view_call *call, exadet_matrix *const *operands,
                                        mpz_srcptr modulus)
{
    TRY(exadet_nullspace(context, result, operands[0], modulus));
    return take_size(context, call, (*result)->rows, (*result)->cols, true);
}

exadet_status exadet_view_nullspace(exadet_context *context, exadet_view basis, size_t *nullities,
                                    exadet_view a, uint64_t modulus, size_t count)
{
    static const xd_view_operation NULLSPACE = {.name = "nullspace",
                                                .needs_prime = true,
                                                .as_residues = nullspace_residues,
                                                .as_matrices = nullspace_matrices};
    xd_view_call call = {.operation = &NULLSPACE,
                         .result = basis,
                         .a = a,
                         .sizes = nullities,
                         .modulus = modulus,
                         .count = count};
    return xd_call_on_views(context, &call, check_sizes);
}

static exadet_status minpoly_residues(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                                      xd_zmod_mat a, bool *is_left)
{
    (void)is_left;
    xd_zmod_mat f;
    TRY(xd_zmod_minpoly(ring, arena, &f, a, true));
    TRY(take_size(arena->context, call, 1, f.cols, false));
    return xd_zmod_store_view(ring, &call->result, f);
}

static exadet_status minpoly_matrices(exadet_context *context, exadet_matrix **result,
                                      const xd_view_call *call, exadet_matrix *const *operands,
                                      mpz_srcptr modulus)
{
    TRY(exadet_minpoly(context, result, operands[0], modulus));
    return take_size(context, call, 1, (*result)->cols, false);
}

exadet_status exadet_view_minpoly(exadet_context *context, exadet_view coefficients,
                                  size_t *degrees, exadet_view a, uint64_t modulus, size_t count)
{
    static const xd_view_operation MINPOLY = {.name = "minpoly",
                                              .needs_square = true,
                                              .needs_prime = true,
                                              .as_residues = minpoly_residues,
                                              .as_matrices = minpoly_matrices};
    xd_view_call call = {.operation = &MINPOLY,
                         .result = coefficients,
                         .a = a,
                         .sizes = degrees,
                         .modulus = modulus,
                         .count = count};
    return xd_call_on_views(context, &call, check_sizes);
}
// NOLINTEND(readability-non-const-parameter)
