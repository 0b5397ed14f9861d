/* A solver keeps an inverse, or the factors of a sparse matrix. Modulo M a right-hand side then
 * takes one product. Over the rationals the inverse is modulo a short prime, and lifting starts
 * from it. */
#include <stdlib.h>
#include <string.h>

#include "host/api/call.h"
#include "host/api/gpu_views.h"
#include "host/api/run.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/arithmetic/zmod_mat/zmod_kept.h"
#include "host/base/budget.h"
#include "host/base/transform.h"
#include "host/base/views.h"
#include "host/operations/solve/solve.h"
#include "host/operations/systems/square_system.h"
#include "host/runtime/devices.h"
#include "host/runtime/report.h"

struct exadet_solver {
    size_t order;
    mpz_t modulus; /* 0 for none */
    bool has_residues;
    xd_kept_matrix residues; /* the inverse of a dense matrix, modulo M > 1 */

    /* The arena has a context of its own, as it outlives the caller's. */
    xd_arena kept;
    xd_square_system system;
    xd_sparse_factors factors;
    xd_inverse inverse;
};

void exadet_solver_destroy(exadet_solver *solver)
{
    if (!solver)
        return;
    mpz_clear(solver->modulus);
    xd_release_matrix(&solver->residues);
    xd_arena_release(&solver->kept);
    exadet_context_destroy(solver->kept.context);
    free(solver);
}

static mpz_srcptr modulus_of(const exadet_solver *solver)
{
    return mpz_sgn(solver->modulus) ? solver->modulus : NULL;
}

static exadet_status keep_residues(xd_job *job, xd_arena *arena, exadet_solver *solver,
                                   const exadet_matrix *a)
{
    xd_job on_host = xd_job_on_host(job);
    exadet_matrix *inverse;
    xd_zmod ring;
    xd_zmod_mat mat;
    TRY(xd_solve_square(job, arena, &inverse,
                        (xd_square_system){a, solver->modulus, &solver->factors}, NULL));
    if (!inverse)
        return xd_refuse_singular(job, a, solver->modulus, false);
    TRY(xd_open_zmod_mat(&on_host, arena, &ring, &mat, inverse, 0, solver->modulus));
    return xd_keep_matrix(&ring, &solver->residues, mat);
}

static exadet_status keep_inverse(xd_job *job, xd_arena *arena, exadet_solver *solver,
                                  const exadet_matrix *integers)
{
    size_t n = solver->order;
    xd_inverse inverse;
    TRY(xd_prepare_solving(job, arena, &inverse, integers));
    if (inverse.rank < n)
        return xd_refuse_singular(job, NULL, NULL, false);
    if (!inverse.entries)
        return EXADET_OK;
    solver->inverse = (xd_inverse){.prime = inverse.prime, .rank = n, .det = inverse.det};
    solver->system.inverse = &solver->inverse;
    TRY(xd_require_memory(job->context, (double)(n * n * sizeof *inverse.entries)));
    TRY(XD_NEW(&solver->kept, &solver->inverse.entries, n * n));
    memcpy(solver->inverse.entries, inverse.entries, n * n * sizeof *inverse.entries);
    return EXADET_OK;
}

static exadet_status keep_system(xd_job *job, xd_arena *arena, exadet_solver *solver,
                                 const exadet_matrix *a)
{
    enum { EXPECTED_SIDES = 100 };
    size_t n = solver->order;
    mpz_srcptr modulus = modulus_of(solver);
    exadet_matrix numerators = xd_numerators(a), *copy;
    const exadet_matrix *dense;
    TRY(xd_factor_if_sparse(job, &solver->kept, &solver->factors, a, modulus, EXPECTED_SIDES));
    if (solver->factors.state == XD_FOUND_SINGULAR)
        return xd_refuse_singular(job, a, modulus, false);
    if (solver->factors.state == XD_FACTORED) {
        TRY(xd_new_selection(&solver->kept, &copy, &numerators,
                             (xd_selection){.row_count = n, .col_count = n}));
    } else if ((solver->has_residues = modulus && mpz_cmp_ui(modulus, 1) > 0)) {
        return keep_residues(job, arena, solver, a);
    } else {
        TRY(xd_as_dense(arena, &dense, &numerators));
        if (!modulus)
            TRY(keep_inverse(job, arena, solver, dense));
        TRY(xd_new_submatrix(&solver->kept, &copy, dense, NULL, n, NULL, n));
    }
    solver->system.a = copy;
    solver->system.modulus = modulus;
    solver->system.factors = &solver->factors;
    if (!xd_has_fractions(a))
        return EXADET_OK;
    TRY(xd_add_denominators(job->context, copy, a->by_columns));
    return xd_copy_into(job->context, copy->denominators, 0, 0, a->denominators);
}

static exadet_status create_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                 exadet_matrix **result)
{
    exadet_solver *solver = (exadet_solver *)call->extra;
    exadet_context *keeper = solver->kept.context;
    const exadet_matrix *a = call->a;
    xd_arena_release(&solver->kept); /* from a run that a GPU did not finish */
    *keeper->message = 0;
    solver->system = (xd_square_system){0};
    solver->order = a->rows;
    keeper->memory = xd_memory_left(job->context);
    if (call->modulus) {
        mpz_set(solver->modulus, call->modulus);
        TRY(xd_as_residues(arena, &a, a, call->modulus, false));
    }
    TRY(xd_new_matrix(arena, result, 0, 0));
    exadet_status status = keep_system(job, arena, solver, a);
    return status != EXADET_OK && *keeper->message
               ? XD_FAIL(job->context, status, "%s", keeper->message)
               : status;
}

exadet_status exadet_solver_create(exadet_context *context, exadet_solver **solver,
                                   const exadet_matrix *matrix, mpz_srcptr modulus)
{
    exadet_matrix *nothing;
    exadet_solver *made = calloc(1, sizeof *made);
    *solver = NULL;
    if (!made || xd_context_create(&made->kept.context, 0) != EXADET_OK) {
        free(made);
        return xd_out_of_memory(context, sizeof *made);
    }
    mpz_init(made->modulus);
    xd_call call = {.name = "a solver",
                    .body = create_body,
                    .a = matrix,
                    .modulus = modulus,
                    .needs = XD_ONLY_SQUARE | XD_TAKES_SPARSE,
                    .methods = XD_SYSTEM_METHODS,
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
static exadet_status apply_inverse(xd_zmod *ring, const exadet_solver *solver, xd_zmod_mat sides)
{
    xd_stage(ring->job, "product");
    xd_take_route(ring->job, XD_BY_INVERSE);
    xd_report_method(ring->job, XD_PRODUCT);
    return xd_apply_kept(ring, &solver->residues, sides);
}

static exadet_status solve_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                exadet_matrix **result)
{
    const exadet_solver *solver = call->extra;
    exadet_matrix column;
    const exadet_matrix *b = &column;
    xd_zmod ring;
    xd_zmod_mat sides;
    TRY(xd_as_sides(job->context, &column, call->a, solver->order));
    if (call->modulus)
        TRY(xd_as_residues(arena, &b, b, call->modulus, false));
    if (!solver->has_residues) {
        TRY(xd_solve_square(job, arena, result, solver->system, b));
        return *result ? EXADET_OK : xd_fail_check(job);
    }
    TRY(xd_new_zmod(job, arena, &ring, solver->modulus, solver->order));
    TRY(xd_allocate_zmod_mat(&ring, arena, &sides, b->rows, b->cols));
    xd_zmod_load(&ring, sides, b);
    TRY(apply_inverse(&ring, solver, sides));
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
                    .methods = XD_SYSTEM_METHODS,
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
    exadet_view b = wanted->b;
    xd_zmod ring;
    xd_zmod_mat sides;
    if (b.is_on_gpu) {
        TRY(xd_new_card_ring(job, &arena, &ring, wanted->solver->modulus));
        TRY(xd_new_card_mat(&ring, &arena, &sides, 1, b.rows, b.columns));
    } else {
        TRY(xd_new_zmod(job, &arena, &ring, wanted->solver->modulus, b.rows));
        TRY(xd_allocate_zmod_mat(&ring, &arena, &sides, b.rows, b.columns));
    }
    xd_zmod_load_view(&ring, sides, &b);
    TRY(apply_inverse(&ring, wanted->solver, sides));
    return xd_zmod_store_view(&ring, &wanted->solution, sides);
}

static bool is_modulo_word(const exadet_solver *solver)
{
    return solver->has_residues && mpz_size(solver->modulus) == 1;
}

static exadet_status solve_on_host(exadet_context *context, view_request *wanted)
{
    exadet_view b = wanted->b;
    exadet_matrix *sides, *found;
    if (is_modulo_word(wanted->solver) && xd_is_word_type(b.type))
        return xd_run_operation(context, (xd_terms){"a solver", XD_SYSTEM_METHODS}, view_job,
                                wanted);
    TRY(exadet_matrix_from_array(context, &sides, b.rows, b.columns, b.type, b.data, b.row_stride,
                                 b.column_stride));
    exadet_status status = exadet_solver_solve(context, &found, wanted->solver, sides);
    if (status == EXADET_OK)
        status = xd_export(context, &wanted->solution, NULL, found);
    exadet_matrix_destroy(found);
    exadet_matrix_destroy(sides);
    return status;
}

exadet_status exadet_solver_solve_view(exadet_context *context, exadet_view solution,
                                       const exadet_solver *solver, exadet_view b)
{
    XD_ARENA(arena, context);
    if (!solver)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the solver is NULL");
    b = xd_view_of_sides(b, solver->order);
    view_request wanted = {solver, solution, b};
    TRY(xd_require_view(context, &b, 1, false, "the right-hand side"));
    TRY(xd_require_view(context, &solution, 1, true, "the result"));
    TRY(xd_require_sides_of(context, solver->order, b.rows, b.columns));
    TRY(xd_require_shape(context, &solution, b.rows, b.columns));
    if (is_modulo_word(solver) && xd_card_can_read(&b) &&
        context->options.device.kind != XD_ON_CPU &&
        xd_card_can_write(&solution, mpz_get_ui(solver->modulus)))
        return xd_run_at_views(context, (exadet_view[XD_MOST_VIEWS]){solution, b}, view_job,
                               &wanted);
    TRY(xd_view_on_host(&arena, &wanted.solution, solution, 1));
    TRY(xd_view_on_host(&arena, &wanted.b, b, 1));
    TRY(solve_on_host(context, &wanted));
    return xd_return_view(context, solution, wanted.solution, 1);
}
