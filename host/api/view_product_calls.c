/* Products from views to views. */
#include "host/api/call.h"
#include "host/api/view_call.h"
#include "host/arithmetic/zmod_mat/zmod_whole.h"

static void mul_in_lanes(const xd_core *core, const xd_view_call *call, xd_lane_group *group)
{
    (void)call;
    core->kernels->stack_product(&group->stack, core->scratch);
}

/* Returns the bits that any of their magnitudes has. */
static uint64_t gather_matrix(int64_t (*to)[XD_STACK_ORDER], const exadet_view *from)
{
    uint64_t bits = 0, signs = from->type == EXADET_UINT64 ? 0 : UINT64_MAX;
    for (size_t i = 0; i < from->rows; i++) {
        xd_gather_words(to[i], from->columns, xd_elements_at(from, i, 0));
        for (size_t j = 0; j < from->columns; j++)
            bits |= to[i][j] < 0 && signs ? -(uint64_t)to[i][j] : (uint64_t)to[i][j];
    }
    return bits;
}

static bool mul_in_words(const xd_view_call *call)
{
    size_t rows = call->a.rows, depth = call->a.columns, cols = call->b.columns;
    int64_t a[XD_STACK_ORDER][XD_STACK_ORDER], b[XD_STACK_ORDER][XD_STACK_ORDER];
    int64_t most, least = 0, greatest = 0;
    if (xd_max(xd_max(rows, cols), depth) > XD_STACK_ORDER || rows * depth * cols == 0 ||
        !xd_is_word_type(call->a.type) || !xd_is_word_type(call->b.type) ||
        __builtin_mul_overflow(gather_matrix(a, &call->a), gather_matrix(b, &call->b), &most) ||
        __builtin_mul_overflow(most, depth, &most))
        return false;
    for (size_t i = 0; i < rows; i++) {
        int64_t sums[XD_STACK_ORDER];
        for (size_t j = 0; j < cols; j++) {
            sums[j] = 0;
            for (size_t k = 0; k < depth; k++)
                // NOLINTNEXTLINE(clang-analyzer-core.Undefined*): b has `depth` rows
                sums[j] += a[i][k] * b[k][j];
        }
        for (size_t j = 0; j < cols; j++) {
            a[i][j] = sums[j];
            least = sums[j] < least ? sums[j] : least;
            greatest = sums[j] > greatest ? sums[j] : greatest;
        }
    }
    if (!xd_type_spans(call->result.type, least, greatest))
        return false;
    for (size_t i = 0; i < rows; i++)
        xd_scatter_signed(xd_elements_at(&call->result, i, 0), a[i], cols);
    return true;
}

static exadet_status mul_residues(xd_zmod *ring, xd_arena *arena, const xd_view_call *call,
                                  xd_zmod_mat a, bool *is_left)
{
    (void)is_left;
    xd_zmod_mat b, product;
    TRY(xd_allocate_zmod_like(ring, arena, &b, a, call->b.rows, call->b.columns));
    TRY(xd_allocate_zmod_like(ring, arena, &product, a, a.rows, b.cols));
    xd_zmod_load_view(ring, b, &call->b);
    TRY(xd_zmod_product(ring, product, a, b));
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
                                          .works_on_card = true,
                                          .in_lanes = mul_in_lanes,
                                          .in_words = mul_in_words,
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
