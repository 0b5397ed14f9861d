/* The public calls for linear systems: solutions, the inverse, the echelon form and the nullspace.
 */
#include "host/api/call.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/echelon/echelon.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/report.h"

exadet_status xd_refuse_singular(xd_job *job, const exadet_matrix *matrix, mpz_srcptr modulus,
                                 bool has_sides)
{
    XD_ARENA(arena, job->context);
    const char *consequence = has_sides ? "the system has no unique solution" : "it has no inverse";
    char digits[64];
    mpz_ptr common;
    if (!modulus || xd_is_prime_modulus(modulus))
        return XD_FAIL_WITH(job->context, EXADET_CAUSE_SINGULAR, EXADET_ERROR_INPUT,
                            "the matrix is singular%s, so %s", modulus ? " modulo that prime" : "",
                            consequence);
    TRY(xd_new_integers(&arena, &common, 1));
    TRY(xd_det_modulo(job, common, matrix, modulus));
    mpz_gcd(common, common, modulus);
    if (gmp_snprintf(digits, sizeof digits, "the factor %Zd", common) >= (int)sizeof digits)
        (void)snprintf(digits, sizeof digits, "a factor of %zu bits", mpz_sizeinbase(common, 2));
    return XD_FAIL_WITH(job->context, EXADET_CAUSE_SINGULAR, EXADET_ERROR_INPUT,
                        "the determinant shares %s with the modulus, so %s", digits, consequence);
}

static void begin_elimination(xd_job *job)
{
    xd_stage(job, "elimination");
    xd_take_route(job, XD_BY_RESIDUES);
    xd_report_method(job, XD_ELIMINATION);
}

/* The solution of the system of integers, for a matrix that was `left` times too large and sides
 * that were `right` times. */
static exadet_status scale_back(xd_arena *arena, exadet_matrix **result, mpz_ptr denominators,
                                mpz_srcptr left, mpz_srcptr right)
{
    if (mpz_cmp_ui(left, 1) != 0)
        TRY(xd_new_multiple(arena, result, *result, left, NULL));
    for (size_t j = 0; j < (*result)->cols; j++)
        mpz_mul(&denominators[j], &denominators[j], right);
    return xd_divide_columns(arena->context, *result, denominators, 1);
}

exadet_status xd_solve_fractions(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                 const exadet_matrix *a, mpz_srcptr denominator,
                                 const exadet_matrix *b, const xd_inverse *inverse)
{
    bool has_sides = b;
    mpz_ptr right;
    if (!has_sides)
        TRY(xd_new_identity(arena, (exadet_matrix **)&b, a->rows));
    TRY(xd_new_integers(arena, &right, 1 + b->cols));
    TRY(xd_as_integers(arena, &b, right, b));
    TRY(inverse ? xd_plan_solve(job, arena, result, right + 1, a, b, inverse)
                : xd_solve(job, arena, result, right + 1, a, b));
    return *result ? scale_back(arena, result, right + 1, denominator, right)
                   : xd_refuse_singular(job, NULL, NULL, has_sides);
}

exadet_status xd_solve_call(xd_job *job, xd_arena *arena, exadet_matrix **result,
                            const xd_call *call, const exadet_matrix *b)
{
    const exadet_matrix *a;
    mpz_ptr multiple;
    xd_modular_solution found;
    TRY(xd_new_integers(arena, &multiple, 1));
    TRY(xd_call_operand(arena, &a, multiple, call->a, call->modulus));
    if (!call->modulus)
        return xd_solve_fractions(job, arena, result, a, multiple, b, NULL);
    if (b)
        TRY(xd_as_residues(arena, &b, b, call->modulus, false));
    begin_elimination(job);
    TRY(xd_solve_modulo(job, arena, &found, a, b, call->modulus));
    *result = found.x;
    return *result ? EXADET_OK : xd_refuse_singular(job, a, call->modulus, b);
}

exadet_status xd_as_sides(exadet_context *context, exadet_matrix *sides, const exadet_matrix *b,
                          size_t equations)
{
    *sides = *b;
    if (b->rows != 1 || b->cols != equations)
        return xd_require_sides_of(context, equations, b->rows, b->cols);
    sides->rows = b->cols;
    sides->cols = 1;
    sides->by_columns = !b->by_columns;
    return EXADET_OK;
}

static exadet_status solve_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                exadet_matrix **result)
{
    exadet_matrix sides;
    TRY(xd_as_sides(job->context, &sides, call->b, call->a->rows));
    return xd_solve_call(job, arena, result, call, &sides);
}

static exadet_status solve_any_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                    exadet_matrix **result)
{
    exadet_matrix sides;
    const exadet_matrix *a, *b;
    mpz_ptr multiples;
    TRY(xd_as_sides(job->context, &sides, call->b, call->a->rows));
    TRY(xd_new_integers(arena, &multiples, 2 + sides.cols));
    TRY(xd_call_operand(arena, &a, multiples, call->a, call->modulus));
    TRY(xd_call_operand(arena, &b, multiples + 1, &sides, call->modulus));
    if (call->modulus)
        begin_elimination(job);
    TRY(call->modulus ? xd_solve_any_modulo(job, arena, result, a, b, call->modulus)
                      : xd_solve_any(job, arena, result, multiples + 2, a, b));
    if (!*result)
        return XD_FAIL_WITH(job->context, EXADET_CAUSE_INCONSISTENT, EXADET_ERROR_INPUT,
                            "the system is inconsistent, so it has no solution");
    return call->modulus ? EXADET_OK
                         : scale_back(arena, result, multiples + 2, multiples, multiples + 1);
}

exadet_status exadet_solve(exadet_context *context, exadet_matrix **solution,
                           const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr modulus)
{
    xd_call call = {.name = "solve",
                    .body = solve_body,
                    .a = a,
                    .b = b,
                    .modulus = modulus,
                    .needs = XD_ONLY_SQUARE | XD_NEEDS_SECOND,
                    .methods = XD_SOLVING_METHODS};
    return xd_call_for_matrix(context, solution, &call);
}

exadet_status exadet_solve_any(exadet_context *context, exadet_matrix **solution,
                               const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr modulus)
{
    xd_call call = {.name = "solving at any rank",
                    .body = solve_any_body,
                    .a = a,
                    .b = b,
                    .modulus = modulus,
                    .needs = XD_NEEDS_PRIME | XD_NEEDS_SECOND,
                    .methods = XD_SOLVING_METHODS};
    return xd_call_for_matrix(context, solution, &call);
}

static exadet_status inverse_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                  exadet_matrix **result)
{
    return xd_solve_call(job, arena, result, call, NULL);
}

exadet_status exadet_inverse(exadet_context *context, exadet_matrix **inverse,
                             const exadet_matrix *matrix, mpz_srcptr modulus)
{
    xd_call call = {.name = "inverse",
                    .body = inverse_body,
                    .a = matrix,
                    .modulus = modulus,
                    .needs = XD_ONLY_SQUARE,
                    .methods = XD_SOLVING_METHODS};
    return xd_call_for_matrix(context, inverse, &call);
}

typedef struct {
    exadet_status (*over_rationals)(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                    const exadet_matrix *matrix);
    xd_field_operation *modulo_prime;
} of_row_space;

/* Scaling a row does not change the row space, so over the rationals its denominator does not
 * count. */
static exadet_status row_space_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                    exadet_matrix **result)
{
    const of_row_space *operation = call->extra;
    exadet_matrix numerators = *call->a;
    const exadet_matrix *matrix;
    mpz_ptr multiple;
    if (!call->modulus && !numerators.by_columns)
        numerators = xd_numerators(call->a);
    TRY(xd_new_integers(arena, &multiple, 1));
    TRY(xd_call_operand(arena, &matrix, multiple, &numerators, call->modulus));
    if (!call->modulus)
        return operation->over_rationals(job, arena, result, matrix);
    begin_elimination(job);
    return operation->modulo_prime(job, arena, result, matrix, call->modulus);
}

static exadet_status call_on_row_space(exadet_context *context, exadet_matrix **result,
                                       xd_call call, of_row_space operation)
{
    call.body = row_space_body;
    call.needs = XD_NEEDS_PRIME;
    call.methods = XD_SOLVING_METHODS;
    call.extra = &operation;
    return xd_call_for_matrix(context, result, &call);
}

exadet_status exadet_rref(exadet_context *context, exadet_matrix **form,
                          const exadet_matrix *matrix, mpz_srcptr modulus)
{
    return call_on_row_space(context, form, (xd_call){"rref", .a = matrix, .modulus = modulus},
                             (of_row_space){xd_rref, xd_rref_modulo});
}

exadet_status exadet_nullspace(exadet_context *context, exadet_matrix **basis,
                               const exadet_matrix *matrix, mpz_srcptr modulus)
{
    return call_on_row_space(context, basis,
                             (xd_call){"nullspace", .a = matrix, .modulus = modulus},
                             (of_row_space){xd_nullspace, xd_nullspace_modulo});
}

exadet_status exadet_nullspace_lattice(exadet_context *context, exadet_matrix **basis,
                                       const exadet_matrix *matrix)
{
    return call_on_row_space(context, basis, (xd_call){"nullspace", .a = matrix},
                             (of_row_space){xd_nullspace_lattice});
}
