/* The public calls for products and powers. */
#include "host/api/call.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/polynomials.h"
#include "host/base/sparse.h"
#include "host/base/transform.h"
#include "host/operations/mul/mul.h"
#include "host/runtime/report.h"

static void begin_products(xd_job *job, mpz_srcptr modulus)
{
    xd_stage(job, "product");
    xd_report_method(job, XD_PRODUCT);
    if (modulus)
        xd_take_route(job, XD_BY_RESIDUES);
}

static exadet_status mul_body(xd_job *job, xd_arena *arena, const xd_call *call,
                              exadet_matrix **result)
{
    const exadet_matrix *a, *b;
    mpz_ptr multiples;
    TRY(xd_require_product(job->context, call->a->rows, call->a->cols, call->b->rows,
                           call->b->cols));
    TRY(xd_new_integers(arena, &multiples, 2));
    TRY(xd_call_operand(arena, &a, multiples, call->a, call->modulus));
    TRY(xd_call_operand(arena, &b, multiples + 1, call->b, call->modulus));
    begin_products(job, call->modulus);
    if (call->modulus)
        return xd_product_modulo(job, arena, result, a, b, call->modulus);
    TRY(xd_new_product(job, arena, result, NULL, a, b));
    mpz_mul(multiples, multiples, multiples + 1);
    return xd_divide_columns(job->context, *result, multiples, 0);
}

exadet_status exadet_mul(exadet_context *context, exadet_matrix **product, const exadet_matrix *a,
                         const exadet_matrix *b, mpz_srcptr modulus)
{
    bool has_field = xd_field_of(a) || xd_field_of(b);
    if (a && b && !has_field && (xd_has_variables(a) || xd_has_variables(b)))
        return exadet_polynomial_multiply(context, product, a, b, modulus);
    xd_call call = {.name = has_field ? "mul over a field" : "mul of numbers",
                    .body = mul_body,
                    .a = a,
                    .b = b,
                    .modulus = modulus,
                    .needs = XD_NEEDS_SECOND | (has_field ? XD_ANY_POLYNOMIALS : 0),
                    .symbolic = &XD_FIELD_PRODUCT};
    return xd_call_for_matrix(context, product, &call);
}

static exadet_status power_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                exadet_matrix **result)
{
    const exadet_matrix *a = call->a;
    mpz_srcptr exponent = call->extra;
    mpz_ptr denominator;
    mpz_t magnitude;
    mpz_roinit_n(magnitude, mpz_limbs_read(exponent), (mp_size_t)mpz_size(exponent));
    if (mpz_sgn(exponent) < 0)
        TRY(xd_solve_call(job, arena, (exadet_matrix **)&a, call, NULL));
    TRY(xd_as_dense(arena, &a, a));
    TRY(xd_new_integers(arena, &denominator, 1));
    TRY(xd_call_operand(arena, &a, denominator, a, call->modulus));
    begin_products(job, call->modulus);
    if (call->modulus)
        return xd_power_modulo(job, arena, result, a, magnitude, call->modulus);
    TRY(xd_power(job, arena, result, denominator, a, magnitude));
    return xd_divide_columns(job->context, *result, denominator, 0);
}

exadet_status exadet_power(exadet_context *context, exadet_matrix **power,
                           const exadet_matrix *matrix, mpz_srcptr exponent, mpz_srcptr modulus)
{
    xd_call call = {.name = "power",
                    .body = power_body,
                    .a = matrix,
                    .modulus = modulus,
                    .needs = XD_ONLY_SQUARE,
                    .extra = exponent,
                    .symbolic = &XD_FIELD_PRODUCT};
    *power = NULL;
    if (!exponent)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the exponent is NULL");
    return xd_call_for_matrix(context, power, &call);
}
