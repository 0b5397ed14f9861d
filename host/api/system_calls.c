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

static exadet_status refuse_modulo(xd_job *job, const exadet_matrix *matrix, mpz_srcptr modulus,
                                   const char *consequence)
{
    XD_ARENA(arena, job->context);
    char digits[64];
    mpz_ptr common;
    TRY(xd_new_integers(&arena, &common, 1));
    if (xd_is_prime_modulus(modulus))
        return XD_FAIL(job->context, EXADET_ERROR_INPUT,
                       "the matrix is singular modulo that prime, so %s", consequence);
    TRY(xd_det_modulo(job, common, matrix, modulus));
    mpz_gcd(common, common, modulus);
    if (gmp_snprintf(digits, sizeof digits, "the factor %Zd", common) >= (int)sizeof digits)
        (void)snprintf(digits, sizeof digits, "a factor of %zu bits", mpz_sizeinbase(common, 2));
    return XD_FAIL(job->context, EXADET_ERROR_INPUT,
                   "the determinant shares %s with the modulus, so %s", digits, consequence);
}

/* `b` may be NULL for the identity. */
static exadet_status solve_system(xd_job *job, xd_arena *arena, const xd_call *call,
                                  const exadet_matrix *b, bool any, exadet_matrix **result)
{
    const exadet_matrix *a;
    size_t count = b ? b->cols : call->a->rows;
    mpz_ptr denominators;
    TRY(xd_new_integers(arena, &denominators, count + 2));
    mpz_ptr left = &denominators[count], right = left + 1;
    const char *consequence = b ? "the system has no unique solution" : "it has no inverse";
    TRY(xd_call_operand(arena, &a, left, call->a, call->modulus));
    if (!b && !call->modulus)
        TRY(xd_new_identity(arena, (exadet_matrix **)&b, count));
    if (b)
        TRY(xd_call_operand(arena, &b, right, b, call->modulus));
    if (call->modulus && !any) {
        xd_stage(job, "elimination");
        xd_report_method(job, XD_ELIMINATION);
        xd_modular_solution found;
        TRY(xd_solve_modulo(job, arena, &found, a, b, call->modulus));
        *result = found.x;
        return *result ? EXADET_OK : refuse_modulo(job, a, call->modulus, consequence);
    }
    TRY(any ? xd_solve_any(job, arena, result, denominators, a, b, call->modulus)
            : xd_solve(job, arena, result, denominators, a, b));
    if (!*result && any)
        return XD_FAIL(job->context, EXADET_ERROR_INPUT,
                       "the system is inconsistent, so it has no solution");
    if (!*result)
        return XD_FAIL(job->context, EXADET_ERROR_INPUT, "the matrix is singular, so %s",
                       consequence);
    if (mpz_cmp_ui(left, 1) != 0)
        TRY(xd_new_multiple(arena, result, *result, left, NULL));
    for (size_t j = 0; j < count; j++)
        mpz_mul(&denominators[j], &denominators[j], right);
    return xd_divide_columns(job->context, *result, denominators, 1);
}

static exadet_status solve_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                exadet_matrix **result)
{
    exadet_matrix column = *call->b;
    if (column.rows == 1 && column.cols == call->a->rows) { /* a vector that is written as a row */
        column.rows = column.cols;
        column.cols = 1;
        column.by_columns = !column.by_columns;
    }
    if (column.rows != call->a->rows)
        return XD_FAIL(job->context, EXADET_ERROR_INPUT,
                       "the right-hand side is %zu x %zu, and must have %zu rows", call->b->rows,
                       call->b->cols, call->a->rows);
    return solve_system(job, arena, call, &column, !(call->needs & XD_ONLY_SQUARE), result);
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
                    .body = solve_body,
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
    return solve_system(job, arena, call, NULL, false, result);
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

typedef exadet_status of_row_space(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   const exadet_matrix *matrix, mpz_srcptr prime);

/* Scaling a row does not change the row space, so over the rationals its denominator does not
 * count. */
static exadet_status row_space_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                    exadet_matrix **result)
{
    of_row_space *const *operation = call->extra;
    exadet_matrix numerators = *call->a;
    const exadet_matrix *matrix;
    mpz_ptr multiple;
    if (!call->modulus && !numerators.by_columns)
        numerators = xd_numerators(call->a);
    TRY(xd_new_integers(arena, &multiple, 1));
    TRY(xd_call_operand(arena, &matrix, multiple, &numerators, call->modulus));
    return (*operation)(job, arena, result, matrix, call->modulus);
}

static exadet_status call_on_row_space(exadet_context *context, exadet_matrix **result,
                                       xd_call call, of_row_space *operation)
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
                             xd_rref);
}

exadet_status exadet_nullspace(exadet_context *context, exadet_matrix **basis,
                               const exadet_matrix *matrix, mpz_srcptr modulus)
{
    return call_on_row_space(context, basis,
                             (xd_call){"nullspace", .a = matrix, .modulus = modulus}, xd_nullspace);
}

static exadet_status lattice(xd_job *job, xd_arena *arena, exadet_matrix **result,
                             const exadet_matrix *matrix, mpz_srcptr prime)
{
    (void)prime;
    return xd_nullspace_lattice(job, arena, result, matrix);
}

exadet_status exadet_nullspace_lattice(exadet_context *context, exadet_matrix **basis,
                                       const exadet_matrix *matrix)
{
    return call_on_row_space(context, basis, (xd_call){"nullspace", .a = matrix}, lattice);
}
