/* det A = 0 by a null vector, once a prime suggests it.
 *
 * The length of the vector is not known beforehand, and lifting ends early on a short one. So where
 * another route would be faster for a long one, lifting still gets a share of that route's time. */
#include <math.h>

#include "host/algorithms/lifting/dixon.h"
#include "host/algorithms/lifting/nullvector.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/report.h"

/* A null vector is as long as a minor of that rank, at most. At rank n - 1 the sweeps need none,
 * and take half the steps of a determinant. */
static double lifting_seconds(const xd_job *job, const xd_det_problem *problem, bool in_blocks)
{
    const xd_costs *costs = &job->tuning->costs;
    size_t n = problem->order, rank = problem->screening.rank;
    double share = (double)rank / (double)n;
    if (in_blocks)
        return costs->block_start_seconds + costs->null_vector_liftings * share * sqrt(share) *
                                                xd_det_block_dixon_seconds(job, problem);
    double steps = (rank + 1 == n ? 0.5 : costs->null_vector_liftings * share) *
                   problem->norms.hadamard / XD_LIFTING_BITS;
    return xd_dixon_setup_seconds(job, n, &problem->norms) +
           (steps + costs->nullvector_steps) * xd_dixon_step_seconds(job, n, &problem->norms) +
           2 * xd_reconstruction_seconds(job, steps * XD_LIFTING_BITS / 2);
}

static bool lifts_in_blocks(const xd_job *job, const xd_det_problem *problem)
{
    if (xd_has_low_rank(problem))
        return lifting_seconds(job, problem, true) < lifting_seconds(job, problem, false);
    return xd_det_block_dixon_seconds(job, problem) < xd_det_dixon_seconds(job, problem);
}

/* The time that lifting may take: infinite if it is the fastest way even for a long vector. */
static double allowance(const xd_job *job, const xd_det_problem *problem, double seconds)
{
    double others = xd_finishing_seconds(job, problem, 0);
    bool must_lift = problem->invariants || job->options->method == XD_LIFTING;
    return must_lift || xd_route_seconds(job, XD_BY_NULL_VECTOR, seconds) < others
               ? INFINITY
               : job->tuning->probing_share * others;
}

double xd_det_null_vector_seconds(const xd_job *job, const void *self)
{
    const xd_det_problem *problem = self;
    if (problem->is_singular)
        return 0;
    if (!problem->looks_singular || problem->lacks_null_vector)
        return INFINITY;
    double start = xd_invert_seconds(job, problem->order, XD_MODULUS_LIMIT);
    if (!xd_has_low_rank(problem))
        return 2 * start; /* the inverse will show the rank */
    double whole = start + lifting_seconds(job, problem, lifts_in_blocks(job, problem));
    double allowed = allowance(job, problem, whole);
    return allowed > start ? fmin(whole, allowed) : INFINITY;
}

exadet_status xd_seek_null_vector(xd_job *job, xd_det_problem *problem, const xd_inverse *inverse)
{
    xd_stage(job, "kernel_vector");
    TRY(xd_short_null_by_inverse(job, problem->residues.arena, &problem->screening, problem->matrix,
                                 inverse));
    problem->looks_singular = true;
    if (!(problem->is_singular = problem->screening.has_null_vector)) {
        double seconds = allowance(job, problem,
                                   lifting_seconds(job, problem, inverse->prime < XD_NARROW_LIMIT));
        if (seconds > 0 && !xd_is_disabled(job, XD_BY_NULL_VECTOR))
            TRY(xd_prove_singular(job, problem->matrix, &problem->norms, inverse, seconds,
                                  &problem->is_singular));
        /* A search that ran out of time leaves its rank to the corank. Any other failure shows that
         * the prime was unlucky. */
        problem->looks_singular = problem->lacks_null_vector =
            !problem->is_singular && seconds < INFINITY;
    }
    if (problem->is_singular)
        xd_take_route(job, XD_BY_NULL_VECTOR);
    return EXADET_OK;
}

exadet_status xd_det_null_vector(xd_job *job, void *self, xd_outcome *outcome)
{
    XD_ARENA(arena, job->context);
    xd_det_problem *problem = self;
    xd_inverse inverse;
    if (!problem->is_singular) {
        xd_stage(job, "inverse");
        TRY(xd_invert(job, &arena, &inverse, problem->matrix,
                      lifts_in_blocks(job, problem) ? xd_det_block_prime(job, problem)
                                                    : xd_lifting_prime(job)));
        problem->looks_singular = false;
        if (inverse.rank < problem->order)
            TRY(xd_seek_null_vector(job, problem, &inverse));
    }
    mpz_set_ui(problem->det, 0);
    return problem->is_singular ? EXADET_OK : xd_decline(outcome, XD_NO_SHORT_VECTOR);
}
