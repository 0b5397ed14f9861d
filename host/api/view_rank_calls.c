/* The calls from views to views that find a size: a rank, a nullity or a degree. */
#include "host/api/view_call.h"
#include "host/arithmetic/zmod_mat/zmod_charpoly.h"

static void rank_in_lanes(const xd_core *core, const xd_view_call *call, xd_lane_group *group)
{
    (void)call;
    group->stack.cols = 0;
    group->needs_unit_dets = true;
    core->kernels->stack_solve(&group->stack, group->dets, core->scratch);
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
                                           .works_on_card = true,
                                           .gives_number = true,
                                           .in_card_stack = xd_ranks_on_card,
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
    size_t rank = 0;
    while (rank < (*result)->rows && exadet_matrix_next_nonzero(*result, rank, 0) < (*result)->cols)
        rank++;
    if (call->sizes)
        *call->sizes = rank;
    return EXADET_OK;
}

exadet_status exadet_view_rref(exadet_context *context, exadet_view form, size_t *ranks,
                               exadet_view a, uint64_t modulus, size_t count)
{
    static const xd_view_operation RREF = {.name = "rref",
                                           .needs_prime = true,
                                           .has_sparse_routes = true,
                                           .works_on_card = true,
                                           .as_residues = rref_residues,
                                           .as_matrices = rref_matrices};
    xd_view_call call = {.operation = &RREF,
                         .result = form,
                         .a = a,
                         .sizes = ranks,
                         .modulus = modulus,
                         .count = count};
    return xd_call_on_views(context, &call, xd_has_shape_of_a);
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
    xd_zmod_mat basis;
    if ((*is_left = !call->is_prime))
        return EXADET_OK;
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
                                                .has_sparse_routes = true,
                                                .works_on_card = true,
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
