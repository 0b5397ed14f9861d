#include "host/operations/systems/square_system.h"

#include "host/algorithms/sparse/sparse_modular.h"
#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/builder.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/echelon/echelon_sparse.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/planner.h"
#include "host/runtime/report.h"

typedef struct {
    xd_arena *arena;
    exadet_matrix **result;
    xd_square_system system;
    size_t count;

    /* Over the rationals the solution is D N^-1 b / multiple. N is the numerators of a, and D has
     * the denominators of its columns. Modulo M, b stays NULL for the identity. */
    const exadet_matrix *b;
    mpz_ptr multiple, scales;
} problem;

/* A core that is most of the matrix is solved sooner than it is inverted. */
static exadet_status factor_residues(xd_job *job, xd_arena *arena, xd_sparse_factors *factors,
                                     const exadet_matrix *a, mpz_srcptr modulus, size_t count)
{
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    xd_reduction reduction;
    TRY(xd_new_zmod(job, &scratch, &ring, modulus, 0));
    TRY(xd_reduce_sparsely(&ring, &scratch, &reduction, a,
                           (xd_reduction_goal){.most_rank = SIZE_MAX,
                                               .solves = (double)count + 1,
                                               .keeps_rows = true}));
    if (3 * xd_core_cols(&reduction) > 2 * a->rows && job->options->method != XD_SPARSE)
        return EXADET_OK;
    TRY(xd_factor_sparsely(&ring, arena, &factors->lu, &reduction, a->rows));
    factors->state = factors->lu.is_regular         ? XD_FACTORED
                     : xd_is_prime_modulus(modulus) ? XD_FOUND_SINGULAR
                                                    : XD_UNFACTORED;
    return EXADET_OK;
}

static bool suits_sparse(const xd_job *job, const exadet_matrix *a, mpz_srcptr modulus)
{
    return a->rows > 0 && (modulus ? xd_is_word_modulus(modulus) && xd_suits_sparse_lu(job, a)
                                   : xd_suits_sparse(job, a));
}

exadet_status xd_factor_if_sparse(xd_job *job, xd_arena *arena, xd_sparse_factors *factors,
                                  const exadet_matrix *a, mpz_srcptr modulus, size_t count)
{
    exadet_matrix numerators = xd_numerators(a);
    xd_arena *own;
    factors->state = XD_UNFACTORED;
    if (!suits_sparse(job, a, modulus))
        return EXADET_OK;
    xd_stage(job, "sparse");
    xd_report_method(job, XD_SPARSE);
    TRY(xd_new_arena(arena, &own));
    if (modulus) {
        TRY(factor_residues(job, own, factors, a, modulus, count));
    } else {
        TRY(xd_prepare_sparse_system(job, own, &factors->system, &numerators, count));
        if (!factors->system.fills_in)
            factors->state = factors->system.is_singular ? XD_FOUND_SINGULAR : XD_FACTORED;
    }
    if (factors->state != XD_FACTORED)
        xd_arena_release(own);
    return EXADET_OK;
}

typedef struct {
    const problem *work;
    xd_builder builder;
} listing;

static exadet_status list_solution(xd_job *job, void *self, const xd_sparse_solution *x)
{
    (void)job;
    listing *list = self;
    for (size_t k = 0; k < x->count; k++) {
        mpz_ptr fraction = x->fractions[k];
        if (list->work->scales)
            mpz_mul(fraction, fraction, &list->work->scales[x->places[k]]);
        mpz_mul(fraction + 1, fraction + 1, list->work->multiple);
        TRY(xd_list_entry(&list->builder, x->places[k], x->side, fraction, fraction + 1));
    }
    return EXADET_OK;
}

static exadet_status substitute_fractions(xd_job *job, const problem *work,
                                          const xd_sparse_system *system)
{
    listing list = {work};
    XD_ARENA(scratch, job->context);
    exadet_matrix *sides;
    TRY(xd_new_sparse_transpose(&scratch, &sides, work->b));
    TRY(xd_new_builder(&scratch, &list.builder));
    TRY(xd_begin_list(&list.builder, system->order, work->count));
    TRY(xd_solve_sparse_system(job, system, sides, list_solution, &list));
    return xd_finish_list(&list.builder, work->arena, work->result);
}

static exadet_status substitute_residues(xd_job *job, const problem *work, const xd_sparse_lu *lu)
{
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    xd_zmod_mat sides;
    const exadet_matrix *b;
    TRY(xd_as_dense(&scratch, &b, work->b));
    TRY(xd_new_zmod(job, &scratch, &ring, work->system.modulus, 0));
    TRY(xd_new_zmod_mat(&ring, &scratch, &sides, lu->order, work->count));
    if (b)
        xd_zmod_load(&ring, sides, b);
    else
        xd_zmod_set_identity(&ring, sides);
    TRY(xd_solve_columns(&ring, lu, sides));
    return xd_zmod_store(&ring, work->arena, work->result, sides);
}

/* With no factors to keep, the solution may be read from the echelon form of (a b). For a few
 * sides, block Wiedemann may then take the place of a core. Many sparse ones may have a sparse
 * solution, which is sought for a part of the time that a dense one takes to write. */
static exadet_status by_echelon(xd_job *job, void *self, bool *is_answered)
{
    enum { MOST_SIDES = 16 };
    XD_ARENA(scratch, job->context);
    const problem *work = self;
    const xd_square_system *system = &work->system;
    const exadet_matrix *b = work->b;
    size_t n = system->a->rows;
    bool has_few = work->count <= MOST_SIDES;
    xd_echelon_request request = {XD_WANTS_SOLUTION, .sides = work->count,
                                  .modulus = system->modulus};
    if (!system->modulus || system->factors || !suits_sparse(job, system->a, system->modulus) ||
        n + work->count > XD_MAX_SIDE || !xd_is_prime_modulus(system->modulus) ||
        !(has_few || !b || xd_is_mostly_zeros(b, job->tuning->sparse_ratio)))
        return EXADET_OK;
    if (!b)
        TRY(xd_new_sparse_identity(&scratch, (exadet_matrix **)&b, n));
    TRY(xd_as_sparse(&scratch, &request.matrix, system->a));
    TRY(xd_join_columns(&scratch, (exadet_matrix **)&request.matrix, request.matrix, b));
    TRY(has_few ? xd_sparse_echelon_result(job, work->arena, &request, is_answered)
                : xd_leftmost_echelon_result(job, work->arena, &request, is_answered,
                                             2 * (double)(n * work->count) *
                                                 job->tuning->limb_seconds));
    *work->result = request.rank == n ? request.result : NULL;
    return EXADET_OK;
}

static exadet_status by_factors(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(scratch, job->context);
    const problem *work = self;
    const xd_sparse_factors *factors = work->system.factors;
    xd_sparse_factors own;
    if (!factors) {
        factors = &own;
        TRY(xd_factor_if_sparse(job, &scratch, &own, work->system.a, work->system.modulus,
                                work->count));
    }
    *is_answered = factors->state != XD_UNFACTORED;
    if (factors->state != XD_FACTORED)
        return EXADET_OK;
    xd_stage(job, "sparse");
    xd_report_method(job, XD_SPARSE);
    return work->system.modulus ? substitute_residues(job, work, &factors->lu)
                                : substitute_fractions(job, work, &factors->system);
}

static exadet_status solve_fractions(xd_job *job, const problem *work, const exadet_matrix *a,
                                     const exadet_matrix *b)
{
    XD_ARENA(scratch, job->context);
    xd_arena *arena = work->scales ? &scratch : work->arena;
    exadet_matrix *x;
    mpz_ptr denominators;
    TRY(xd_new_integers(&scratch, &denominators, work->count));
    TRY(work->system.inverse
            ? xd_plan_solve(job, arena, &x, denominators, a, b, work->system.inverse)
            : xd_solve(job, arena, &x, denominators, a, b));
    if (!x)
        return EXADET_OK;
    if (work->scales)
        TRY(xd_new_scaled_rows(work->arena, &x, x, work->scales));
    for (size_t j = 0; j < work->count; j++)
        mpz_mul(&denominators[j], &denominators[j], work->multiple);
    return xd_divide_columns(job->context, *work->result = x, denominators, 1);
}

static exadet_status densely(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(scratch, job->context);
    const problem *work = self;
    exadet_matrix numerators = xd_numerators(work->system.a);
    const exadet_matrix *a, *b;
    xd_modular_solution found;
    *is_answered = true;
    TRY(xd_as_dense(&scratch, &a, &numerators));
    TRY(xd_as_dense(&scratch, &b, work->b));
    if (!work->system.modulus)
        return solve_fractions(job, work, a, b);
    xd_stage(job, "elimination");
    xd_take_route(job, XD_BY_RESIDUES);
    xd_report_method(job, XD_ELIMINATION);
    TRY(xd_solve_modulo(job, work->arena, &found, a, b, work->system.modulus));
    *work->result = found.x;
    return EXADET_OK;
}

static const xd_candidate ROUTES[] = {
    {XD_BY_NULL_VECTOR, .shortcut = by_echelon},
    {XD_BY_SPARSE, .shortcut = by_factors},
    {XD_BY_DENSE, .shortcut = densely},
};

exadet_status xd_solve_square(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              xd_square_system system, const exadet_matrix *b)
{
    XD_ARENA(scratch, job->context);
    const exadet_matrix *a = system.a;
    problem work = {
        .arena = arena, .result = result, .system = system, .count = b ? b->cols : a->rows, .b = b};
    *result = NULL;
    if (!system.modulus) {
        if (!b)
            TRY((xd_is_sparse(a) ? xd_new_sparse_identity
                                 : xd_new_identity)(&scratch, (exadet_matrix **)&b, a->rows));
        TRY(xd_new_integers(&scratch, &work.multiple, 1));
        TRY(xd_as_integer_sides(&scratch, &work.b, work.multiple, a, b));
    }
    if (xd_has_fractions(a) && a->by_columns)
        TRY(xd_get_denominators(&scratch, &work.scales, a));
    return XD_TAKE_FIRST(job, ROUTES, &work);
}
