/* det A by block Krylov (Kaltofen and Villard 2001, section 3). Las Vegas: an unlucky prime costs
 * another prime, and an unlucky draw another draw. */
#include <math.h>

#include "host/base/random.h"
#include "host/det/eliminator.h"
#include "host/det/methods.h"
#include "host/krylov/pipeline.h"
#include "host/krylov/precondition.h"
#include "host/modular/primes.h"
#include "kernels/scalar.h"

typedef struct {
    xd_residues *residues;
    mpz_srcptr multiplier;
    size_t most; /* residues, unless their value has begun to stay put */
} collector;

static size_t primes_wanted(void *self)
{
    const collector *work = self;
    return work->residues->count < work->most || work->residues->agreeing
               ? xd_residues_wanted(work->residues)
               : 0;
}

static void collect(void *self, uint32_t prime, int32_t *det)
{
    const collector *work = self;
    int32_t multiplier = (int32_t)mpz_fdiv_ui(work->multiplier, prime);
    if (det && multiplier)
        xd_residues_add(work->residues, prime,
                        xd_mul_mod(*det, xd_inverse_mod(multiplier, prime), prime));
    else
        xd_residues_skip(work->residues);
}

typedef struct {
    xd_krylov_plan plan;
    xd_norms norms;
    exadet_matrix *a, *x, *y;
    mpz_ptr multiplier;
} draw;

/* Brings the residues up to about `most`. */
static exadet_status run_sequence(xd_job *job, xd_problem *problem, const draw *drawn,
                                  const xd_power *power, size_t most)
{
    xd_residues *residues = &problem->residues;
    size_t expected = xd_min(xd_residues_needed(residues), most - residues->count);
    collector work = {residues, drawn->multiplier, most};
    return xd_run_pipeline(
        job, &drawn->plan, power, drawn->y,
        &(xd_consumer){&work, 1, &residues->next, expected, primes_wanted, collect});
}

static exadet_status run_once(xd_job *job, xd_problem *problem, const draw *drawn)
{
    XD_ARENA(arena, job->context);
    xd_power power;
    xd_stage(job, "power");
    TRY(xd_raise(job, &arena, &power, drawn->a, drawn->x, drawn->plan.baby_steps, XD_FACTOR));
    return run_sequence(job, problem, drawn, &power, SIZE_MAX);
}

/* Kaltofen's adaptive form (2002): each stage has four times the primes, and Z is squared whenever
 * they repay it, so that the time follows the size of the determinant. */
static exadet_status run_adaptively(xd_job *job, xd_problem *problem, draw *drawn)
{
    XD_ARENA(even, job->context);
    XD_ARENA(odd, job->context);
    xd_power powers[2], factors;
    size_t level = 0, block = drawn->plan.block;
    const xd_residues *residues = &problem->residues;
    xd_stage(job, "power");
    TRY(xd_raise(job, &even, &powers[0], drawn->a, drawn->x, 2, XD_ROWS));
    while (xd_residues_wanted(residues)) {
        XD_ARENA(arena, job->context);
        size_t count = xd_min(xd_residues_needed(residues), 3 * residues->count + 16);
        xd_krylov_plan best =
            xd_plan_krylov(job, &drawn->norms, (xd_krylov_goal){problem->order, count, block});
        xd_stage(job, "power");
        for (; (size_t)4 << level <= best.baby_steps; level++) {
            TRY(xd_square(job, level % 2 ? &even : &odd, &powers[1 - level % 2],
                          &powers[level % 2]));
            xd_arena_release(level % 2 ? &odd : &even);
        }
        drawn->plan = xd_plan_krylov(
            job, &drawn->norms, (xd_krylov_goal){problem->order, count, block, (size_t)2 << level});
        TRY(xd_integers_pack(job, &arena, &factors.power, &powers[level % 2].power));
        TRY(xd_integers_pack(job, &arena, &factors.baby_steps, &powers[level % 2].baby_steps));
        TRY(run_sequence(job, problem, drawn, &factors, residues->count + count));
    }
    return EXADET_OK;
}

static xd_krylov_plan plan_for(const xd_job *job, const xd_problem *problem, const xd_norms *norms)
{
    return xd_plan_krylov(job, norms,
                          (xd_krylov_goal){problem->order, xd_residues_needed(&problem->residues),
                                           job->options->block, job->options->baby_steps});
}

static exadet_status attempt(xd_job *job, xd_problem *problem, size_t number)
{
    /* A signed permutation costs no bits and is nearly always enough. Row scalings from a set of
     * size n^2 are proved to be, for a nonsingular matrix (section 2 of the paper). */
    unsigned scale_bits = number < 2 ? 0 : (unsigned)xd_min(5 * (number - 1), 30);
    /* The primes themselves may be the trouble, if they divide the matrix. */
    if (number > 0 && !job->random_primes)
        problem->residues.next += xd_random_below(&job->random, 1024);

    XD_ARENA(arena, job->context);
    draw drawn = {.norms = problem->norms};
    drawn.norms.frobenius += scale_bits;
    drawn.plan = plan_for(job, problem, &drawn.norms);
    size_t n = drawn.plan.order, m = drawn.plan.block;
    xd_stage(job, "precondition");
    TRY(xd_new_integers(&arena, &drawn.multiplier, 1));
    TRY(xd_precondition(job, &arena, &drawn.a, drawn.multiplier, problem->matrix, n, scale_bits));
    TRY(xd_new_random_matrix(job, &arena, &drawn.x, m, n, XD_PROJECTION_BITS));
    TRY(xd_new_random_matrix(job, &arena, &drawn.y, m, n, XD_PROJECTION_BITS));
    if (problem->residues.may_stop_early && !job->options->baby_steps && drawn.plan.baby_steps > 1)
        return run_adaptively(job, problem, &drawn);
    return run_once(job, problem, &drawn);
}

/* No multiplier lowers the nullity, and m vectors cannot span more than m of it. */
static exadet_status check_nullity(xd_job *job, xd_problem *problem)
{
    size_t rank, block = plan_for(job, problem, &problem->norms).block;
    int32_t det;
    xd_stage(job, "rank");
    TRY(xd_eliminate_once(job, problem->matrix, xd_random_prime(job), &rank, &det, NULL));
    problem->looks_singular = rank < problem->order;
    if (problem->order - rank > block)
        return XD_DECLINE(job, "the nullity, %zu modulo a prime, is above the block size %zu",
                          problem->order - rank, block);
    return EXADET_OK;
}

exadet_status xd_det_krylov(xd_job *job, xd_problem *problem, mpz_t det)
{
    TRY(xd_require_primes(job, problem));
    for (size_t draws = 0; xd_residues_wanted(&problem->residues); draws++) {
        if (draws == job->tuning->krylov_draws)
            return XD_DECLINE(job, "%zu draws were unlucky", draws);
        exadet_status status = attempt(job, problem, draws);
        if (status != XD_UNLUCKY) {
            TRY(status);
            continue;
        }
        XD_DETAIL(job, "krylov: draw %zu was unlucky", draws + 1);
        xd_residues_skip(&problem->residues);
        if (draws == 0)
            TRY(check_nullity(job, problem));
    }
    return xd_conclude(job, problem, det);
}

double xd_krylov_seconds(const xd_job *job, const xd_problem *problem)
{
    return plan_for(job, problem, &problem->norms).seconds;
}
