/* det A by block Krylov (Kaltofen and Villard 2001, section 3). Las Vegas: an unlucky prime costs
 * another prime, and an unlucky draw another draw. */
#include "host/algorithms/block_krylov/block_krylov.h"
#include "host/algorithms/block_krylov/precondition.h"
#include "host/arithmetic/modular/lu_integer.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/report.h"
#include "kernels/scalar.h"

/* After so many unlucky draws, the matrix goes to another method. */
static const size_t KRYLOV_DRAWS = 7;

/* The time before any step, which is mostly the first touch of the buffers. */
static const double KRYLOV_START_SECONDS = 8e-3;

static const int32_t *divide_out(const void *multiplier, uint32_t prime, int32_t *det)
{
    int32_t residue = (int32_t)mpz_fdiv_ui(multiplier, prime);
    if (residue == 0)
        return NULL;
    *det = xd_mul_mod(*det, xd_inverse_mod(residue, prime), prime);
    return det;
}

static xd_krylov_plan plan_for(const xd_job *job, const xd_det_problem *problem)
{
    return xd_plan_krylov(job, &problem->norms,
                          (xd_krylov_goal){.order = problem->order,
                                           .primes = xd_residues_needed(&problem->residues),
                                           .block = job->options->block,
                                           .baby_steps = job->options->baby_steps});
}

static bool goes_in_phases(const xd_job *job, const xd_det_problem *problem)
{
    return problem->residues.shape.may_stop_early && !job->options->baby_steps;
}

static bool next_phase_adapts(const xd_job *job, const xd_det_problem *problem)
{
    xd_krylov_goal goal = {problem->order, xd_next_phase(&problem->residues), job->options->block};
    return goes_in_phases(job, problem) &&
           xd_may_adapt(job, xd_plan_krylov(job, &problem->norms, goal).seconds);
}

/* Chooses the draw and its plan after so many unlucky ones. `norms` receives those of the matrix
 * once it is preconditioned. */
static exadet_status plan_draw(xd_job *job, xd_det_problem *problem, size_t failures,
                               xd_krylov_run *run, xd_norms *norms)
{
    xd_residues *residues = &problem->residues;

    /* The primes themselves may be the trouble, if they divide the matrix. */
    if (failures > 0 && !job->random_primes)
        residues->next += xd_random_below(&job->random, 1024);

    /* A signed permutation costs no bits and is nearly always enough. Row scalings from a set of
     * size n^2 are proved to be, for a nonsingular matrix (section 2 of the paper). */
    bool is_one_phase = goes_in_phases(job, problem) && !next_phase_adapts(job, problem);
    run->draw =
        (xd_draw){.seed = job->random,
                  .scale_bits = failures < 2 ? 0 : xd_min(5 * (failures - 1), 30),
                  .block = job->options->block,
                  .baby_steps = job->options->baby_steps,
                  .first_prime = residues->next,
                  .most = is_one_phase ? residues->count + xd_next_phase(residues) : SIZE_MAX};
    TRY(xd_recall_draw(job, &run->draw));
    job->random = run->draw.seed;
    *norms = problem->norms;
    norms->frobenius += (double)run->draw.scale_bits;
    norms->entry += (double)run->draw.scale_bits;
    xd_aim_consumer(&run->consumer, run->draw.most);
    run->plan = xd_plan_krylov(job, norms,
                               (xd_krylov_goal){.order = problem->order,
                                                .primes = run->consumer.expected,
                                                .block = run->draw.block,
                                                .baby_steps = run->draw.baby_steps});
    return EXADET_OK;
}

static exadet_status attempt(xd_job *job, xd_det_problem *problem, size_t failures, bool *is_lucky)
{
    XD_ARENA(arena, job->context);
    mpz_ptr multiplier;
    exadet_matrix *a;
    xd_norms norms;
    TRY(xd_new_integers(&arena, &multiplier, 1));
    xd_krylov_run run = {
        .consumer = {
            .residues = &problem->residues, .width = 1, .undo = divide_out, .self = multiplier}};
    TRY(plan_draw(job, problem, failures, &run, &norms));
    bool adapts = next_phase_adapts(job, problem) && run.plan.baby_steps > 1;

    xd_stage(job, "precondition");
    TRY(xd_precondition(job, &arena, &a, multiplier, problem->matrix, run.plan.order,
                        (unsigned)run.draw.scale_bits));
    run.a = a;
    TRY(xd_draw_blocks(job, &arena, &run));
    TRY(adapts ? xd_block_krylov_adaptive(job, &run, &norms) : xd_run_draw(job, &run));
    *is_lucky = run.is_lucky;
    return EXADET_OK;
}

/* No multiplier lowers the nullity, and m vectors cannot span more than m of it. */
static exadet_status check_nullity(xd_job *job, xd_det_problem *problem, xd_outcome *outcome)
{
    size_t rank, block = plan_for(job, problem).block;
    xd_stage(job, "rank");
    TRY(xd_lu_modulo_prime(job, problem->matrix, xd_random_prime(job), &rank, NULL, NULL));
    problem->looks_singular = rank < problem->order;
    if (problem->order - rank > block)
        return xd_decline(outcome, "the nullity, %zu modulo a prime, is above the block size %zu",
                          problem->order - rank, block);
    return EXADET_OK;
}

exadet_status xd_det_krylov(xd_job *job, void *self, xd_outcome *outcome)
{
    xd_det_problem *problem = self;
    TRY(xd_require_primes(&problem->residues));
    for (size_t draws = 0; xd_residues_wanted(&problem->residues);) {
        if (draws == KRYLOV_DRAWS)
            return xd_decline(outcome, "%zu draws were unlucky", draws);
        bool is_lucky;
        TRY(attempt(job, problem, draws, &is_lucky));
        if (is_lucky)
            continue;
        draws++;
        xd_add_tally(job, XD_UNLUCKY_DRAWS, 1);
        XD_DETAIL(job, "krylov: draw %zu was unlucky", draws);
        xd_residues_skip(&problem->residues);
        if (draws == 1)
            TRY(check_nullity(job, problem, outcome));
        if (outcome->verdict == XD_DECLINED)
            return EXADET_OK;
    }
    return xd_conclude(job, problem);
}

double xd_det_krylov_start_seconds(const xd_job *job, const void *self)
{
    (void)job;
    (void)self;
    return KRYLOV_START_SECONDS;
}

double xd_det_krylov_seconds(const xd_job *job, const void *self)
{
    return xd_det_krylov_start_seconds(job, self) + plan_for(job, self).seconds;
}

double xd_det_krylov_bytes(const xd_job *job, const void *self)
{
    const xd_det_problem *problem = self;
    return plan_for(job, problem).host_bytes;
}

double xd_det_krylov_gpu_bytes(const xd_job *job, const void *self)
{
    return plan_for(job, self).device_bytes;
}
