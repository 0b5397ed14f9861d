/* The divisor of det_dixon.c, by the lifting for wide entries. */
#include <math.h>

#include "host/algorithms/lifting/dixon_bilinear.h"
#include "host/algorithms/lifting/wide_dixon.h"
#include "host/arithmetic/real/certified.h"
#include "host/base/budget.h"
#include "host/base/random_matrix.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/report.h"

static xd_wide_plan plan_for(const xd_job *job, const xd_det_problem *problem)
{
    double bits = (double)(xd_numerator_bits(problem) + xd_denominator_bits(problem) + 2) / 2;
    return xd_plan_wide_dixon(job, (xd_wide_goal){.order = problem->order,
                                                  .norms = &problem->norms,
                                                  .sides = 2,
                                                  .side_bits = XD_SIDE_BITS + 1,
                                                  .bits = bits,
                                                  .repeats = 1});
}

exadet_status xd_det_wide_dixon(xd_job *job, void *self, xd_outcome *outcome)
{
    xd_det_problem *problem = self;
    XD_ARENA(arena, job->context);
    xd_wide_dixon dixon;
    exadet_matrix *sides;
    mpz_ptr value;
    bool is_regular;
    if (problem->order > job->tuning->lanes_order)
        TRY(xd_tighten_det_bounds(job, problem));
    xd_wide_plan plan = plan_for(job, problem);
    xd_stage(job, "inverse");
    TRY(xd_new_wide_dixon(job, &arena, &dixon, &is_regular, problem->matrix, &plan));
    if (!is_regular)
        return xd_decline(outcome, "the matrix is singular modulo one of its primes");
    xd_stage(job, "lifting");
    XD_DETAIL(job, "lifting: %zu steps on each side, in a base of %zu primes", plan.steps,
              plan.base_primes);
    TRY(xd_new_random_matrix(job, &arena, &sides, 2, problem->order, XD_SIDE_BITS));
    TRY(xd_new_integers(&arena, &value, 2));
    TRY(xd_wide_bilinear(&dixon, value, value + 1, sides));
    outcome->verdict = XD_LEARNT;
    return xd_learn_denominator(job, problem, value, value + 1);
}

double xd_det_wide_dixon_seconds(const xd_job *job, const void *self)
{
    const xd_det_problem *problem = self;
    xd_wide_plan plan = plan_for(job, problem);
    if (!xd_may_lift_unsaved(job, problem, plan.seconds) || !xd_fits(job->context, plan.bytes))
        return INFINITY;
    return plan.seconds + xd_reconstruction_seconds(job, problem->residues.shape.bits) +
           xd_tighten_bounds_seconds(job, problem->order, &problem->norms);
}
