/* What the public operations do with polynomials and over fields. */
#include <string.h>

#include "host/api/call.h"
#include "host/base/polynomial_builder.h"
#include "host/base/primes.h"
#include "host/operations/field/field.h"
#include "host/operations/polynomial/polynomial_det.h"
#include "host/operations/polynomial/polynomial_rank.h"
#include "host/operations/polynomial/polynomial_systems.h"
#include "host/runtime/report.h"

enum {
    MINOR_METHODS = 1U << XD_EVALUATION | 1U << XD_SPARSE | 1U << XD_DIVISION_FREE,
    ONE_VARIABLE = XD_ANY_POLYNOMIALS | XD_ANY_POWERS | XD_ANY_FIELD
};

static exadet_status det_body(xd_job *job, xd_arena *arena, const xd_call *call,
                              exadet_matrix **result)
{
    const exadet_matrix *matrix;
    TRY(xd_as_polynomials(arena, &matrix, call->a));
    return xd_det_of_polynomials(job, arena, result, matrix, call->modulus);
}

exadet_status exadet_symbolic_det(exadet_context *context, exadet_matrix **det,
                                  const exadet_matrix *matrix, mpz_srcptr modulus)
{
    xd_call call = {.name = "the determinant of polynomials",
                    .body = det_body,
                    .a = matrix,
                    .modulus = modulus,
                    .needs = XD_ONLY_SQUARE | XD_ANY_ENTRIES | XD_TAKES_SPARSE,
                    .methods = MINOR_METHODS | 1U << XD_KERNEL};
    return xd_call_for_matrix(context, det, &call);
}

static exadet_status charpoly_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                   exadet_matrix **result)
{
    return xd_charpoly_of_polynomials(job, arena, result, call->a, call->modulus);
}

static exadet_status adjugate_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                   exadet_matrix **result)
{
    return xd_adjugate_of_polynomials(job, arena, result, call->a, call->modulus);
}

static exadet_status pfaffian_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                   exadet_matrix **result)
{
    return xd_pfaffian_of_polynomials(job, arena, result, call->a, call->modulus);
}

static bool are_same_field(const exadet_matrix *f, const exadet_matrix *g)
{
    bool is_same = f->cols == g->cols;
    for (size_t k = 0; is_same && k < f->cols; k++) {
        xd_view left, right;
        is_same = mpz_cmp(xd_entry(&left, f, 0, k), xd_entry(&right, g, 0, k)) == 0;
    }
    return is_same;
}

/* Gives an operand the one variable and the field of `like`, and reduces it. */
static exadet_status adopt(xd_job *job, xd_arena *arena, const exadet_matrix **matrix,
                           const exadet_matrix *like, mpz_srcptr modulus)
{
    xd_polynomial_builder builder;
    XD_ARENA(scratch, job->context);
    const exadet_matrix *given = *matrix, *field = xd_field_of(given);
    if (xd_has_variables(given) &&
        strcmp(exadet_matrix_variable(given), exadet_matrix_variable(like)) != 0)
        return XD_FAIL_WITH(job->context, EXADET_CAUSE_ENTRIES, EXADET_ERROR_INPUT,
                            "the matrices have different variables, '%s' and '%s'",
                            exadet_matrix_variable(like), exadet_matrix_variable(given));
    if (field && !are_same_field(field, xd_field_of(like)))
        return XD_FAIL_WITH(job->context, EXADET_CAUSE_ENTRIES, EXADET_ERROR_INPUT,
                            "the matrices are over different fields");
    if (!xd_has_variables(given) || (xd_field_of(like) && !field)) {
        TRY(xd_new_polynomial_builder(&scratch, &builder, like));
        TRY(xd_add_entries(&builder, given, 0, given->cols));
        TRY(xd_finish_polynomials(&builder, arena, (exadet_matrix **)matrix, given->rows,
                                  given->cols));
    }
    return xd_reduce_entries(job, arena, matrix, *matrix, modulus, false);
}

/* A copy of the call, with its operands in one ring. */
static exadet_status unite(xd_job *job, xd_arena *arena, xd_call *united, const xd_call *call)
{
    const exadet_matrix *like =
        !xd_has_variables(call->a) || (xd_field_of(call->b) && !xd_field_of(call->a)) ? call->b
                                                                                      : call->a;
    *united = *call;
    TRY(adopt(job, arena, &united->a, like, call->modulus));
    if (xd_field_of(like))
        xd_take_route(job, XD_BY_FIELD_BLOCKS);
    return call->b ? adopt(job, arena, &united->b, like, call->modulus) : EXADET_OK;
}

/* A vector may be written as a row. */
static exadet_status shape_sides(xd_arena *arena, xd_call *call)
{
    if (call->b->rows == 1 && call->b->cols == call->a->rows)
        return xd_transpose_polynomials(arena, (exadet_matrix **)&call->b, call->b);
    return xd_require_sides_of(arena->context, call->a->rows, call->b->rows, call->b->cols);
}

static exadet_status require_prime(xd_job *job, const xd_call *call)
{
    if (!call->modulus || xd_is_prime_modulus(call->modulus))
        return EXADET_OK;
    return XD_FAIL_WITH(job->context, EXADET_CAUSE_NOT_PRIME, EXADET_ERROR_ARGUMENT,
                        "%s %s needs a prime modulus, and this one is not prime", call->name,
                        xd_field_of(call->a) ? "over a field" : "of polynomials");
}

static exadet_status rank_body(xd_job *job, xd_arena *arena, const xd_call *call,
                               exadet_matrix **result)
{
    size_t rank;
    xd_call united;
    if (xd_field_of(call->a)) {
        TRY(xd_require(job->context, call->a, ONE_VARIABLE, "rank over a field"));
        TRY(unite(job, arena, &united, call));
        TRY(xd_field_rank(job, &rank, united.a, call->modulus));
    } else {
        TRY(xd_rank_of_polynomials(job, &rank, call->a, call->modulus));
    }
    TRY(xd_new_matrix(arena, result, 1, 1));
    return xd_set_values(job->context, *result, 0, 1, &(int64_t){(int64_t)rank});
}

/* Runs a body for numbers on the blocks. If they are singular, a factor of the field's polynomial
 * may be the cause, and the echelon form then names it. */
static exadet_status run_on_blocks(xd_job *job, xd_arena *arena, const xd_call *call,
                                   exadet_matrix **result)
{
    XD_ARENA(scratch, job->context);
    xd_call blocks = *call;
    exadet_matrix *found;
    TRY(xd_to_blocks(job, &scratch, (exadet_matrix **)&blocks.a, call->a, XD_WHOLE_BLOCKS,
                     call->modulus));
    if (call->b)
        TRY(xd_to_blocks(job, &scratch, (exadet_matrix **)&blocks.b, call->b, XD_FIRST_COLUMNS,
                         call->modulus));
    if (!(call->needs & XD_TAKES_SPARSE)) {
        TRY(xd_as_dense(&scratch, &blocks.a, blocks.a));
        TRY(xd_as_dense(&scratch, &blocks.b, blocks.b));
    }
    exadet_status status = call->body(job, &scratch, &blocks, &found);
    if (status == EXADET_OK)
        return xd_from_blocks(arena, result, found, call->b ? XD_FIRST_COLUMNS : XD_WHOLE_BLOCKS,
                              call->a);
    if (status == EXADET_ERROR_INPUT && job->context->cause == EXADET_CAUSE_SINGULAR &&
        (!call->modulus || xd_is_prime_modulus(call->modulus)))
        TRY(xd_find_field_echelon(job, &scratch, &(xd_field_echelon){0}, call->a, call->modulus,
                                  false));
    return status;
}

static exadet_status solve_blocks(xd_job *job, xd_arena *arena, const xd_call *call,
                                  exadet_matrix **result)
{
    return xd_solve_call(job, arena, result, call, call->b);
}

/* An inverse is the solution for the identity. */
static exadet_status solve_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                exadet_matrix **result)
{
    xd_call system = *call, united;
    exadet_matrix *both;
    if (!call->b)
        TRY(xd_new_sparse_identity(arena, (exadet_matrix **)&system.b, call->a->rows));
    TRY(unite(job, arena, &united, &system));
    TRY(shape_sides(arena, &united));
    united.body = solve_blocks;
    if (xd_field_of(united.a)) {
        exadet_status status = run_on_blocks(job, arena, &united, result);
        if (status != EXADET_ERROR_INPUT || job->context->cause != EXADET_CAUSE_SINGULAR)
            return status;
    } else {
        TRY(require_prime(job, &united));
        TRY(xd_join_polynomials(arena, &both, united.a, united.b));
        TRY(xd_solve_polynomials(job, arena, result, both, call->modulus));
        if (*result)
            return EXADET_OK;
    }
    return XD_FAIL_WITH(job->context, EXADET_CAUSE_SINGULAR, EXADET_ERROR_INPUT,
                        "the matrix is singular%s, so %s",
                        call->modulus ? " with that modulus" : "",
                        call->b ? "the system has no unique solution" : "it has no inverse");
}

/* Without a second matrix it is a power, and `extra` is the exponent. */
static exadet_status product_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                  exadet_matrix **result)
{
    xd_call united;
    mpz_srcptr exponent = call->extra;
    mpz_t magnitude;
    if (call->b)
        TRY(xd_require_product(job->context, call->a->rows, call->a->cols, call->b->rows,
                               call->b->cols));
    TRY(unite(job, arena, &united, call));
    if (!xd_has_high_degree(united.a, call->modulus))
        return run_on_blocks(job, arena, &united, result);
    const exadet_matrix **found = (const exadet_matrix **)result, *base = united.a, *identity;
    xd_stage(job, "product");
    if (call->b) {
        TRY(xd_field_product(job, arena, found, united.a, united.b, call->modulus));
    } else if (mpz_cmpabs_ui(exponent, 1) > 0) {
        if (mpz_sgn(exponent) < 0)
            TRY(solve_body(job, arena, &united, (exadet_matrix **)&base));
        mpz_roinit_n(magnitude, mpz_limbs_read(exponent), (mp_size_t)mpz_size(exponent));
        TRY(xd_field_power(job, arena, found, base, magnitude, call->modulus));
    } else if (mpz_sgn(exponent) < 0) {
        TRY(solve_body(job, arena, &united, result));
    } else { /* a product gives a matrix that the caller may own */
        TRY(xd_new_sparse_identity(arena, (exadet_matrix **)&identity, base->rows));
        TRY(adopt(job, arena, &identity, base, call->modulus));
        TRY(xd_field_product(job, arena, found, identity, mpz_sgn(exponent) ? base : identity,
                             call->modulus));
    }
    xd_report_method(job, XD_PRODUCT);
    return EXADET_OK;
}

static exadet_status nullspace_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                    exadet_matrix **result)
{
    xd_call united;
    TRY(require_prime(job, call));
    TRY(unite(job, arena, &united, call));
    if (*(const bool *)call->extra)
        TRY(xd_transpose_polynomials(arena, (exadet_matrix **)&united.a, united.a));
    return (xd_field_of(united.a) ? xd_field_nullspace : xd_nullspace_of_polynomials)(
        job, arena, result, united.a, call->modulus);
}

/* The form itself, or with right-hand sides a solution. */
static exadet_status echelon_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                  exadet_matrix **result)
{
    xd_call united;
    xd_field_echelon found;
    exadet_matrix *both;
    TRY(unite(job, arena, &united, call));
    TRY(require_prime(job, &united));
    if (!call->b) {
        TRY(xd_find_field_echelon(job, arena, &found, united.a, call->modulus, true));
        *result = found.form;
        return EXADET_OK;
    }
    TRY(shape_sides(arena, &united));
    TRY(xd_join_polynomials(arena, &both, united.a, united.b));
    TRY(xd_field_solution(job, arena, result, both, united.b->cols, call->modulus));
    return *result ? EXADET_OK
                   : XD_FAIL_WITH(job->context, EXADET_CAUSE_INCONSISTENT, EXADET_ERROR_INPUT,
                                  "the system is inconsistent, so it has no solution");
}

const xd_symbolic_call
    XD_SYMBOLIC_CHARPOLY = {charpoly_body, XD_ANY_ENTRIES, MINOR_METHODS, MINOR_METHODS},
    XD_SYMBOLIC_ADJUGATE = {adjugate_body, XD_ANY_ENTRIES, MINOR_METHODS, MINOR_METHODS},
    XD_SYMBOLIC_PFAFFIAN = {pfaffian_body, XD_ANY_ENTRIES, MINOR_METHODS, MINOR_METHODS},
    XD_SYMBOLIC_RANK = {rank_body, XD_ANY_ENTRIES, MINOR_METHODS, XD_SYSTEM_METHODS},
    XD_SYMBOLIC_SOLVE = {solve_body, ONE_VARIABLE, MINOR_METHODS, XD_SYSTEM_METHODS},
    XD_SYMBOLIC_NULLSPACE = {nullspace_body, ONE_VARIABLE, MINOR_METHODS, XD_SYSTEM_METHODS},
    XD_FIELD_PRODUCT = {product_body, XD_ANY_FIELD | XD_ANY_POWERS},
    XD_FIELD_ECHELON = {echelon_body, XD_ANY_FIELD | XD_ANY_POWERS, 0, XD_SYSTEM_METHODS};
