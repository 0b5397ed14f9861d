/* A divisor of det A by block lifting. It is nearly always the product of the m largest invariant
 * factors, and for most matrices that is the whole determinant. */
#include <math.h>
#include <stdlib.h>

#include "host/algorithms/lifting/block_fraction.h"
#include "host/arithmetic/modular/lu_verified.h"
#include "host/arithmetic/real/certified.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/devices.h"
#include "host/runtime/report.h"
#include "kernels/scalar.h"

enum {
    PRIMES_TRIED = 2, /* a determinant may have every short prime as a factor */
    SMALL_RESIDUE = 1 << 7,
    CHECK_BYTES = 32 << 20, /* on the host, to verify an LU */
};

static xd_block_goal goal_for(const xd_job *job, const xd_det_problem *problem)
{
    double excess =
        problem->tightened ? 0 : job->tuning->costs.tightening_row_bits * (double)problem->order;
    return (xd_block_goal){
        .order = problem->order,
        .entry_bits = problem->norms.entry,
        .bits = fmax(problem->residues.shape.bits - excess, problem->residues.shape.bits / 2),
        .side_bits = XD_RANDOM_SIDE_BITS};
}

/* If A^-1 is very large, so are the numerators, and the fraction shows later than the determinant's
 * length suggests. The search then goes on for a part of the time that another method would take.
 */
static double most_steps(const xd_job *job, const xd_det_problem *problem,
                         const xd_block_plan *plan)
{
    xd_det_problem afresh = *problem;
    afresh.lifting = XD_NOT_BEGUN;
    double other = fmin(xd_det_dixon_seconds(job, &afresh), xd_finishing_seconds(job, problem, 0));
    return fmax(job->tuning->costs.block_overrun * plan->steps,
                fmin(other, 1e9) / 4 / plan->step_seconds);
}

/* What lasts from one part of the method to the next. */
typedef struct {
    xd_block_plan plan;
    xd_det_factors factors;

    /* What a side job finds: the bounds, and the residue that will check the answer. */
    const exadet_matrix *matrix;
    xd_norms norms;
    bool wants_bounds, has_bounds, has_residue;
    xd_bounds bounds;
    int32_t residue;
} attempt;

/* Neither depends on the answer. What does not fit beside the inverse is left until later. */
static exadet_status bound_and_check(xd_job *job, void *self)
{
    attempt *work = self;
    size_t n = work->matrix->rows;
    if (work->wants_bounds && xd_bounds_on_devices(job, n, &work->norms)) {
        TRY(xd_tighten_bounds(job, &work->bounds, work->matrix, &work->norms));
        work->has_bounds = true;
    }
    if (job->check_prime && xd_can_verify_det(job, n)) {
        TRY(xd_verified_det(job, &work->residue, work->matrix, job->check_prime, 0));
        work->has_residue = true;
    }
    return EXADET_OK;
}

static exadet_status lift_ahead(xd_block_dixon *dixon, const xd_det_problem *problem, attempt *work)
{
    if (!dixon->device->gpu)
        return EXADET_OK;
    work->matrix = problem->matrix;
    work->norms = problem->norms;
    work->wants_bounds = !problem->tightened;
    work->bounds = (xd_bounds){problem->residues.shape.bits, problem->adjugate_bits};
    /* The side job has an account of its own, so what it may take is set aside in this one. */
    double bytes =
        xd_tighten_bounds_bytes(dixon->job, problem->order, &problem->norms) + CHECK_BYTES;
    if (!xd_fits(dixon->job->context, 2 * bytes))
        return EXADET_OK;
    TRY(xd_lift_ahead(dixon, bound_and_check, work));
    return dixon->ahead ? xd_arena_charge(dixon->arena, (size_t)bytes) : EXADET_OK;
}

static exadet_status take_side_results(xd_block_dixon *dixon, xd_det_problem *problem,
                                       attempt *work)
{
    if (!dixon->ahead && !work->has_bounds && !work->has_residue)
        return EXADET_OK;
    xd_stage(dixon->job, "check");
    TRY(xd_await_digits(dixon, SIZE_MAX));
    if (work->has_bounds)
        xd_learn_bounds(dixon->job, problem, work->bounds);
    if (work->has_residue)
        xd_keep_check_residue(&problem->residues, work->residue);
    work->has_bounds = work->has_residue = false;
    return EXADET_OK;
}

/* Lifts X = A^-1 V for a random block V, until X = Y Q^-1 shows and is proved. The determinant of
 * Q, in lowest terms, divides det A. */
static exadet_status lift_round(xd_block_dixon *dixon, xd_det_problem *problem, attempt *work,
                                bool is_first, bool *is_found)
{
    xd_job *job = dixon->job;
    XD_ARENA(arena, job->context);
    const xd_block_plan *plan = &dixon->plan;
    xd_fraction fraction;
    xd_divisors divisors;
    xd_stage(job, "lifting");
    XD_DETAIL(job, "lifting: %zu columns and %zu projections modulo %u, about %.0f steps",
              plan->columns, plan->projections, dixon->lifting.prime, plan->steps);
    TRY(xd_start_block(dixon, &arena, NULL));
    double most = most_steps(job, problem, plan); /* its models read the devices */
    if (is_first) {
        TRY(xd_recall_block(dixon));
        TRY(lift_ahead(dixon, problem, work));
    }
    TRY(xd_find_fraction(dixon, &arena, &fraction, plan->columns, most));
    xd_stop_lifting_ahead(dixon);
    if ((*is_found = fraction.is_found)) {
        xd_stage(job, "reconstruction");
        xd_take_route(job, XD_BY_FRACTION);
        xd_add_tally(job, XD_PROVED_FRACTIONS, 1);
        xd_add_tally(job, XD_FRACTION_STEPS, dixon->x.length);
        XD_DETAIL(job, "lifting: a fraction is proved after %zu steps", dixon->x.length);
        TRY(xd_fraction_divisors(job, &arena, &divisors, &fraction));
        xd_learn_divisor(job, problem, divisors.divisor);
    }
    TRY(take_side_results(dixon, problem, work));
    if (!*is_found)
        return EXADET_OK;
    xd_stage(job, "reconstruction");
    return xd_take_fraction(&work->factors, problem, dixon, &fraction, &divisors);
}

static exadet_status find_divisor(xd_job *job, xd_det_problem *problem, const xd_inverse *inverse,
                                  attempt *work, xd_outcome *outcome)
{
    XD_ARENA(arena, job->context);
    xd_block_dixon dixon;
    bool is_found;
    xd_stage(job, "lifting");
    TRY(xd_new_block_dixon(job, &arena, &dixon, problem->matrix, &problem->norms, inverse,
                           work->plan));
    TRY(lift_round(&dixon, problem, work, true, &is_found));
    if (!is_found)
        return xd_decline(outcome, "no fraction showed in %zu steps", dixon.x.length);
    for (xd_block_plan wider;
         is_found && xd_plan_wider_block(&wider, &work->factors, problem, &dixon);) {
        dixon = xd_resized_dixon(&dixon, wider);
        TRY(lift_round(&dixon, problem, work, false, &is_found));
    }
    return xd_follow_large_primes(&work->factors, problem, &dixon);
}

/* Lifting would gain nothing for a small determinant. One short prime often gives a small residue
 * by chance, so a second has to agree. */
static exadet_status looks_small(xd_job *job, const xd_det_problem *problem,
                                 const xd_inverse *inverse, bool *is_small)
{
    int32_t residue;
    uint32_t prime =
        xd_can_verify_det(job, problem->order) ? xd_random_prime(job) : xd_narrow_prime(job, 13);
    *is_small = abs(inverse->det) < SMALL_RESIDUE && job->options->method == XD_AUTO;
    if (!*is_small)
        return EXADET_OK;
    while (prime == inverse->prime)
        prime = xd_narrow_prime(job, 13);
    TRY(xd_det_modulo_prime(job, &residue, problem->matrix, prime));
    *is_small = xd_mod(residue, prime) == inverse->det;
    return EXADET_OK;
}

static exadet_status try_prime(xd_job *job, xd_det_problem *problem, uint32_t prime, attempt *work,
                               xd_outcome *outcome)
{
    XD_ARENA(arena, job->context);
    xd_inverse inverse;
    bool is_small;
    xd_stage(job, "inverse");
    TRY(xd_invert_for_block(job, &arena, &inverse, problem->matrix, prime, &work->plan));
    if (inverse.rank < problem->order) {
        TRY(xd_seek_null_vector(job, problem, &inverse));
        if (problem->lacks_null_vector)
            return xd_decline(outcome, XD_NO_SHORT_VECTOR);
        mpz_set_ui(problem->det, 0);
        outcome->verdict = XD_ANSWERED;
        return problem->is_singular ? EXADET_OK : xd_decline(outcome, "its primes were unlucky");
    }
    outcome->verdict = XD_LEARNT;
    xd_residues_add_foreign(&problem->residues, prime, &inverse.det);
    TRY(looks_small(job, problem, &inverse, &is_small));
    if (!is_small)
        return find_divisor(job, problem, &inverse, work, outcome);
    problem->probe = 3;
    return EXADET_OK;
}

static exadet_status lift_and_bound(xd_job *job, xd_det_problem *problem, xd_outcome *outcome)
{
    XD_ARENA(arena, job->context);
    xd_block_goal goal = goal_for(job, problem);
    TRY(xd_recall_block_goal(job, &goal));
    attempt work = {xd_plan_blocks(job, goal), {&arena}};
    problem->lifting = XD_NOT_BEGUN;
    if (work.plan.seconds == INFINITY)
        return xd_decline(outcome, "the entries are too wide");
    TRY(xd_hold_for_lifting(job, &arena, problem->matrix, problem->norms.entry));
    for (size_t i = 0; i < PRIMES_TRIED; i++) {
        TRY(try_prime(job, problem,
                      goal.prime && i == 0 ? goal.prime
                                           : xd_narrow_prime(job, work.plan.prime_bits),
                      &work, outcome));
        if (outcome->verdict != XD_DECLINED || problem->residues.foreign ||
            problem->lacks_null_vector)
            break;
    }
    if (outcome->verdict != XD_LEARNT)
        return EXADET_OK;
    xd_offer_small_primes(problem, &work.factors);
    return xd_tighten_after_lifting(job, &work.factors, problem);
}

/* If a GPU fails once there is a divisor, the CPU need not lift again. */
exadet_status xd_det_block_dixon(xd_job *job, void *self, xd_outcome *outcome)
{
    xd_det_problem *problem = self;
    exadet_status status = lift_and_bound(job, problem, outcome);
    return problem->has_divisor && outcome->verdict == XD_LEARNT && xd_leave_gpu(job, status)
               ? EXADET_OK
               : status;
}

double xd_det_block_dixon_seconds(const xd_job *job, const void *self)
{
    const xd_det_problem *problem = self;
    if (problem->lifting == XD_BEGUN_BY_SWEEPS)
        return INFINITY;
    xd_block_plan plan = xd_plan_blocks(job, goal_for(job, problem));
    if (problem->lifting == XD_NOT_BEGUN && !xd_fits(job->context, plan.bytes))
        return INFINITY; /* sweeps may need less */
    return plan.seconds + xd_tighten_bounds_seconds(job, problem->order, &problem->norms);
}

double xd_det_block_dixon_bytes(const xd_job *job, const void *self)
{
    return xd_plan_blocks(job, goal_for(job, self)).bytes;
}

double xd_det_block_dixon_gpu_bytes(const xd_job *job, const void *self)
{
    return xd_plan_blocks(job, goal_for(job, self)).gpu_bytes;
}

uint32_t xd_det_block_prime(xd_job *job, const xd_det_problem *problem)
{
    return xd_narrow_prime(job, xd_plan_blocks(job, goal_for(job, problem)).prime_bits);
}
