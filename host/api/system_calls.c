/* The public calls for square systems: solutions and the inverse. */
#include "host/api/call.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/systems/square_system.h"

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
    TRY(xd_as_dense(&arena, &matrix, matrix));
    TRY(xd_det_modulo(job, common, matrix, modulus));
    mpz_gcd(common, common, modulus);
    if (gmp_snprintf(digits, sizeof digits, "the factor %Zd", common) >= (int)sizeof digits)
        (void)snprintf(digits, sizeof digits, "a factor of %zu bits", mpz_sizeinbase(common, 2));
    return XD_FAIL_WITH(job->context, EXADET_CAUSE_SINGULAR, EXADET_ERROR_INPUT,
                        "the determinant shares %s with the modulus, so %s", digits, consequence);
}

exadet_status xd_solve_call(xd_job *job, xd_arena *arena, exadet_matrix **result,
                            const xd_call *call, const exadet_matrix *b)
{
    xd_square_system system = {call->a, call->modulus};
    if (call->modulus)
        TRY(xd_as_residues(arena, &system.a, call->a, call->modulus, false));
    if (call->modulus && b)
        TRY(xd_as_residues(arena, &b, b, call->modulus, false));
    TRY(xd_solve_square(job, arena, result, system, b));
    return *result ? EXADET_OK : xd_refuse_singular(job, system.a, call->modulus, b);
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

exadet_status exadet_solve(exadet_context *context, exadet_matrix **solution,
                           const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr modulus)
{
    xd_call call = {.name = "solve",
                    .body = solve_body,
                    .a = a,
                    .b = b,
                    .modulus = modulus,
                    .needs = XD_ONLY_SQUARE | XD_TAKES_SPARSE | XD_NEEDS_SECOND,
                    .methods = XD_SYSTEM_METHODS,
                    .symbolic = &XD_SYMBOLIC_SOLVE};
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
                    .needs = XD_ONLY_SQUARE | XD_TAKES_SPARSE,
                    .methods = XD_SYSTEM_METHODS,
                    .symbolic = &XD_SYMBOLIC_SOLVE};
    return xd_call_for_matrix(context, inverse, &call);
}
