/* The candidates for a determinant, and what is worth learning before one of them runs. */
#include <math.h>
#include <stdlib.h>

#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/real/certified.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/det/det.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/devices.h"
#include "host/runtime/report.h"

/* A bound with no sure gain may take this share of the method's time. */
static const double TIGHTENING_SHARE = 0.02;

/* The search for a short null vector takes this long, beside its elimination. */
static const double SCREENING_SECONDS = 1e-5;

/* With no lifting, the invariant factors take as long as so many determinants. */
static const double MINORS_DETS = 2.5;

enum {
    CERTIFICATE,
    BAREISS,
    MULTIMODULAR,
    DIXON,
    BLOCK_DIXON,
    WIDE_DIXON,
    KRYLOV,
    BERKOWITZ,
    DIVISION_FREE
};

/* What lifting is expected to leave for elimination. It gains nothing on a matrix that seems to be
 * singular with only long null vectors. */
static double cofactor_seconds(const xd_job *job, const xd_det_problem *problem)
{
    if (problem->lacks_null_vector)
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

/* Those with quick models come first. */
static const xd_candidate CANDIDATES[] = {
    [CERTIFICATE] = {.route = XD_BY_CERTIFICATE,
                     .name = XD_CERTIFICATE,
                     .run = xd_det_certificate,
                     .may_outgrow = true,
                     .seconds = xd_det_certificate_seconds,
                     .place = XD_ON_DEVICES},
    [BAREISS] = {.route = XD_BY_BAREISS,
                 .name = XD_FRACTION_FREE,
                 .run = xd_det_bareiss,
                 .seconds = xd_det_bareiss_seconds,
                 .bytes = xd_det_bareiss_bytes},
    [MULTIMODULAR] = {.route = XD_BY_MULTIMODULAR,
                      .name = XD_ELIMINATION,
                      .run = xd_det_multimodular,
                      .seconds = xd_det_multimodular_seconds,
                      .bytes = xd_det_multimodular_bytes,
                      .place = XD_ON_DEVICES},
    [DIXON] = {.route = XD_BY_SWEEPS,
               .name = XD_LIFTING,
               .run = xd_det_dixon,
               .may_outgrow = true,
               .seconds = dixon_seconds,
               .bytes = xd_det_dixon_bytes},
    [BLOCK_DIXON] = {.route = XD_BY_BLOCK_DIXON,
                     .name = XD_LIFTING,
                     .run = xd_det_block_dixon,
                     .may_outgrow = true,
                     .seconds = block_dixon_seconds,
                     .bytes = xd_det_block_dixon_bytes,
                     .gpu_bytes = xd_det_block_dixon_gpu_bytes,
                     .place = XD_ON_DEVICES,
                     .has_slow_model = true},
    [WIDE_DIXON] = {.route = XD_BY_WIDE_DIXON,
                    .name = XD_LIFTING,
                    .run = xd_det_wide_dixon,
                    .may_outgrow = true,
                    .seconds = wide_dixon_seconds,
                    .has_slow_model = true},
    [KRYLOV] = {.route = XD_BY_KRYLOV,
                .name = XD_KRYLOV,
                .run = xd_det_krylov,
                .may_outgrow = true,
                .seconds = xd_det_krylov_seconds,
                .start_seconds = xd_det_krylov_start_seconds,
                .bytes = xd_det_krylov_bytes,
                .gpu_bytes = xd_det_krylov_gpu_bytes,
                .place = XD_ON_DEVICES,
                .has_slow_model = true},
    [BERKOWITZ] = {.route = XD_BY_BERKOWITZ, .name = XD_BERKOWITZ, .run = xd_det_in_ring},
    [DIVISION_FREE] = {.route = XD_BY_DIVISION_FREE,
                       .name = XD_DIVISION_FREE,
                       .run = xd_det_in_ring},
};

/* When `lifting` is asked for, it finishes by elimination or a certificate. */
static unsigned spent_by_lifting(const xd_job *job)
{
    return 1U << DIXON | 1U << BLOCK_DIXON | 1U << WIDE_DIXON |
           (job->options->method == XD_LIFTING ? 1U << KRYLOV | 1U << BAREISS : 0);
}

double xd_finishing_seconds(const xd_job *job, const xd_det_problem *problem, double saved_bits)
{
    xd_det_problem supposed = *problem;
    xd_plan plan = XD_PLAN(job, CANDIDATES, &supposed);
    supposed.residues.held_bits += saved_bits;
    plan.spent = spent_by_lifting(job);
    return xd_least_seconds(job, &plan);
}

static bool eliminates_in_lanes(const xd_job *job, const xd_plan *plan)
{
    const xd_det_problem *problem = plan->problem;
    return plan->chosen->name == XD_ELIMINATION && problem->order <= job->tuning->lanes_order &&
           !xd_on_gpu(job);
}

/* How many residues to get before a long method starts. Two show a zero or tiny determinant, and
 * where early termination is allowed a share of the method's time may end the job. */
static size_t residues_first(const xd_job *job, const xd_plan *plan)
{
    const xd_det_problem *problem = plan->problem;
    xd_method method = plan->chosen->name;
    bool early = problem->residues.shape.may_stop_early;
    if ((job->options->method != XD_AUTO && !plan->spent) || method == XD_CERTIFICATE ||
        plan->seconds < job->tuning->planning_seconds || (method == XD_LIFTING && !early))
        return 0;
    double affordable = job->tuning->probing_share * plan->seconds *
                        (double)xd_residues_needed(&problem->residues) /
                        xd_det_multimodular_seconds(job, problem);
    if (early && method == XD_KRYLOV)
        return xd_max(problem->probe, (size_t)affordable);
    return affordable < 1
               ? 0
               : xd_max(problem->probe, problem->lifted || eliminates_in_lanes(job, plan) ? 0 : 2);
}

static bool tightening_pays(const xd_job *job, const xd_plan *plan)
{
    const xd_det_problem *problem = plan->problem;
    xd_method method = plan->chosen->name;
    /* A determinant that looks small has a loose bound, and a tighter one may leave few primes. */
    bool looks_small = (method == XD_CERTIFICATE || problem->probe) && !problem->looks_singular;
    if (problem->tightened || plan->seconds < job->tuning->planning_seconds ||
        (method != XD_KRYLOV && method != XD_ELIMINATION && !looks_small) ||
        (method == XD_ELIMINATION && problem->residues.shape.may_stop_early))
        return false;
    double share = looks_small ? 1
                               : job->tuning->costs.tightening_row_bits * (double)problem->order /
                                     (problem->residues.shape.bits + 1);
    return xd_tighten_bounds_seconds(job, problem->order, &problem->norms) <
           plan->seconds * fmax(fmin(share, 0.5) / 2, TIGHTENING_SHARE);
}

/* Lifting is wasted on a matrix with many invariant factors. That matters when it is not much
 * faster than the method that would then have to follow. */
static bool parity_matters(const xd_job *job, const xd_plan *plan)
{
    const xd_det_problem *problem = plan->problem;
    return plan->chosen->name == XD_LIFTING && plan->first == XD_AUTO && !plan->resumed &&
           !problem->has_parity && !xd_on_gpu(job) &&
           plan->seconds >
               (1 - job->tuning->costs.cofactor_share) * xd_finishing_seconds(job, problem, 0);
}

/* The lanes take as long to prepare for two primes as for all. So one plain elimination takes the
 * place of the first residues. Wide lifting, too, has done much by the time of its first inverse.
 */
static bool screening_pays(const xd_job *job, const xd_plan *plan)
{
    const xd_det_problem *problem = plan->problem;
    const xd_tuning *tuning = job->tuning;
    double share = eliminates_in_lanes(job, plan)            ? tuning->probing_share
                   : plan->chosen == &CANDIDATES[WIDE_DIXON] ? tuning->probing_share / 4
                                                             : 0;
    return (job->options->method == XD_AUTO || plan->spent) && !problem->lifted &&
           !problem->screened && !problem->lacks_null_vector &&
           share * plan->seconds > xd_lu_seconds(job, problem->order) + SCREENING_SECONDS;
}

/* More residues follow only if the determinant may be small. */
static exadet_status screen(xd_job *job, xd_det_problem *problem)
{
    enum { SMALL_RESIDUE = 1 << 16 };
    xd_screening *found = &problem->screening;
    xd_stage(job, "elimination");
    TRY(xd_short_null_by_lu(job, problem->residues.arena, found, problem->matrix,
                            XD_MODULUS_LIMIT - 3));
    problem->screened = true;
    problem->is_singular = found->has_null_vector;
    problem->looks_singular = found->rank < problem->order;
    if (!problem->looks_singular && abs(found->det) < SMALL_RESIDUE)
        problem->probe = 2;
    return EXADET_OK;
}

static exadet_status probe(xd_job *job, xd_plan *plan, bool *has_learnt)
{
    xd_det_problem *problem = plan->problem;
    if (screening_pays(job, plan)) {
        TRY(screen(job, problem));
        if ((*has_learnt = problem->looks_singular))
            return EXADET_OK;
    }
    size_t count = residues_first(job, plan);
    if (xd_on_gpu(job)) /* any method or probe may take an inverse, a bound or residues from it */
        TRY(xd_require_check(&problem->residues));
    *has_learnt = true;
    if (count > problem->probed && xd_fits(job->context, xd_det_multimodular_bytes(job, problem)) &&
        problem->residues.shape.bits <= XD_PRIME_BITS) {
        problem->probed = count;
        TRY(xd_eliminate_primes(job, problem, count));
        return xd_make_guess(problem);
    }
    if (parity_matters(job, plan))
        return xd_count_even_factors(job, problem);
    if (tightening_pays(job, plan))
        return xd_tighten_det_bounds(job, problem);
    *has_learnt = false;
    return EXADET_OK;
}

/* Whichever of the two that can always answer needs less memory. */
static size_t last_resort(const xd_job *job, const xd_plan *plan)
{
    const xd_det_problem *problem = plan->problem;
    return problem->residues.shape.bits > XD_PRIME_BITS || plan->spent >> MULTIMODULAR & 1 ||
                   xd_det_bareiss_bytes(job, problem) < xd_det_multimodular_bytes(job, problem)
               ? BAREISS
               : MULTIMODULAR;
}

/* The few primes that finish a lifting do not take the credit for it. */
static exadet_status before_run(xd_job *job, xd_plan *plan)
{
    xd_det_problem *problem = plan->problem;
    xd_method method = plan->chosen->name;
    if (problem->lifted && method == XD_KRYLOV)
        xd_report_handover(job, XD_LIFTING, "its divisor leaves a large cofactor");
    else if (problem->lifted && (method == XD_ELIMINATION || job->options->method != XD_AUTO))
        plan->credited = xd_report_of(job->context)->method;
    return EXADET_OK;
}

static void note_lifted(xd_job *job, xd_plan *plan)
{
    ((xd_det_problem *)plan->problem)->lifted = true;
    plan->spent |= spent_by_lifting(job);
    xd_report_method(job, XD_LIFTING);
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
        needed = CANDIDATES[i].name == job->options->method ? &CANDIDATES[i] : needed;
    return xd_require_memory(
        job->context,
        xd_candidate_bytes(job, plan, needed ? needed : &CANDIDATES[last_resort(job, plan)]));
}

/* Without lifting, the invariant factors take a few more determinants and an elimination. For
 * short entries, that has a start which the models do not count. */
static bool lifting_is_affordable(const xd_job *job, const xd_det_problem *problem)
{
    double least = INFINITY;
    for (size_t i = DIXON; i <= WIDE_DIXON; i++)
        least = fmin(least, CANDIDATES[i].seconds(job, problem));
    double slack = problem->matrix->pool_used ? 0 : job->tuning->planning_seconds;
    return least < MINORS_DETS * xd_finishing_seconds(job, problem, 0) + slack;
}

static exadet_status solve(xd_job *job, xd_det_problem *problem, xd_recalled recalled)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *answer;
    xd_plan plan = XD_PLAN(job, CANDIDATES, problem);
    plan.hooks = (xd_plan_hooks){.last_resort = last_resort,
                                 .probe = probe,
                                 .before_run = before_run,
                                 .after_learning = after_lifting};
    plan.survives_gpu = true;
    if (problem->invariants && plan.first == XD_AUTO && lifting_is_affordable(job, problem))
        plan.first = XD_LIFTING;
    if (recalled.has_divisor && (plan.first == XD_AUTO || plan.first == XD_LIFTING))
        note_lifted(job, &plan);
    plan.resumed = plan.first == XD_AUTO ? recalled.under_way : XD_AUTO;
    TRY(require_memory(job, &plan));
    TRY(xd_follow_plan(job, &plan));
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
    xd_plan plan = XD_PLAN(job, CANDIDATES, &problem);
    *seconds = xd_least_seconds(job, &plan);
    return EXADET_OK;
}

exadet_status xd_plan_det(xd_job *job, const exadet_matrix *matrix, mpz_t det,
                          xd_invariants *invariants)
{
    xd_norms norms;
    xd_stage(job, "bound");
    TRY(xd_measure(job->context, &norms, matrix));
    return xd_plan_measured_det(job, matrix, norms, det, invariants);
}

exadet_status xd_plan_measured_det(xd_job *job, const exadet_matrix *matrix, xd_norms norms,
                                   mpz_t det, xd_invariants *invariants)
{
    xd_det_problem problem;
    XD_ARENA(arena, job->context);
    xd_recalled recalled;
    XD_DETAIL(job, "order %zu, |det| <= 2^%.1f", matrix->rows, norms.hadamard);
    if (matrix->rows == 0 || norms.hadamard == -INFINITY) {
        xd_report_method(job, XD_STRUCTURE);
        mpz_set_ui(det, matrix->rows == 0);
        return EXADET_OK;
    }
    TRY(xd_new_det_problem(job, &arena, &problem, matrix, &norms, det));
    problem.invariants = invariants;
    TRY(xd_recall_problem(job, &problem, &recalled));
    if (!recalled.is_answered) {
        TRY(solve(job, &problem, recalled));
        xd_keep_answer(job, det);
    }
    return EXADET_OK;
}
