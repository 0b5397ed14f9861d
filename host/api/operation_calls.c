/* The public calls: each checks its input, brings it to integers, and scales the result back. */
#include "host/api/call.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/operations/adjugate/adjugate.h"
#include "host/operations/charpoly/charpoly.h"
#include "host/operations/det/det.h"
#include "host/operations/rank/rank.h"
#include "host/operations/solve/solve.h"
#include "host/operations/trees/trees.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/report.h"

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
                    .needs = XD_ONLY_SQUARE | XD_NEEDS_MODULUS,
                    .methods = ~0U};
    return xd_call_for_integer(context, det, &call);
}

typedef struct {
    xd_arena *arena;
    const xd_call *call;
    exadet_matrix **result;
} charpoly_request;

/* For L A, the coefficient of x^k is L^(n-k) times as large. */
static exadet_status charpoly_of_numbers(xd_job *job, void *arguments)
{
    xd_arena *arena = ((charpoly_request *)arguments)->arena;
    const xd_call *call = ((charpoly_request *)arguments)->call;
    exadet_matrix **result = ((charpoly_request *)arguments)->result;
    size_t n = call->a->rows;
    const exadet_matrix *matrix;
    mpz_ptr powers;
    TRY(xd_new_integers(arena, &powers, n + 2));
    TRY(xd_as_integers(arena, &matrix, &powers[n + 1], call->a));
    TRY(xd_charpoly(job, arena, result, matrix));
    mpz_set_ui(&powers[n], 1);
    for (size_t k = n; k-- > 0;)
        mpz_mul(&powers[k], &powers[k + 1], &powers[n + 1]);
    return xd_divide_columns(job->context, *result, powers, 1);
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
                    .needs = XD_ONLY_SQUARE,
                    .methods = 1U << XD_KRYLOV | 1U << XD_ELIMINATION | 1U << XD_BERKOWITZ};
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
                    .methods = 1U << XD_LIFTING | 1U << XD_ELIMINATION | 1U << XD_BERKOWITZ};
    return xd_call_for_matrix(context, adjugate, &call);
}

/* *result is NULL if the matrix is singular. */
static exadet_status solve_system(xd_job *job, xd_arena *arena, const xd_call *call,
                                  exadet_matrix **result)
{
    const exadet_matrix *a, *b;
    if (call->modulus) {
        TRY(xd_as_residues(arena, &a, call->a, call->modulus, false));
        TRY(xd_as_residues(arena, &b, call->b, call->modulus, false));
        xd_stage(job, "elimination");
        xd_report_method(job, XD_ELIMINATION);
        return xd_solve_modulo(job, arena, result, NULL, a, b, call->modulus);
    }
    size_t count = call->b->cols;
    mpz_ptr denominators;
    TRY(xd_new_integers(arena, &denominators, count + 2));
    mpz_ptr left = &denominators[count], right = left + 1;
    TRY(xd_as_integers(arena, &a, left, call->a));
    TRY(xd_as_integers(arena, &b, right, call->b));
    TRY(xd_solve(job, arena, result, denominators, a, b));
    if (!*result)
        return EXADET_OK;
    if (call->a->denominators)
        TRY(xd_new_multiple(arena, result, *result, left, NULL));
    for (size_t j = 0; j < count; j++)
        mpz_mul(&denominators[j], &denominators[j], right);
    return xd_divide_columns(job->context, *result, denominators, 1);
}

static exadet_status solve_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                exadet_matrix **result)
{
    xd_call upright = *call;
    exadet_matrix column = *call->b;
    if (column.rows == 1 && column.cols == call->a->rows) { /* a vector that is written as a row */
        column.rows = column.cols;
        column.cols = 1;
        column.by_columns = !column.by_columns;
        upright.b = &column;
    }
    if (column.rows != call->a->rows)
        return XD_FAIL(job->context, EXADET_ERROR_INPUT,
                       "the right-hand side is %zu x %zu, and must have %zu rows", call->b->rows,
                       call->b->cols, call->a->rows);
    TRY(solve_system(job, arena, &upright, result));
    if (*result)
        return EXADET_OK;
    return XD_FAIL(job->context, EXADET_ERROR_INPUT,
                   "the matrix is singular%s, so the system has no unique solution",
                   call->modulus ? " modulo that prime" : "");
}

exadet_status exadet_solve(exadet_context *context, exadet_matrix **solution,
                           const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr modulus)
{
    xd_call call = {.name = "solve",
                    .body = solve_body,
                    .a = a,
                    .b = b,
                    .modulus = modulus,
                    .needs = XD_ONLY_SQUARE | XD_NEEDS_PRIME | XD_NEEDS_SECOND,
                    .methods = 1U << XD_LIFTING | 1U << XD_ELIMINATION};
    return xd_call_for_matrix(context, solution, &call);
}

/* Scaling a line does not change the rank, so denominators do not count over the rationals. */
static exadet_status rank_body(xd_job *job, xd_arena *arena, const xd_call *call,
                               exadet_matrix **result)
{
    xd_profile profile;
    if (call->modulus) {
        const exadet_matrix *matrix;
        TRY(xd_as_residues(arena, &matrix, call->a, call->modulus, false));
        xd_stage(job, "elimination");
        xd_report_method(job, XD_ELIMINATION);
        TRY(xd_rank_modulo(job, &profile.rank, matrix, call->modulus));
    } else {
        TRY(xd_prove_profile(job, arena, &profile, call->a));
    }
    TRY(xd_new_matrix(arena, result, 1, 1));
    return xd_set_values(job->context, *result, 0, 1, &(int64_t){(int64_t)profile.rank});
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
                    .needs = XD_NEEDS_PRIME,
                    .methods = 1U << XD_LIFTING | 1U << XD_ELIMINATION};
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
                     .needs = XD_ONLY_SQUARE | XD_MAY_GUESS | needs,
                     .methods = ~0U,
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
