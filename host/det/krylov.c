/* det A by block Krylov (Kaltofen and Villard 2001, section 3). Las Vegas: an unlucky prime costs
 * another prime, and an unlucky draw another draw. */
#include <math.h>

#include "host/base/random.h"
#include "host/det/eliminator.h"
#include "host/det/methods.h"
#include "host/krylov/precondition.h"
#include "host/krylov/recurrence.h"
#include "host/krylov/sequence.h"
#include "host/modular/primes.h"
#include "kernels/scalar.h"

enum { UNLUCKY_PRIME = INT32_MIN };

typedef struct {
    xd_sequence sequence;
    mpz_ptr multiplier;
    xd_terms *terms;            /* one for each thread */
    xd_recurrence *recurrences; /* likewise */
    const xd_round *round;
    size_t group;
    int32_t *dets; /* for the primes of the round */
    xd_residues *residues;
    size_t lucky, unlucky;
} solver;

static void solve_group(void *shared, size_t index, const xd_core *core)
{
    const solver *work = shared;
    size_t first = index * work->group, count = xd_min(work->group, work->round->count - first);
    const xd_recurrence *recurrence = &work->recurrences[core->index];
    xd_terms terms = work->terms[core->index];
    xd_round_terms(core, &work->sequence, work->round, first, count, terms);
    for (size_t i = 0; i < count; i++) {
        uint32_t p = work->round->primes[first + i];
        int32_t multiplier = (int32_t)mpz_fdiv_ui(work->multiplier, p), det;
        xd_spread_terms(&work->sequence, terms, i, xd_recurrence_input(recurrence));
        bool lucky = multiplier != 0 && xd_recurrence_det(core, recurrence, p, &det);
        work->dets[first + i] =
            lucky ? xd_mul_mod(det, xd_inverse_mod(multiplier, p), p) : UNLUCKY_PRIME;
    }
}

static exadet_status solve_round(xd_job *job, solver *work, const xd_round *round)
{
    xd_stage(job, "berlekamp_massey");
    xd_round_end(&work->sequence, round);
    work->round = round;
    work->group = xd_min(job->tuning->extension_group, round->count / job->core->threads / 2 + 1);
    xd_parallel(job->core, xd_ceil_div(round->count, work->group), solve_group, work);
    for (size_t i = 0; i < round->count; i++) {
        if (work->dets[i] == UNLUCKY_PRIME) {
            work->unlucky++;
            xd_residues_skip(work->residues);
        } else {
            work->lucky++;
            xd_residues_add(work->residues, round->primes[i], work->dets[i]);
        }
    }
    /* A good draw fails for about n / m primes in 2^24, and a bad one for all. */
    return work->unlucky > work->lucky ? XD_UNLUCKY : EXADET_OK;
}

static exadet_status prepare_solver(xd_job *job, xd_arena *arena, solver *work, xd_round rounds[2])
{
    const xd_krylov_plan *plan = &work->sequence.plan;
    TRY(xd_new_round(arena, &rounds[0], &work->sequence));
    TRY(xd_new_round(arena, &rounds[1], &work->sequence));
    TRY(XD_NEW(arena, &work->dets, rounds[0].capacity));
    TRY(XD_NEW(arena, &work->terms, job->core->threads));
    TRY(XD_NEW(arena, &work->recurrences, job->core->threads));
    for (size_t i = 0; i < job->core->threads; i++) {
        TRY(xd_new_terms(arena, &work->terms[i], &work->sequence, job->tuning->extension_group));
        TRY(xd_new_recurrence(arena, &work->recurrences[i], plan->order, plan->block));
    }
    return EXADET_OK;
}

/* The devices run a round ahead of the host, once the first has shown that the draw is good. Stops
 * at `most` residues, unless their value has begun to stay put. */
static exadet_status gather_residues(xd_job *job, solver *work, xd_round rounds[2], size_t most)
{
    xd_residues *residues = work->residues;
    for (size_t turn = 0; xd_residues_wanted(residues); turn++) {
        xd_round *next = &rounds[turn % 2], *ready = &rounds[1 - turn % 2];
        size_t wanted =
            residues->count < most || residues->agreeing ? xd_residues_wanted(residues) : 0;
        if (wanted == 0 && ready->count == 0)
            break;
        wanted = turn == 1 || wanted < ready->count ? 0 : wanted - ready->count;
        xd_stage(job, "sequence");
        TRY(xd_round_begin(&work->sequence, next, wanted));
        residues->next += next->count;
        exadet_status solved = solve_round(job, work, ready);
        xd_stage(job, "sequence");
        TRY(xd_wait(job));
        TRY(solved);
    }
    return EXADET_OK;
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
    XD_ARENA(arena, job->context);
    solver work = {.multiplier = drawn->multiplier, .residues = &problem->residues};
    xd_round rounds[2];
    size_t expected = xd_min(xd_residues_needed(work.residues), most - work.residues->count);
    XD_DETAIL(job, "krylov: block %zu, %zu baby steps, %zu giant steps, %zu primes",
              drawn->plan.block, drawn->plan.baby_steps, drawn->plan.giant_steps, expected);
    xd_stage(job, "sequence");
    TRY(xd_sequence_open(job, &arena, &work.sequence, &drawn->plan, power, drawn->y,
                         work.residues->next, expected));
    TRY(prepare_solver(job, &arena, &work, rounds));
    TRY(gather_residues(job, &work, rounds, most));
    if (work.unlucky)
        XD_DETAIL(job, "krylov: replaced %zu unlucky primes", work.unlucky);
    return EXADET_OK;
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
        xd_krylov_plan best = xd_plan_krylov(job, problem->order, &drawn->norms, count, block, 0);
        xd_stage(job, "power");
        for (; (size_t)4 << level <= best.baby_steps; level++) {
            TRY(xd_square(job, level % 2 ? &even : &odd, &powers[1 - level % 2],
                          &powers[level % 2]));
            xd_arena_release(level % 2 ? &odd : &even);
        }
        drawn->plan =
            xd_plan_krylov(job, problem->order, &drawn->norms, count, block, (size_t)2 << level);
        TRY(xd_integers_pack(job, &arena, &factors.power, &powers[level % 2].power));
        TRY(xd_integers_pack(job, &arena, &factors.baby_steps, &powers[level % 2].baby_steps));
        TRY(run_sequence(job, problem, drawn, &factors, residues->count + count));
    }
    return EXADET_OK;
}

static xd_krylov_plan plan_for(const xd_job *job, const xd_problem *problem, const xd_norms *norms)
{
    return xd_plan_krylov(job, problem->order, norms, xd_residues_needed(&problem->residues),
                          job->options->block, job->options->baby_steps);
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
    TRY(xd_eliminate_once(job, problem->matrix, xd_random_prime(job), &rank, &det));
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
