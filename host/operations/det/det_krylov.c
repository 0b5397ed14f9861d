/* det A by block Krylov (Kaltofen and Villard 2001, section 3). Las Vegas: an unlucky prime costs
 * another prime, and an unlucky draw another draw. */
#include <math.h>

#include "host/algorithms/block_krylov/block_krylov.h"
#include "host/algorithms/block_krylov/precondition.h"
#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/cluster.h"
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
    xd_keep_residues(work->residues);
}

/* Under early termination, each stage has four times the primes of those before. */
static size_t next_stage(const xd_residues *residues)
{
    return xd_min(xd_residues_needed(residues), 3 * residues->count + 16);
}

static xd_consumer consumer_for(collector *work)
{
    xd_residues *residues = work->residues;
    size_t expected =
        xd_min(xd_residues_needed(residues), work->most - xd_min(work->most, residues->count));
    return (xd_consumer){work, 1, &residues->next, xd_max(expected, 1), primes_wanted, collect};
}

/* Kaltofen's adaptive form (2002): Z is squared whenever a stage's primes repay it, so that the
 * time follows the size of the determinant. */
static exadet_status run_adaptively(xd_job *job, const xd_krylov_run *run, const xd_norms *norms,
                                    collector *work)
{
    XD_ARENA(even, job->context);
    XD_ARENA(odd, job->context);
    xd_power powers[2], factors;
    size_t level = 0, order = run->plan.order, block = run->plan.block;
    const xd_residues *residues = work->residues;
    xd_stage(job, "power");
    TRY(xd_raise(job, &even, &powers[0], run->a, run->x, 2, XD_ROWS));
    while (xd_residues_wanted(residues)) {
        XD_ARENA(arena, job->context);
        size_t count = next_stage(residues);
        xd_krylov_plan plan = xd_plan_krylov(job, norms, (xd_krylov_goal){order, count, block});
        xd_stage(job, "power");
        for (; (size_t)4 << level <= plan.baby_steps; level++) {
            TRY(xd_square(job, level % 2 ? &even : &odd, &powers[1 - level % 2],
                          &powers[level % 2]));
            xd_arena_release(level % 2 ? &odd : &even);
        }
        plan =
            xd_plan_krylov(job, norms, (xd_krylov_goal){order, count, block, (size_t)2 << level});
        TRY(xd_rns_pack(job, &arena, &factors.power, &powers[level % 2].power));
        TRY(xd_rns_pack(job, &arena, &factors.baby_steps, &powers[level % 2].baby_steps));
        work->most = residues->count + count;
        xd_consumer consumer = consumer_for(work);
        TRY(xd_run_pipeline(job, &plan, &factors, run->y, residues->next, &consumer));
    }
    return EXADET_OK;
}

static xd_krylov_plan plan_for(const xd_job *job, const xd_det_problem *problem)
{
    return xd_plan_krylov(job, &problem->norms,
                          (xd_krylov_goal){problem->order, xd_residues_needed(&problem->residues),
                                           job->options->block, job->options->baby_steps});
}

/* `failures` is the number of unlucky draws so far. */
static exadet_status attempt(xd_job *job, xd_det_problem *problem, size_t failures)
{
    XD_ARENA(arena, job->context);
    xd_residues *residues = &problem->residues;
    /* A signed permutation costs no bits and is nearly always enough. Row scalings from a set of
     * size n^2 are proved to be, for a nonsingular matrix (section 2 of the paper). */
    size_t scale_bits = failures < 2 ? 0 : xd_min(5 * (failures - 1), 30);
    /* The primes themselves may be the trouble, if they divide the matrix. */
    if (failures > 0 && !job->random_primes)
        residues->next += xd_random_below(&job->random, 1024);

    /* Other ranks and checkpoints know whole draws only, so with them each stage is one. */
    bool in_stages = residues->may_stop_early && !job->options->baby_steps;
    bool by_draws = job->context->checkpoint || xd_cluster_size(job) > 1;
    xd_krylov_run run = {
        {job->random, scale_bits, job->options->block, job->options->baby_steps, residues->next,
         in_stages && by_draws ? residues->count + next_stage(residues) : SIZE_MAX}};
    TRY(xd_recall_draw(job, &run.draw));
    xd_norms norms = problem->norms;
    norms.frobenius += (double)run.draw.scale_bits;
    norms.entry += (double)run.draw.scale_bits;
    mpz_ptr multiplier;
    TRY(xd_new_integers(&arena, &multiplier, 1));
    collector work = {residues, multiplier, run.draw.most};
    run.consumer = consumer_for(&work);
    run.plan = xd_plan_krylov(job, &norms,
                              (xd_krylov_goal){problem->order, run.consumer.expected,
                                               run.draw.block, run.draw.baby_steps});

    size_t n = run.plan.order, m = run.plan.block;
    exadet_matrix *a, *x, *y;
    xd_stage(job, "precondition");
    job->random = run.draw.seed;
    TRY(xd_precondition(job, &arena, &a, multiplier, problem->matrix, n,
                        (unsigned)run.draw.scale_bits));
    TRY(xd_new_random_matrix(job, &arena, &x, m, n, XD_PROJECTION_BITS));
    TRY(xd_new_random_matrix(job, &arena, &y, m, n, XD_PROJECTION_BITS));
    run.a = a, run.x = x, run.y = y;
    if (in_stages && !by_draws && run.plan.baby_steps > 1)
        return run_adaptively(job, &run, &norms, &work);
    return xd_run_krylov(job, &run);
}

/* No multiplier lowers the nullity, and m vectors cannot span more than m of it. */
static exadet_status check_nullity(xd_job *job, xd_det_problem *problem)
{
    size_t rank, block = plan_for(job, problem).block;
    xd_stage(job, "rank");
    TRY(xd_lu_modulo_prime(job, problem->matrix, xd_random_prime(job), &rank, NULL, NULL));
    problem->looks_singular = rank < problem->order;
    if (problem->order - rank > block)
        return XD_DECLINE(job, "the nullity, %zu modulo a prime, is above the block size %zu",
                          problem->order - rank, block);
    return EXADET_OK;
}

exadet_status xd_det_krylov(xd_job *job, xd_det_problem *problem, mpz_t det)
{
    TRY(xd_require_primes(job, problem));
    for (size_t draws = 0; xd_residues_wanted(&problem->residues);) {
        if (draws == job->tuning->krylov_draws)
            return XD_DECLINE(job, "%zu draws were unlucky", draws);
        exadet_status status = attempt(job, problem, draws);
        if (status != XD_UNLUCKY) {
            TRY(status);
            continue;
        }
        draws++;
        XD_DETAIL(job, "krylov: draw %zu was unlucky", draws);
        xd_residues_skip(&problem->residues);
        if (draws == 1)
            TRY(check_nullity(job, problem));
    }
    return xd_conclude(job, problem, det);
}

double xd_krylov_seconds(const xd_job *job, const xd_det_problem *problem)
{
    return plan_for(job, problem).seconds;
}

double xd_krylov_bytes(const xd_job *job, const xd_det_problem *problem)
{
    return plan_for(job, problem).host_bytes;
}
