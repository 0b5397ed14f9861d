/* The public calls for a matrix of any shape and rank: its echelon form, its nullspaces, and a
 * solution. */
#include "host/api/call.h"
#include "host/base/polynomials.h"
#include "host/base/sparse.h"
#include "host/base/transform.h"
#include "host/operations/echelon/echelon.h"

typedef struct {
    bool transposes;
    xd_echelon_request request;
} question;

/* (A B), with denominators only on its columns. */
static exadet_status join_sides(xd_arena *arena, exadet_matrix **both, const xd_call *call,
                                const exadet_matrix *a, const exadet_matrix *b)
{
    bool has_scales = xd_has_fractions(a) && a->by_columns;
    mpz_ptr multiple;
    xd_view view;
    TRY(xd_new_integers(arena, &multiple, 1));
    TRY(call->modulus ? xd_call_operand(arena, &b, multiple, b, call->modulus)
                      : xd_as_integer_sides(arena, &b, multiple, a, b));
    TRY(xd_join_columns(arena, both, a, b));
    if (!has_scales && mpz_cmp_ui(multiple, 1) == 0)
        return EXADET_OK;
    TRY(xd_add_denominators(arena->context, *both, true));
    for (size_t j = 0; j < (*both)->cols; j++)
        TRY(xd_set_entry(arena->context, (*both)->denominators, j,
                         j >= a->cols ? multiple
                         : has_scales ? xd_entry(&view, a->denominators, j, 0)
                                      : xd_view_cell(&view, a, 1)));
    return EXADET_OK;
}

/* Scaling a row does not change the row space, so its denominator does not count. */
static exadet_status echelon_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                  exadet_matrix **result)
{
    const question *asked = call->extra;
    xd_echelon_request request = asked->request;
    const exadet_matrix *a = call->a;
    exadet_matrix b, numerators;
    if (call->b)
        TRY(xd_as_sides(job->context, &b, call->b, a->rows));
    if (call->modulus)
        TRY(xd_as_residues(arena, &a, a, call->modulus, false));
    if (asked->transposes)
        TRY(xd_new_whole_transpose(arena, (exadet_matrix **)&a, a));
    if (call->b)
        TRY(join_sides(arena, (exadet_matrix **)&a, call, a, &b));
    numerators = xd_numerators(a);
    request.matrix = a->by_columns ? a : &numerators;
    request.sides = call->b ? b.cols : 0;
    request.modulus = call->modulus;
    TRY(xd_answer_by_echelon(job, arena, &request));
    if ((*result = request.result))
        return EXADET_OK;
    return XD_FAIL_WITH(job->context, EXADET_CAUSE_INCONSISTENT, EXADET_ERROR_INPUT, "%s",
                        request.has_rational_solution
                            ? "the system has a solution in fractions, but none in integers"
                            : "the system is inconsistent, so it has no solution");
}

static exadet_status ask(exadet_context *context, exadet_matrix **result, xd_call call,
                         question asked)
{
    call.body = echelon_body;
    call.needs |= XD_TAKES_SPARSE;
    call.methods = asked.request.is_integral ? XD_SOLVING_METHODS : XD_SYSTEM_METHODS;
    call.extra = &asked;
    if (!asked.request.is_integral)
        call.symbolic =
            asked.request.wanted == XD_WANTS_NULLSPACE ? &XD_SYMBOLIC_NULLSPACE : &XD_FIELD_ECHELON;
    if (call.b && !asked.request.is_integral && (xd_field_of(call.a) || xd_field_of(call.b)))
        call.needs |= XD_ANY_POLYNOMIALS; /* the other joins its field */
    return xd_call_for_matrix(context, result, &call);
}

exadet_status exadet_solve_any(exadet_context *context, exadet_matrix **solution,
                               const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr modulus)
{
    xd_call call = {"solving at any rank", .a = a, .b = b, .modulus = modulus,
                    .needs = XD_NEEDS_SECOND};
    return ask(context, solution, call, (question){.request = {XD_WANTS_SOLUTION}});
}

exadet_status exadet_solve_integer(exadet_context *context, exadet_matrix **solution,
                                   const exadet_matrix *a, const exadet_matrix *b)
{
    xd_call call = {"solving in integers", .a = a, .b = b, .needs = XD_NEEDS_SECOND};
    return ask(context, solution, call,
               (question){.request = {XD_WANTS_SOLUTION, .is_integral = true}});
}

exadet_status exadet_rref(exadet_context *context, exadet_matrix **form,
                          const exadet_matrix *matrix, mpz_srcptr modulus)
{
    xd_call call = {"rref", .a = matrix, .modulus = modulus, .needs = XD_NEEDS_PRIME};
    return ask(context, form, call, (question){.request = {XD_WANTS_RREF}});
}

exadet_status exadet_nullspace(exadet_context *context, exadet_matrix **basis,
                               const exadet_matrix *matrix, mpz_srcptr modulus)
{
    return ask(context, basis, (xd_call){"nullspace", .a = matrix, .modulus = modulus},
               (question){.request = {XD_WANTS_NULLSPACE}});
}

exadet_status exadet_left_nullspace(exadet_context *context, exadet_matrix **basis,
                                    const exadet_matrix *matrix, mpz_srcptr modulus)
{
    return ask(context, basis, (xd_call){"nullspace", .a = matrix, .modulus = modulus},
               (question){.request = {XD_WANTS_NULLSPACE}, .transposes = true});
}

exadet_status exadet_nullspace_lattice(exadet_context *context, exadet_matrix **basis,
                                       const exadet_matrix *matrix)
{
    return ask(context, basis, (xd_call){"a lattice", .a = matrix},
               (question){.request = {XD_WANTS_NULLSPACE, .is_integral = true}});
}

exadet_status exadet_left_nullspace_lattice(exadet_context *context, exadet_matrix **basis,
                                            const exadet_matrix *matrix)
{
    return ask(
        context, basis, (xd_call){"a lattice", .a = matrix},
        (question){.request = {XD_WANTS_NULLSPACE, .is_integral = true}, .transposes = true});
}
