/* What is worth learning about a matrix before the chosen method starts on its determinant. */
#include <math.h>
#include <stdlib.h>

#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/real/certified.h"
#include "host/base/budget.h"
#include "host/base/primes.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/report.h"

/* A bound with no sure gain may take this share of the method's time. */
static const double TIGHTENING_SHARE = 0.02;

/* The search for a short null vector takes this long, beside its elimination. */
static const double SCREENING_SECONDS = 1e-5;

/* A method that is asked for runs with no look for a faster one. */
static bool may_choose(const xd_job *job, const xd_plan *plan)
{
    return job->options->method == XD_AUTO || plan->spent;
}

static bool eliminates_in_lanes(const xd_job *job, const xd_plan *plan)
{
    const xd_det_problem *problem = plan->problem;
    return plan->chosen->name == XD_ELIMINATION && xd_det_takes_lanes(job, problem->order);
}

/* Screening: one elimination that looks for a short null vector or a small determinant. The lanes
 * take as long to prepare for two primes as for all, so it stands in for their first residues. Wide
 * lifting, too, has done much by the time of its first inverse. */

double xd_screening_worth(const xd_job *job, const xd_plan *plan)
{
    const xd_det_problem *problem = plan->problem;
    double share = eliminates_in_lanes(job, plan)            ? 1
                   : plan->chosen->route == XD_BY_WIDE_DIXON ? 0.25
                                                             : 0;
    return share > 0 && may_choose(job, plan) && !problem->lifted && !problem->screening.prime
               ? share * job->tuning->probing_share * plan->seconds
               : 0;
}

double xd_screening_seconds(const xd_job *job, const void *problem)
{
    return xd_lu_seconds(job, ((const xd_det_problem *)problem)->order) + SCREENING_SECONDS;
}

exadet_status xd_screen_det(xd_job *job, const xd_plan *plan)
{
    enum { SMALL_RESIDUE = 1 << 16 };
    xd_det_problem *problem = plan->problem;
    xd_screening *found = &problem->screening;
    xd_stage(job, "elimination");
    TRY(xd_short_null_by_lu(job, problem->residues.arena, found, problem->matrix,
                            XD_MODULUS_LIMIT - 3));
    problem->is_singular = found->has_null_vector;
    problem->looks_singular = found->rank < problem->order;
    if (!problem->looks_singular && abs(found->det) < SMALL_RESIDUE)
        problem->probe = 2;
    return EXADET_OK;
}

/* First residues: two show a zero or tiny determinant. Where early termination is allowed, a share
 * of the method's time may end the job. */

double xd_first_residue_seconds(const xd_job *job, const void *self)
{
    const xd_det_problem *problem = self;
    return xd_det_multimodular_seconds(job, problem) /
           (double)xd_residues_needed(&problem->residues);
}

static size_t count_first_residues(const xd_job *job, const xd_plan *plan)
{
    const xd_det_problem *problem = plan->problem;
    if (problem->residues.shape.may_stop_early && plan->chosen->name == XD_KRYLOV)
        return xd_max(problem->probe, (size_t)(job->tuning->probing_share * plan->seconds /
                                               xd_first_residue_seconds(job, problem)));
    return xd_max(problem->probe, problem->lifted || eliminates_in_lanes(job, plan) ? 0 : 2);
}

double xd_first_residues_worth(const xd_job *job, const xd_plan *plan)
{
    const xd_det_problem *problem = plan->problem;
    xd_method method = plan->chosen->name;
    if (!may_choose(job, plan) || method == XD_CERTIFICATE ||
        plan->seconds < job->tuning->planning_seconds ||
        (method == XD_LIFTING && !problem->residues.shape.may_stop_early) ||
        problem->residues.shape.bits > XD_PRIME_BITS || !xd_residues_needed(&problem->residues) ||
        count_first_residues(job, plan) <= problem->probed ||
        !xd_fits(job->context, xd_det_multimodular_bytes(job, problem)))
        return 0;
    return job->tuning->probing_share * plan->seconds;
}

exadet_status xd_take_first_residues(xd_job *job, const xd_plan *plan)
{
    xd_det_problem *problem = plan->problem;
    problem->probed = count_first_residues(job, plan);
    TRY(xd_distrust_devices(&problem->residues));
    TRY(xd_eliminate_primes(job, problem, problem->probed));
    return xd_make_guess(problem);
}

/* The rank modulo 2 shows a matrix with many invariant factors. It is worth the time by which
 * lifting would then lose to the other methods. */

double xd_parity_worth(const xd_job *job, const xd_plan *plan)
{
    if (plan->chosen->name != XD_LIFTING || plan->first != XD_AUTO || plan->resumed)
        return 0;
    return plan->seconds -
           (1 - job->tuning->costs.cofactor_share) * xd_finishing_seconds(job, plan->problem, 0);
}

/* An elimination in which each product takes 64 entries. */
double xd_parity_seconds(const xd_job *job, const void *problem)
{
    return xd_lu_seconds(job, ((const xd_det_problem *)problem)->order) / 64;
}

exadet_status xd_probe_parity(xd_job *job, const xd_plan *plan)
{
    return xd_count_even_factors(job, plan->problem);
}

/* A certified bound spares primes. One on a determinant that looks small may leave very few. */

double xd_bound_worth(const xd_job *job, const xd_plan *plan)
{
    const xd_det_problem *problem = plan->problem;
    xd_method method = plan->chosen->name;
    bool looks_small =
        (plan->chosen->route == XD_BY_CERTIFICATE || problem->probe) && !problem->looks_singular;
    if (problem->tightened || plan->seconds < job->tuning->planning_seconds ||
        (method != XD_KRYLOV && method != XD_ELIMINATION && !looks_small) ||
        (method == XD_ELIMINATION && problem->residues.shape.may_stop_early))
        return 0;
    double share = looks_small ? 1
                               : job->tuning->costs.tightening_row_bits * (double)problem->order /
                                     (problem->residues.shape.bits + 1);
    return plan->seconds * fmax(fmin(share, 0.5) / 2, TIGHTENING_SHARE);
}

double xd_bound_seconds(const xd_job *job, const void *self)
{
    const xd_det_problem *problem = self;
    return xd_tighten_bounds_seconds(job, problem->order, &problem->norms);
}

exadet_status xd_probe_bound(xd_job *job, const xd_plan *plan)
{
    TRY(xd_distrust_devices(&((xd_det_problem *)plan->problem)->residues));
    return xd_tighten_det_bounds(job, plan->problem);
}
