/* A solver keeps an inverse. Modulo M a right-hand side then takes one product. Over the rationals
 * the inverse is modulo a short prime, and lifting starts from it. */
#include <stdlib.h>
#include <string.h>

#include "host/api/call.h"
#include "host/api/run.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/budget.h"
#include "host/base/transform.h"
#include "host/base/views.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/devices.h"
#include "host/runtime/report.h"

struct exadet_solver {
    size_t order;
    mpz_t modulus; /* 0 for none */

    /* Modulo M > 1: the transpose of the inverse, as a few rows times a matrix is the faster
     * product. It is in the form that the CPU gives it. */
    xd_zmod_mat transpose;

    /* Otherwise the matrix is `integers` over `denominator`. */
    exadet_matrix *integers;
    mpz_t denominator;
    xd_inverse inverse; /* it has no entries if the matrix is better solved without */
};

void exadet_solver_destroy(exadet_solver *solver)
{
    if (!solver)
        return;
    mpz_clears(solver->modulus, solver->denominator, NULL);
    exadet_matrix_destroy(solver->integers);
    free(solver->transpose.data);
    free(solver->inverse.entries);
    free(solver);
}

static bool is_modular(const exadet_solver *solver)
{
    return mpz_cmp_ui(solver->modulus, 1) > 0;
}

static mpz_srcptr modulus_of(const exadet_solver *solver)
{
    return mpz_sgn(solver->modulus) ? solver->modulus : NULL;
}

static exadet_status allocate_kept(exadet_context *context, void *pointer, size_t bytes)
{
    TRY(xd_require_memory(context, (double)bytes));
    void *memory = xd_allocate_aligned(bytes);
    memcpy(pointer, &memory, sizeof memory);
    return memory ? EXADET_OK : xd_out_of_memory(context, (double)bytes);
}

static exadet_status keep_residues(xd_job *job, xd_arena *arena, exadet_solver *solver,
                                   const exadet_matrix *inverse)
{
    xd_job on_host = xd_job_on_host(job);
    xd_zmod ring;
    xd_zmod_mat mat;
    TRY(xd_open_zmod_mat(&on_host, arena, &ring, &mat, inverse, 0, solver->modulus));
    solver->transpose = xd_zmod_shape(&ring, solver->order, solver->order);
    TRY(allocate_kept(job->context, &solver->transpose.data, solver->transpose.plane_bytes));
    memset(solver->transpose.data, 0, solver->transpose.plane_bytes);
    xd_zmod_transpose(&ring, solver->transpose, mat);
    return EXADET_OK;
}

static exadet_status keep_integers(xd_job *job, xd_arena *arena, exadet_solver *solver,
                                   const xd_call *call)
{
    size_t n = solver->order;
    const exadet_matrix *integers;
    exadet_matrix *copy;
    xd_inverse inverse = {.rank = n};
    TRY(xd_call_operand(arena, &integers, solver->denominator, call->a, call->modulus));
    if (!call->modulus)
        TRY(xd_prepare_solving(job, arena, &inverse, integers));
    if (inverse.rank < n)
        return xd_refuse_singular(job, NULL, NULL, false);
    if (inverse.entries) {
        solver->inverse = (xd_inverse){.prime = inverse.prime, .rank = n, .det = inverse.det};
        TRY(allocate_kept(job->context, &solver->inverse.entries, n * n * sizeof(int32_t)));
        memcpy(solver->inverse.entries, inverse.entries, n * n * sizeof(int32_t));
    }
    TRY(xd_new_submatrix(arena, &copy, integers, NULL, n, NULL, n));
    return xd_hand_over(job->context, &solver->integers, copy);
}

static exadet_status create_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                 exadet_matrix **result)
{
    exadet_solver *solver = (exadet_solver *)call->extra;
    exadet_matrix *inverse;
    solver->order = call->a->rows;
    if (call->modulus)
        mpz_set(solver->modulus, call->modulus);
    TRY(xd_new_matrix(arena, result, 0, 0));
    if (!is_modular(solver))
        return keep_integers(job, arena, solver, call);
    TRY(xd_solve_call(job, arena, &inverse, call, NULL));
    return keep_residues(job, arena, solver, inverse);
}

exadet_status exadet_solver_create(exadet_context *context, exadet_solver **solver,
                                   const exadet_matrix *matrix, mpz_srcptr modulus)
{
    exadet_matrix *nothing;
    exadet_solver *made = calloc(1, sizeof *made);
    *solver = NULL;
    if (!made)
        return xd_out_of_memory(context, sizeof *made);
    mpz_inits(made->modulus, made->denominator, NULL);
    xd_call call = {.name = "a solver",
                    .body = create_body,
                    .a = matrix,
                    .modulus = modulus,
                    .needs = XD_ONLY_SQUARE,
                    .methods = XD_SOLVING_METHODS,
                    .extra = made};
    exadet_status status = xd_call_for_matrix(context, &nothing, &call);
    exadet_matrix_destroy(nothing);
    if (status == EXADET_OK)
        *solver = made;
    else
        exadet_solver_destroy(made);
    return status;
}

/* Replaces the sides with the solution. */
static exadet_status apply_inverse(xd_zmod *ring, xd_arena *arena, const exadet_solver *solver,
                                   xd_zmod_mat sides)
{
    xd_zmod_mat rows, product;
    xd_stage(ring->job, "product");
    xd_take_route(ring->job, XD_BY_INVERSE);
    xd_report_method(ring->job, XD_PRODUCT);
    TRY(xd_allocate_zmod_mat(ring, arena, &rows, sides.cols, sides.rows));
    TRY(xd_allocate_zmod_mat(ring, arena, &product, sides.cols, sides.rows));
    xd_zmod_transpose(ring, rows, sides);
    xd_zmod_multiply(ring, product, rows, solver->transpose);
    xd_zmod_transpose(ring, sides, product);
    return EXADET_OK;
}

static exadet_status solve_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                exadet_matrix **result)
{
    const exadet_solver *solver = call->extra;
    exadet_matrix column;
    const exadet_matrix *b = &column;
    xd_job on_host = xd_job_on_host(job);
    xd_zmod ring;
    xd_zmod_mat sides;
    TRY(xd_as_sides(job->context, &column, call->a, solver->order));
    if (!mpz_sgn(solver->modulus))
        return xd_solve_fractions(job, arena, result, solver->integers, solver->denominator, b,
                                  solver->inverse.entries ? &solver->inverse : NULL);
    if (!is_modular(solver))
        return xd_new_matrix(arena, result, b->rows, b->cols);
    TRY(xd_as_residues(arena, &b, b, solver->modulus, false));
    TRY(xd_new_zmod(&on_host, arena, &ring, solver->modulus, solver->order));
    TRY(xd_allocate_zmod_mat(&ring, arena, &sides, b->rows, b->cols));
    xd_zmod_load(&ring, sides, b);
    TRY(apply_inverse(&ring, arena, solver, sides));
    return xd_zmod_store(&ring, arena, result, sides);
}

exadet_status exadet_solver_solve(exadet_context *context, exadet_matrix **solution,
                                  const exadet_solver *solver, const exadet_matrix *b)
{
    *solution = NULL;
    if (!solver)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the solver is NULL");
    xd_call call = {.name = "a solver",
                    .body = solve_body,
                    .a = b,
                    .modulus = modulus_of(solver),
                    .methods = XD_SOLVING_METHODS,
                    .extra = solver};
    return xd_call_for_matrix(context, solution, &call);
}

typedef struct {
    const exadet_solver *solver;
    exadet_view solution, b;
} view_request;

static exadet_status view_job(xd_job *job, void *arguments)
{
    XD_ARENA(arena, job->context);
    const view_request *wanted = arguments;
    xd_job on_host = xd_job_on_host(job);
    xd_zmod ring;
    xd_zmod_mat sides;
    TRY(xd_new_zmod(&on_host, &arena, &ring, wanted->solver->modulus, wanted->b.rows));
    TRY(xd_allocate_zmod_mat(&ring, &arena, &sides, wanted->b.rows, wanted->b.columns));
    xd_zmod_load_view(&ring, sides, &wanted->b);
    TRY(apply_inverse(&ring, &arena, wanted->solver, sides));
    return xd_zmod_store_view(&ring, &wanted->solution, sides);
}

exadet_status exadet_solver_solve_view(exadet_context *context, exadet_view solution,
                                       const exadet_solver *solver, exadet_view b)
{
    exadet_matrix *sides, *found;
    if (!solver)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the solver is NULL");
    TRY(xd_require_view(context, &b, 1, false, "the right-hand side"));
    TRY(xd_require_view(context, &solution, 1, true, "the result"));
    TRY(xd_require_sides_of(context, solver->order, b.rows, b.columns));
    TRY(xd_require_shape(context, &solution, b.rows, b.columns));
    if (is_modular(solver) && mpz_size(solver->modulus) == 1 && xd_is_word_type(b.type))
        return xd_run_operation(context, (xd_terms){"a solver", XD_SOLVING_METHODS}, view_job,
                                &(view_request){solver, solution, b});
    TRY(exadet_matrix_from_array(context, &sides, b.rows, b.columns, b.type, b.data, b.row_stride,
                                 b.column_stride));
    exadet_status status = exadet_solver_solve(context, &found, solver, sides);
    if (status == EXADET_OK)
        status = xd_export(context, &solution, NULL, found);
    exadet_matrix_destroy(found);
    exadet_matrix_destroy(sides);
    return status;
}
