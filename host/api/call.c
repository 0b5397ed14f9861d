#include "host/api/call.h"

#include "host/api/run.h"
#include "host/base/budget.h"
#include "host/base/polynomials.h"
#include "host/base/primes.h"
#include "host/base/sparse.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"

typedef struct {
    const xd_call *call;
    exadet_matrix **result;
} invocation;

static bool is_symbolic(const xd_call *call)
{
    return (call->a && xd_has_variables(call->a)) || (call->b && xd_has_variables(call->b));
}

/* Says which of two matrices has the denominator that is no unit. */
static exadet_status name_operand(xd_arena *arena, const xd_call *call)
{
    const exadet_matrix *residues;
    exadet_context *context = arena->context;
    bool is_second = (xd_has_variables(call->a) ? xd_polynomial_residues : xd_as_residues)(
                         arena, &residues, call->a, call->modulus, false) == EXADET_OK;
    return XD_FAIL_WITH(context, EXADET_CAUSE_DENOMINATOR, EXADET_ERROR_INPUT,
                        "in the %s matrix, %s", is_second ? "second" : "first", context->message);
}

static exadet_status call_job(xd_job *job, void *arguments)
{
    XD_ARENA(arena, job->context);
    const invocation *wanted = arguments;
    xd_options options = job->context->options;
    exadet_matrix *result;
    TRY(xd_charge_input(job, wanted->call->a, wanted->call->modulus));
    TRY(xd_charge_input(job, wanted->call->b, NULL));
    options.probable = options.probable && wanted->call->needs & XD_MAY_GUESS;
    job->options = &options;
    xd_call call = *wanted->call;
    exadet_status status = EXADET_OK;
    if (!(call.needs & XD_TAKES_SPARSE) || (call.b && call.b->rows == 1))
        status = xd_as_dense(&arena, &call.b, call.b);
    if (status == EXADET_OK && !(call.needs & XD_TAKES_SPARSE))
        status = xd_as_dense(&arena, &call.a, call.a);
    if (status == EXADET_OK)
        status = (call.symbolic ? call.symbolic->body : call.body)(job, &arena, &call, &result);
    job->options = &job->context->options;
    if (status == EXADET_ERROR_INPUT && job->context->cause == EXADET_CAUSE_DENOMINATOR && call.b &&
        call.modulus)
        return name_operand(&arena, &call);
    TRY(status);
    TRY(xd_poll(job));
    return xd_hand_over(job->context, wanted->result, result);
}

exadet_status xd_refuse_composite(exadet_context *context, const char *operation)
{
    return XD_FAIL_WITH(context, EXADET_CAUSE_NOT_PRIME, EXADET_ERROR_ARGUMENT,
                        "%s needs a prime modulus, and this one is not prime", operation);
}

exadet_status xd_require_product(exadet_context *context, size_t a_rows, size_t a_cols,
                                 size_t b_rows, size_t b_cols)
{
    if (a_cols == b_rows)
        return EXADET_OK;
    return XD_FAIL_WITH(context, EXADET_CAUSE_SHAPE, EXADET_ERROR_INPUT,
                        "a %zu x %zu matrix cannot be multiplied by a %zu x %zu one", a_rows,
                        a_cols, b_rows, b_cols);
}

exadet_view xd_view_of_sides(exadet_view b, size_t equations)
{
    if (b.rows == 1 && b.columns == equations) {
        b.rows = equations;
        b.columns = 1;
        b.row_stride = b.column_stride;
    }
    return b;
}

exadet_status xd_require_sides_of(exadet_context *context, size_t order, size_t rows, size_t cols)
{
    if (rows == order)
        return EXADET_OK;
    return XD_FAIL_WITH(context, EXADET_CAUSE_SHAPE, EXADET_ERROR_INPUT,
                        "the right-hand side is %zu x %zu, and must have %zu rows", rows, cols,
                        order);
}

static exadet_status check_modulus(exadet_context *context, const xd_call *call)
{
    if (!call->modulus)
        return call->needs & XD_NEEDS_MODULUS
                   ? XD_FAIL(context, EXADET_ERROR_ARGUMENT, "%s needs a modulus", call->name)
                   : EXADET_OK;
    if (mpz_sgn(call->modulus) <= 0)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the modulus must be at least 1");
    TRY(xd_try_gmp_room(context, mpz_size(call->modulus)));
    if (call->needs & XD_NEEDS_PRIME && !xd_is_prime_modulus(call->modulus))
        return xd_refuse_composite(context, call->name);
    return EXADET_OK;
}

exadet_status xd_call_for_matrix(exadet_context *context, exadet_matrix **result,
                                 const xd_call *given)
{
    xd_call chosen = *given, *call = &chosen;
    call->symbolic = is_symbolic(call) ? call->symbolic : NULL;
    if (call->symbolic) {
        call->needs = (call->needs | call->symbolic->needs) & ~(unsigned)XD_MAY_SAVE;
        call->methods = xd_field_of(call->a) || xd_field_of(call->b) ? call->symbolic->field_methods
                                                                     : call->symbolic->methods;
    }
    *result = NULL;
    TRY(check_modulus(context, call));
    TRY(xd_require(context, call->a, call->needs, call->name));
    if (call->needs & XD_NEEDS_SECOND)
        TRY(xd_require(context, call->b, call->needs & ~(unsigned)XD_ONLY_SQUARE, call->name));
    xd_terms terms = {call->name, call->methods, call->needs & XD_MAY_SAVE && !call->modulus};
    return xd_run_operation(context, terms, call_job, &(invocation){call, result});
}

exadet_status xd_call_for_integer(exadet_context *context, mpz_t result, const xd_call *call)
{
    exadet_matrix *found;
    xd_view view;
    TRY(xd_call_for_matrix(context, &found, call));
    mpz_set(result, xd_entry(&view, found, 0, 0));
    exadet_matrix_destroy(found);
    return EXADET_OK;
}

exadet_status xd_call_operand(xd_arena *arena, const exadet_matrix **result, mpz_t multiple,
                              const exadet_matrix *matrix, mpz_srcptr modulus)
{
    mpz_set_ui(multiple, 1);
    return modulus ? xd_as_residues(arena, result, matrix, modulus, false)
                   : xd_as_integers(arena, result, multiple, matrix);
}
