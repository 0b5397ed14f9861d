/* The public calls that are only for polynomials in one variable. */
#include <string.h>

#include "host/api/call.h"
#include "host/base/polynomials.h"
#include "host/base/transform.h"
#include "host/operations/polynomial/row_reduce.h"
#include "host/operations/polynomial/verify_approximant.h"
#include "host/runtime/devices.h"
#include "host/runtime/report.h"

enum { OVER_FIELD = XD_ANY_POLYNOMIALS | XD_NEEDS_MODULUS | XD_NEEDS_PRIME };

static exadet_status load(xd_field *field, xd_poly *poly, const exadet_matrix *matrix)
{
    if (xd_has_fractions(matrix))
        TRY((xd_has_variables(matrix) ? xd_polynomial_residues : xd_as_residues)(
            field->arena, &matrix, matrix, field->constants.value, false));
    return xd_poly_load(field, field->arena, poly, matrix);
}

static exadet_status open_field(xd_job *job, xd_arena *arena, xd_field *field, xd_poly *a,
                                const xd_call *call)
{
    const exadet_matrix *b = call->b;
    if (mpz_sizeinbase(call->modulus, 2) > XD_FIELD_BITS)
        return XD_FAIL(job->context, EXADET_ERROR_ARGUMENT, "%s needs a prime below 2^%d",
                       call->name, XD_FIELD_BITS);
    if (b && xd_has_variables(b) && xd_has_variables(call->a) &&
        strcmp(exadet_matrix_variable(call->a), exadet_matrix_variable(b)) != 0)
        return XD_FAIL(job->context, EXADET_ERROR_INPUT,
                       "the matrices have different variables, '%s' and '%s'",
                       exadet_matrix_variable(call->a), exadet_matrix_variable(b));
    xd_stage(job, call->name);
    TRY(xd_new_field(job, arena, field, call->modulus, call->a->rows));
    return load(field, a, call->a);
}

/* Without `lowest`, negative powers are refused. */
static exadet_status find_det(exadet_context *context, exadet_matrix **coefficients, long *lowest,
                              const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(arena, context);
    exadet_matrix *det;
    *coefficients = NULL;
    TRY(xd_require(context, matrix,
                   XD_ONLY_SQUARE | XD_ANY_POLYNOMIALS | XD_ANY_FIELD |
                       (lowest ? XD_ANY_POWERS : 0),
                   "a determinant as a list of coefficients"));
    TRY(exadet_symbolic_det(context, &det, matrix, modulus));
    TRY(xd_adopt_matrix(&arena, det));
    return exadet_matrix_laurent(context, coefficients, lowest ? lowest : &(long){0}, det, 0, 0);
}

exadet_status exadet_polynomial_det(exadet_context *context, exadet_matrix **coefficients,
                                    const exadet_matrix *matrix, mpz_srcptr modulus)
{
    return find_det(context, coefficients, NULL, matrix, modulus);
}

exadet_status exadet_laurent_det(exadet_context *context, exadet_matrix **coefficients,
                                 long *lowest, const exadet_matrix *matrix, mpz_srcptr modulus)
{
    return find_det(context, coefficients, lowest, matrix, modulus);
}

static exadet_status multiply_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                   exadet_matrix **result)
{
    xd_field field;
    xd_poly a, b, c;
    TRY(xd_require_product(job->context, call->a->rows, call->a->cols, call->b->rows,
                           call->b->cols));
    TRY(open_field(job, arena, &field, &a, call));
    TRY(load(&field, &b, call->b));
    xd_consider_gpu(job, (double)(a.terms + b.terms) / (double)job->core->threads *
                             xd_multiply_seconds(job->core->kernels, a.rows, a.cols, b.cols));
    xd_stage(job, "evaluation");
    xd_report_method(job, XD_EVALUATION);
    TRY(xd_poly_multiply(&field, arena, &c, a, b, 0, SIZE_MAX));
    return xd_poly_store(arena, result, c, xd_has_variables(call->a) ? call->a : call->b);
}

exadet_status exadet_polynomial_multiply(exadet_context *context, exadet_matrix **product,
                                         const exadet_matrix *a, const exadet_matrix *b,
                                         mpz_srcptr prime)
{
    xd_call call = {.name = "mul of polynomials",
                    .body = multiply_body,
                    .a = a,
                    .b = b,
                    .modulus = prime,
                    .needs = OVER_FIELD | XD_NEEDS_SECOND,
                    .methods = 1U << XD_EVALUATION};
    return xd_call_for_matrix(context, product, &call);
}

typedef struct {
    size_t order;
    const int64_t *shifts;
} approximation;

static exadet_status copy_shifts(xd_arena *arena, int64_t **shifts, const xd_call *call)
{
    const approximation *wanted = call->extra;
    if (wanted->order > XD_MAX_DEGREE)
        return XD_FAIL(arena->context, EXADET_ERROR_ARGUMENT, "the order is past the limit of %d",
                       XD_MAX_DEGREE);
    TRY(XD_NEW(arena, shifts, call->a->rows));
    for (size_t i = 0; i < call->a->rows; i++) {
        int64_t shift = (*shifts)[i] = wanted->shifts ? wanted->shifts[i] : 0;
        if (shift > INT64_MAX / 2 || shift < INT64_MIN / 2)
            return XD_FAIL(arena->context, EXADET_ERROR_ARGUMENT,
                           "a shift is past the limit of 2^62");
    }
    return EXADET_OK;
}

static exadet_status approximant_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                      exadet_matrix **result)
{
    xd_field field;
    xd_poly g, basis;
    int64_t *degrees;
    TRY(copy_shifts(arena, &degrees, call));
    TRY(open_field(job, arena, &field, &g, call));
    xd_report_method(job, XD_APPROXIMANT);
    TRY(xd_approximant(&field, arena, &basis, degrees, g,
                       ((const approximation *)call->extra)->order));
    return xd_poly_store(arena, result, basis, call->a);
}

exadet_status exadet_approximant_basis(exadet_context *context, exadet_matrix **basis,
                                       const exadet_matrix *matrix, size_t order,
                                       const int64_t *shifts, mpz_srcptr prime)
{
    xd_call call = {.name = "approximant",
                    .body = approximant_body,
                    .a = matrix,
                    .modulus = prime,
                    .needs = OVER_FIELD,
                    .extra = &(approximation){order, shifts}};
    return xd_call_for_matrix(context, basis, &call);
}

static exadet_status verify_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                 exadet_matrix **result)
{
    xd_field field;
    xd_poly g;
    int64_t *shifts;
    bool is_basis;
    TRY(xd_require(job->context, call->b, XD_ANY_POLYNOMIALS | XD_ONLY_INTEGERS, call->name));
    TRY(copy_shifts(arena, &shifts, call));
    TRY(open_field(job, arena, &field, &g, call));
    TRY(xd_verify_basis(&field, &is_basis, call->b, g, ((const approximation *)call->extra)->order,
                        shifts));
    xd_report_method(job, XD_CERTIFICATE);
    return xd_new_identity(arena, result, is_basis);
}

exadet_status exadet_verify_approximant_basis(exadet_context *context, int *is_basis,
                                              const exadet_matrix *basis,
                                              const exadet_matrix *matrix, size_t order,
                                              const int64_t *shifts, mpz_srcptr prime)
{
    exadet_matrix *verdict;
    xd_call call = {.name = "verification",
                    .body = verify_body,
                    .a = matrix,
                    .b = basis,
                    .modulus = prime,
                    .needs = OVER_FIELD,
                    .methods = 1U << XD_KERNEL | 1U << XD_EVALUATION,
                    .extra = &(approximation){order, shifts}};
    TRY(xd_call_for_matrix(context, &verdict, &call));
    *is_basis = verdict->rows > 0;
    exadet_matrix_destroy(verdict);
    return EXADET_OK;
}

static exadet_status reduce_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                 exadet_matrix **result)
{
    xd_field field;
    xd_poly a;
    TRY(open_field(job, arena, &field, &a, call));
    TRY(xd_poly_transpose(arena, &a, a));
    bool is_singular;
    TRY(xd_row_reduce(&field, arena, &a, a, &is_singular));
    if (is_singular)
        return XD_FAIL_WITH(
            job->context, EXADET_CAUSE_SINGULAR, EXADET_ERROR_INPUT,
            "the matrix is singular modulo that prime, and reduce needs a nonsingular one");
    TRY(xd_poly_transpose(arena, &a, a));
    return xd_poly_store(arena, result, a, call->a);
}

exadet_status exadet_column_reduce(exadet_context *context, exadet_matrix **reduced,
                                   const exadet_matrix *matrix, mpz_srcptr prime)
{
    xd_call call = {.name = "reduce",
                    .body = reduce_body,
                    .a = matrix,
                    .modulus = prime,
                    .needs = OVER_FIELD | XD_ONLY_SQUARE,
                    .methods = 1U << XD_LIFTING | 1U << XD_ELIMINATION};
    return xd_call_for_matrix(context, reduced, &call);
}
