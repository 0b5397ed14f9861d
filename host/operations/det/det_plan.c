/* How a determinant is decided: the table of its routes. */
#include <math.h>

#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/sparse.h"
#include "host/base/transform.h"
#include "host/operations/det/det.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/report.h"

/* With no lifting, the invariant factors take as long as so many determinants. */
static const double MINORS_DETS = 2.5;

/* What lifting is expected to leave for elimination. It gains nothing on a matrix that seems to be
 * singular. */
static double cofactor_seconds(const xd_job *job, const xd_det_problem *problem)
{
    if (problem->lacks_null_vector || xd_has_low_rank(problem))
        return INFINITY;
    return problem->looks_composite
               ? job->tuning->costs.cofactor_share * xd_finishing_seconds(job, problem, 0)
               : 0;
}

static double dixon_seconds(const xd_job *job, const void *problem)
{
    return xd_det_dixon_seconds(job, problem) + cofactor_seconds(job, problem);
}

static double block_dixon_seconds(const xd_job *job, const void *problem)
{
    return xd_det_block_dixon_seconds(job, problem) + cofactor_seconds(job, problem);
}

static double wide_dixon_seconds(const xd_job *job, const void *problem)
{
    return xd_det_wide_dixon_seconds(job, problem) + cofactor_seconds(job, problem);
}

// clang-format off
static const xd_candidate ROUTES[] = {
    {XD_BY_TINY,       .shortcut = xd_det_tiny},
    {XD_BY_LANES,      .shortcut = xd_det_small},
    {XD_BY_SPARSE,     .shortcut = xd_det_sparsely},
    {XD_BY_BLOCKS,     .shortcut = xd_det_by_blocks},
    {XD_BY_CONTENTS,   .shortcut = xd_det_contents},
    {XD_BY_WIDE_LINES, .shortcut = xd_det_wide_lines},

    {XD_BY_LOCAL_FORMS,    .probe = xd_probe_local_form, xd_local_form_worth, .repeats = true,
                           .seconds = xd_next_local_form_seconds},
    {XD_BY_SCREENING,      .probe = xd_screen_det,   xd_screening_worth, .seconds = xd_screening_seconds},
    {XD_BY_FIRST_RESIDUES, .probe = xd_take_first_residues, xd_first_residues_worth, .repeats = true,
                           .seconds = xd_first_residue_seconds},
    {XD_BY_PARITY,         .probe = xd_probe_parity, xd_parity_worth, .seconds = xd_parity_seconds},
    {XD_BY_TIGHTENING,     .probe = xd_probe_bound,  xd_bound_worth,  .seconds = xd_bound_seconds},

    /* For a determinant that looks zero or small. */
    {XD_BY_CORANK,      .name = XD_CERTIFICATE, xd_det_corank, xd_det_corank_seconds,
                        .may_outgrow = true, .place = XD_ON_DEVICES},
    {XD_BY_NULL_VECTOR, .name = XD_CERTIFICATE, xd_det_null_vector, xd_det_null_vector_seconds,
                        .may_outgrow = true, .place = XD_ON_DEVICES},
    {XD_BY_CERTIFICATE, .name = XD_CERTIFICATE, xd_det_certificate, xd_det_certificate_seconds,
                        .may_outgrow = true, .place = XD_ON_DEVICES},

    /* For any matrix. Those with quick models come first. */
    {XD_BY_BAREISS,      .name = XD_FRACTION_FREE, xd_det_bareiss, xd_det_bareiss_seconds,
                         .bytes = xd_det_bareiss_bytes},
    {XD_BY_MULTIMODULAR, .name = XD_ELIMINATION, xd_det_multimodular, xd_det_multimodular_seconds,
                         .bytes = xd_det_multimodular_bytes, .place = XD_ON_DEVICES},
    {XD_BY_SWEEPS,       .name = XD_LIFTING, xd_det_dixon, dixon_seconds,
                         .bytes = xd_det_dixon_bytes, .may_outgrow = true},
    {XD_BY_BLOCK_DIXON,  .name = XD_LIFTING, xd_det_block_dixon, block_dixon_seconds,
                         .bytes = xd_det_block_dixon_bytes, xd_det_block_dixon_gpu_bytes,
                         .place = XD_ON_DEVICES, .may_outgrow = true, .has_slow_model = true},
    {XD_BY_WIDE_DIXON,   .name = XD_LIFTING, xd_det_wide_dixon, wide_dixon_seconds,
                         .may_outgrow = true, .has_slow_model = true},
    {XD_BY_KRYLOV,       .name = XD_KRYLOV, xd_det_krylov, xd_det_krylov_seconds,
                         xd_det_krylov_start_seconds, xd_det_krylov_bytes, xd_det_krylov_gpu_bytes,
                         .place = XD_ON_DEVICES, .may_outgrow = true, .has_slow_model = true},

    /* Only when they are asked for. */
    {XD_BY_BERKOWITZ,     .name = XD_BERKOWITZ,     xd_det_in_ring},
    {XD_BY_DIVISION_FREE, .name = XD_DIVISION_FREE, xd_det_in_ring},
};
// clang-format on

static xd_plan plan_for(const xd_job *job, xd_det_problem *problem)
{
    problem->routes = ROUTES;
    problem->route_count = sizeof ROUTES / sizeof *ROUTES;
    return XD_PLAN(job, ROUTES, problem);
}

/* Whichever of the two that can always answer needs less memory. */
static xd_route last_resort(const xd_job *job, const xd_plan *plan)
{
    const xd_det_problem *problem = plan->problem;
    return problem->residues.shape.bits > XD_PRIME_BITS || plan->spent & XD_ROUTE(MULTIMODULAR) ||
                   xd_det_bareiss_bytes(job, problem) < xd_det_multimodular_bytes(job, problem)
               ? XD_BY_BAREISS
               : XD_BY_MULTIMODULAR;
}

/* The few primes that finish a lifting do not take the credit for it. */
static exadet_status before_run(xd_job *job, xd_plan *plan)
{
    xd_det_problem *problem = plan->problem;
    xd_method method = plan->chosen->name;
    if (problem->has_divisor && method == XD_KRYLOV)
        xd_report_handover(job, XD_LIFTING, "its divisor leaves a large cofactor");
    else if (problem->has_divisor &&
             (method == XD_ELIMINATION || job->options->method == XD_LIFTING))
        plan->credited = XD_LIFTING;
    else if (problem->lifted && job->options->method == XD_LIFTING)
        xd_report_handover(job, XD_LIFTING, "the determinant looks too small to lift");
    return xd_distrust_devices(&problem->residues);
}

static void note_lifted(xd_job *job, xd_plan *plan)
{
    ((xd_det_problem *)plan->problem)->lifted = true;
    plan->spent |= xd_spent_by_lifting(job);
}

static void after_lifting(xd_job *job, xd_plan *plan)
{
    xd_keep_divisor(job, plan->problem);
    note_lifted(job, plan);
}

/* A job that cannot fit is refused before any work. */
static exadet_status require_memory(xd_job *job, const xd_plan *plan)
{
    const xd_candidate *needed = NULL;
    for (size_t i = plan->count; i-- > 0;)
        needed = ROUTES[i].run && ROUTES[i].name == job->options->method ? &ROUTES[i] : needed;
    return xd_require_memory(
        job->context,
        xd_candidate_bytes(job, plan, needed ? needed : xd_row_of(plan, last_resort(job, plan))));
}

/* Without lifting, the invariant factors take a few more determinants and an elimination. For
 * short entries, that has a start which the models do not count. */
static bool lifting_is_affordable(const xd_job *job, const xd_det_problem *problem)
{
    double least = fmin(fmin(dixon_seconds(job, problem), block_dixon_seconds(job, problem)),
                        wide_dixon_seconds(job, problem));
    double slack = problem->matrix->pool_used ? 0 : job->tuning->planning_seconds;
    return least < MINORS_DETS * xd_finishing_seconds(job, problem, 0) + slack;
}

static exadet_status solve(xd_job *job, xd_det_problem *problem, xd_recalled recalled)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *answer;
    xd_plan plan = plan_for(job, problem);
    plan.hooks = (xd_plan_hooks){
        .last_resort = last_resort, .before_run = before_run, .after_learning = after_lifting};
    plan.survives_gpu = true;
    if (problem->invariants && plan.first == XD_AUTO && lifting_is_affordable(job, problem))
        plan.first = XD_LIFTING;
    if (recalled.has_divisor && (plan.first == XD_AUTO || plan.first == XD_LIFTING)) {
        problem->has_divisor = true;
        note_lifted(job, &plan);
    }
    plan.resumed = plan.first == XD_AUTO ? recalled.under_way : XD_AUTO;
    TRY(require_memory(job, &plan));
    TRY(xd_follow_plan(job, &plan));
    if (problem->is_singular && job->options->method != XD_LIFTING)
        xd_report_method(job, XD_CERTIFICATE); /* whichever route came upon the proof */
    if (!problem->residues.is_checked)
        return EXADET_OK;
    TRY(xd_new_list(&arena, &answer, problem->det, 1));
    return xd_check_result(&problem->residues, answer);
}

exadet_status xd_dense_det_seconds(xd_job *job, double *seconds, const exadet_matrix *matrix,
                                   const xd_norms *norms)
{
    xd_det_problem problem;
    XD_ARENA(arena, job->context);
    exadet_matrix shape = {.rows = matrix->rows, .cols = matrix->cols, .width = 1};
    *seconds = INFINITY;
    if (!xd_fits(job->context,
                 (double)(matrix->rows * matrix->cols * (matrix->width + sizeof(int32_t)))))
        return EXADET_OK;
    TRY(xd_new_det_problem(job, &arena, &problem, &shape, norms, NULL));
    xd_plan plan = plan_for(job, &problem);
    *seconds = xd_least_seconds(job, &plan);
    return EXADET_OK;
}

exadet_status xd_plan_det(xd_job *job, const exadet_matrix *matrix, mpz_t det,
                          xd_invariants *invariants)
{
    xd_det_problem problem;
    XD_ARENA(arena, job->context);
    xd_recalled recalled;
    xd_norms norms;
    xd_stage(job, "bound");
    TRY(xd_measure(job->context, &norms, matrix));
    XD_DETAIL(job, "order %zu, |det| <= 2^%.1f", matrix->rows, norms.hadamard);
    if (matrix->rows == 0 || norms.hadamard == -INFINITY) {
        xd_report_method(job, XD_STRUCTURE);
        mpz_set_ui(det, matrix->rows == 0);
        return EXADET_OK;
    }
    xd_add_tally(job, XD_BOUND_BITS, (size_t)fmax(ceil(norms.hadamard), 0));
    TRY(xd_new_det_problem(job, &arena, &problem, matrix, &norms, det));
    problem.invariants = invariants;
    TRY(xd_recall_problem(job, &problem, &recalled));
    if (!recalled.is_answered) {
        TRY(solve(job, &problem, recalled));
        xd_keep_answer(job, det);
    }
    return EXADET_OK;
}

exadet_status xd_route_det(xd_job *job, const exadet_matrix *matrix, mpz_t det, unsigned extent)
{
    XD_ARENA(arena, job->context);
    xd_det_problem problem = {.matrix = matrix, .det = det, .arena = &arena, .extent = extent};
    xd_plan plan = XD_PLAN(job, ROUTES, &problem);
    bool is_answered;
    TRY(xd_take_shortcuts(job, &plan, &is_answered));
    if (!is_answered) {
        TRY(xd_as_dense(&arena, &problem.matrix, problem.matrix));
        TRY(xd_plan_det(job, problem.matrix, det, NULL));
    }
    if (problem.factor)
        mpz_mul(det, det, problem.factor);
    return EXADET_OK;
}
