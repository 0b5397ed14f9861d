/* The public calls: each checks its input, brings it to integers, and scales the result back. */
#include "host/api/call.h"
#include "host/api/run.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/operations/adjugate/adjugate.h"
#include "host/operations/charpoly/charpoly.h"
#include "host/operations/det/det.h"
#include "host/operations/minpoly/minpoly.h"
#include "host/operations/pfaffian/pfaffian.h"
#include "host/operations/rank/rank.h"
#include "host/operations/trees/trees.h"
#include "host/runtime/checkpoint.h"

static exadet_status det_mod_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                  exadet_matrix **result)
{
    mpz_ptr det;
    TRY(xd_new_integers(arena, &det, 1));
    TRY(xd_det_mod(job, det, call->a, call->modulus));
    return xd_new_list(arena, result, det, 1);
}

exadet_status exadet_det_mod(exadet_context *context, mpz_t det, const exadet_matrix *matrix,
                             mpz_srcptr modulus)
{
    xd_call call = {.name = "det",
                    .body = det_mod_body,
                    .a = matrix,
                    .modulus = modulus,
                    .needs = XD_ONLY_SQUARE | XD_NEEDS_MODULUS | XD_TAKES_SPARSE,
                    .methods = XD_DET_METHODS};
    return xd_call_for_integer(context, det, &call);
}

typedef struct {
    xd_arena *arena;
    const xd_call *call;
    exadet_matrix **result;
} charpoly_request;

/* The roots for L A are L times as large, so the coefficient of x^k is L^(degree - k) times as
 * large. */
static exadet_status divide_roots(xd_arena *arena, exadet_matrix *coefficients, mpz_srcptr multiple)
{
    size_t degree = coefficients->cols - 1;
    mpz_ptr powers;
    TRY(xd_new_integers(arena, &powers, degree + 1));
    mpz_set_ui(&powers[degree], 1);
    for (size_t k = degree; k-- > 0;)
        mpz_mul(&powers[k], &powers[k + 1], multiple);
    return xd_divide_columns(arena->context, coefficients, powers, 1);
}

static exadet_status charpoly_of_numbers(xd_job *job, void *arguments)
{
    const charpoly_request *wanted = arguments;
    const exadet_matrix *matrix;
    mpz_ptr multiple;
    TRY(xd_new_integers(wanted->arena, &multiple, 1));
    TRY(xd_as_integers(wanted->arena, &matrix, multiple, wanted->call->a));
    TRY(xd_charpoly(job, wanted->arena, wanted->result, matrix));
    return divide_roots(wanted->arena, *wanted->result, multiple);
}

static exadet_status charpoly_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                   exadet_matrix **result)
{
    if (call->modulus)
        return xd_charpoly_mod(job, arena, result, call->a, call->modulus);
    return xd_with_checkpoint(job, XD_OF_CHARPOLY, call->a, charpoly_of_numbers,
                              &(charpoly_request){arena, call, result});
}

exadet_status exadet_charpoly(exadet_context *context, exadet_matrix **coefficients,
                              const exadet_matrix *matrix, mpz_srcptr modulus)
{
    xd_call call = {.name = "charpoly",
                    .body = charpoly_body,
                    .a = matrix,
                    .modulus = modulus,
                    .needs = XD_ONLY_SQUARE | XD_MAY_SAVE | XD_TAKES_SPARSE,
                    .methods = 1U << XD_KRYLOV | 1U << XD_ELIMINATION | 1U << XD_BERKOWITZ |
                               1U << XD_SPARSE,
                    .symbolic = &XD_SYMBOLIC_CHARPOLY};
    return xd_call_for_matrix(context, coefficients, &call);
}

static exadet_status minpoly_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                  exadet_matrix **result)
{
    const exadet_matrix *matrix;
    mpz_ptr multiple;
    TRY(xd_new_integers(arena, &multiple, 1));
    TRY(xd_call_operand(arena, &matrix, multiple, call->a, call->modulus));
    TRY(xd_minpoly(job, arena, result, matrix, call->modulus));
    return divide_roots(arena, *result, multiple);
}

exadet_status exadet_minpoly(exadet_context *context, exadet_matrix **coefficients,
                             const exadet_matrix *matrix, mpz_srcptr modulus)
{
    xd_call call = {.name = modulus ? "minpoly with a modulus" : "minpoly",
                    .body = minpoly_body,
                    .a = matrix,
                    .modulus = modulus,
                    .needs = XD_ONLY_SQUARE | XD_NEEDS_PRIME,
                    .methods = 1U << XD_ELIMINATION |
                               (modulus ? 0 : 1U << XD_KRYLOV | 1U << XD_BERKOWITZ)};
    return xd_call_for_matrix(context, coefficients, &call);
}

static exadet_status adjugate_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                   exadet_matrix **result)
{
    if (call->modulus)
        return xd_adjugate_mod(job, arena, result, call->a, call->modulus);
    const exadet_matrix *matrix;
    mpz_ptr multiple;
    TRY(xd_new_integers(arena, &multiple, 1));
    TRY(xd_as_integers(arena, &matrix, multiple, call->a));
    TRY(xd_adjugate(job, arena, result, matrix));
    mpz_pow_ui(multiple, multiple, xd_max(matrix->rows, 1) - 1);
    return xd_divide_columns(job->context, *result, multiple, 0);
}

exadet_status exadet_adjugate(exadet_context *context, exadet_matrix **adjugate,
                              const exadet_matrix *matrix, mpz_srcptr modulus)
{
    xd_call call = {.name = "adjugate",
                    .body = adjugate_body,
                    .a = matrix,
                    .modulus = modulus,
                    .needs = XD_ONLY_SQUARE,
                    .methods = XD_SOLVING_METHODS | 1U << XD_BERKOWITZ,
                    .symbolic = &XD_SYMBOLIC_ADJUGATE};
    return xd_call_for_matrix(context, adjugate, &call);
}

static exadet_status pfaffian_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                   exadet_matrix **result)
{
    const exadet_matrix *matrix;
    mpz_ptr pfaffian;
    TRY(xd_new_integers(arena, &pfaffian, 2));
    mpz_ptr multiple = pfaffian + 1;
    TRY(xd_call_operand(arena, &matrix, multiple, call->a, call->modulus));
    TRY(xd_require_skew(job->context, matrix, call->modulus));
    TRY(xd_pfaffian(job, pfaffian, matrix, call->modulus));
    TRY(xd_new_list(arena, result, pfaffian, 1));
    mpz_pow_ui(multiple, multiple, matrix->rows / 2);
    return xd_divide_columns(job->context, *result, multiple, 0);
}

exadet_status exadet_pfaffian(exadet_context *context, exadet_matrix **pfaffian,
                              const exadet_matrix *matrix, mpz_srcptr modulus)
{
    xd_call call = {.name = "pfaffian",
                    .body = pfaffian_body,
                    .a = matrix,
                    .modulus = modulus,
                    .needs = XD_ONLY_SQUARE | XD_TAKES_SPARSE,
                    .methods = modulus ? 1U << XD_ELIMINATION | 1U << XD_SPARSE : XD_DET_METHODS,
                    .symbolic = &XD_SYMBOLIC_PFAFFIAN};
    return xd_call_for_matrix(context, pfaffian, &call);
}

/* Scaling a line does not change the rank, so denominators do not count over the rationals. */
static exadet_status rank_body(xd_job *job, xd_arena *arena, const xd_call *call,
                               exadet_matrix **result)
{
    const exadet_matrix *matrix = call->a;
    size_t rank;
    if (call->modulus)
        TRY(xd_as_residues(arena, &matrix, matrix, call->modulus, false));
    TRY(xd_rank(job, &rank, matrix, call->modulus));
    TRY(xd_new_matrix(arena, result, 1, 1));
    return xd_set_values(job->context, *result, 0, 1, &(int64_t){(int64_t)rank});
}

exadet_status exadet_rank(exadet_context *context, size_t *rank, const exadet_matrix *matrix,
                          mpz_srcptr modulus)
{
    exadet_matrix *result;
    xd_call call = {.name = "rank",
                    .body = rank_body,
                    .a = matrix,
                    .b = NULL,
                    .modulus = modulus,
                    .needs = XD_NEEDS_PRIME | XD_TAKES_SPARSE,
                    .methods = XD_SYSTEM_METHODS,
                    .symbolic = &XD_SYMBOLIC_RANK};
    TRY(xd_call_for_matrix(context, &result, &call));
    *rank = (size_t)xd_cell(result, 0);
    exadet_matrix_destroy(result);
    return EXADET_OK;
}

/* A tree has n - 1 edges, so weights L times as large make the count L^(n-1) times as large. */
static exadet_status trees_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                exadet_matrix **result)
{
    const exadet_matrix *adjacency;
    mpz_ptr count;
    TRY(xd_new_integers(arena, &count, 2));
    mpz_ptr multiple = count + 1;
    TRY(xd_as_integers(arena, &adjacency, multiple, call->a));
    TRY(xd_count_trees(job, count, adjacency, call->extra));
    TRY(xd_new_list(arena, result, count, 1));
    mpz_pow_ui(multiple, multiple, adjacency->rows - 1);
    return xd_divide_columns(job->context, *result, multiple, 0);
}

static xd_call trees_call(const exadet_matrix *adjacency, unsigned needs, const size_t *root)
{
    return (xd_call){.name = "counting trees",
                     .body = trees_body,
                     .a = adjacency,
                     .needs = XD_ONLY_SQUARE | XD_MAY_GUESS | XD_TAKES_SPARSE | needs,
                     .methods = XD_DET_METHODS,
                     .extra = root};
}

exadet_status exadet_trees(exadet_context *context, mpz_t count, const exadet_matrix *adjacency)
{
    xd_call call = trees_call(adjacency, XD_ONLY_INTEGERS, NULL);
    return xd_call_for_integer(context, count, &call);
}

exadet_status exadet_trees_fraction(exadet_context *context, mpq_t count,
                                    const exadet_matrix *adjacency, const size_t *root)
{
    xd_call call = trees_call(adjacency, 0, root);
    exadet_matrix *found;
    TRY(xd_call_for_matrix(context, &found, &call));
    exadet_status status = exadet_matrix_fraction(context, count, found, 0, 0);
    exadet_matrix_destroy(found);
    return status;
}
