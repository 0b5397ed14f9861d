/* The proof that a determinant is zero, once a prime suggests it.
 *
 * The length of a null vector is not known beforehand. Lifting ends early on a short one, and
 * is weighed against the corank by its time for a long one. */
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

/* The time of a method that is for any matrix. An elimination ends sooner at a lower rank. */
static double general_seconds(const xd_job *job, const xd_det_problem *problem)
{
    double share = (double)problem->screening.rank / (double)problem->order;
    xd_det_problem other = *problem;
    other.looks_singular = false;
    return xd_finishing_seconds(job, &other, 0) * (1 + share * share * share) / 2;
}

static exadet_status invert(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                            const xd_det_problem *problem, bool in_blocks)
{
    xd_stage(job, "inverse");
    return xd_invert(job, arena, inverse, problem->matrix,
                     in_blocks ? xd_det_block_prime(job, problem) : xd_lifting_prime(job));
}

/* `inverse` may be NULL. */
static exadet_status lift(xd_job *job, xd_det_problem *problem, const xd_inverse *inverse,
                          bool in_blocks, double seconds)
{
    XD_ARENA(arena, job->context);
    xd_inverse own;
    if (!inverse) {
        TRY(invert(job, &arena, &own, problem, in_blocks));
        inverse = &own;
    }
    if (inverse->rank == problem->order)
        return EXADET_OK;
    xd_take_route(job, XD_BY_NULL_VECTOR);
    return xd_prove_singular(job, problem->matrix, &problem->norms, inverse, seconds,
                             &problem->is_singular);
}

static exadet_status prove_by_primes(xd_job *job, xd_det_problem *problem)
{
    bool is_refuted;
    TRY(xd_test_corank(job, problem, &is_refuted));
    problem->lacks_null_vector = !problem->is_singular && !is_refuted;
    return EXADET_OK;
}

/* A GPU or a cluster may finish long before either way would. Lifting then gets only a share of
 * that time. `inverse` may be NULL. */
static exadet_status prove_after_screening(xd_job *job, xd_det_problem *problem,
                                           const xd_inverse *inverse, bool must_lift)
{
    if ((problem->is_singular = !must_lift && xd_is_zero_by_corank(job, problem)))
        return EXADET_OK;
    double start = inverse ? 0 : xd_invert_seconds(job, problem->order, XD_MODULUS_LIMIT);
    bool in_blocks =
        inverse ? inverse->prime < XD_NARROW_LIMIT
                : lifting_seconds(job, problem, true) < lifting_seconds(job, problem, false);
    double lifting = start + lifting_seconds(job, problem, in_blocks);
    double general = general_seconds(job, problem);
    double primes = xd_det_corank_seconds(job, problem);
    XD_DETAIL(job, "plan: rank %zu; a proof takes up to %.2g s by lifting, and %.2g s by primes",
              problem->screening.rank, lifting, primes);
    if (!must_lift && primes < fmin(lifting, 2 * general))
        return prove_by_primes(job, problem);
    double seconds = must_lift || problem->invariants || lifting < general
                         ? INFINITY
                         : job->tuning->probing_share * general - start;
    if (seconds > 0)
        TRY(lift(job, problem, inverse, in_blocks, seconds));
    problem->lacks_null_vector = !problem->is_singular && seconds < INFINITY;
    return EXADET_OK;
}

static exadet_status prove_from_inverse(xd_job *job, xd_det_problem *problem,
                                        const xd_inverse *inverse, bool must_lift)
{
    xd_stage(job, "kernel_vector");
    TRY(xd_short_null_by_inverse(job, problem->residues.arena, &problem->screening, problem->matrix,
                                 inverse));
    problem->is_singular = problem->screening.has_null_vector;
    return problem->is_singular ? EXADET_OK
                                : prove_after_screening(job, problem, inverse, must_lift);
}

exadet_status xd_seek_null_vector(xd_job *job, xd_det_problem *problem, const xd_inverse *inverse)
{
    return prove_from_inverse(job, problem, inverse, job->options->method == XD_LIFTING);
}

exadet_status xd_prove_zero(xd_job *job, xd_det_problem *problem, xd_outcome *outcome)
{
    XD_ARENA(arena, job->context);
    xd_inverse inverse;
    problem->looks_singular = false;
    if (problem->screened && problem->screening.rank < problem->order) {
        if (!problem->is_singular)
            TRY(prove_after_screening(job, problem, NULL, false));
    } else {
        bool in_blocks =
            xd_det_block_dixon_seconds(job, problem) < xd_det_dixon_seconds(job, problem);
        TRY(invert(job, &arena, &inverse, problem, in_blocks));
        if (inverse.rank < problem->order)
            TRY(prove_from_inverse(job, problem, &inverse, false));
    }
    return problem->is_singular ? EXADET_OK : xd_decline(outcome, XD_NO_SHORT_VECTOR);
}
