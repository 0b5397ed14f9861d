/* det A by block Krylov (Kaltofen and Villard 2001, section 3). Las Vegas: an unlucky prime costs
 * another prime, and an unlucky draw another draw. */
#include <math.h>

#include "host/base/random.h"
#include "host/det/eliminator.h"
#include "host/det/methods.h"
#include "host/det/residues.h"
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
    xd_residues residues;
    size_t unlucky;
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
        if (work->dets[i] == UNLUCKY_PRIME)
            work->unlucky++;
        else
            xd_residues_add(&work->residues, round->primes[i], work->dets[i]);
    }
    /* A good draw fails for about n / m primes in 2^24, and a bad one for all. */
    return work->unlucky > work->residues.count ? XD_UNLUCKY : EXADET_OK;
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

/* The devices run a round ahead of the host, once the first has shown that the draw is good. */
static exadet_status gather_residues(xd_job *job, solver *work, xd_round rounds[2])
{
    for (size_t turn = 0; xd_residues_wanted(&work->residues); turn++) {
        xd_round *next = &rounds[turn % 2], *ready = &rounds[1 - turn % 2];
        size_t wanted = xd_residues_wanted(&work->residues);
        wanted = turn == 1 || wanted < ready->count ? 0 : wanted - ready->count;
        xd_stage(job, "sequence");
        TRY(xd_round_begin(&work->sequence, next, wanted));
        exadet_status solved = solve_round(job, work, ready);
        xd_stage(job, "sequence");
        TRY(xd_wait(job));
        TRY(solved);
    }
    return EXADET_OK;
}

static exadet_status attempt(xd_job *job, const xd_problem *problem, size_t draw, mpz_t det)
{
    /* A signed permutation costs no bits and is nearly always enough. Row scalings from a set of
     * size n^2 are proved to be, for a nonsingular matrix (section 2 of the paper). */
    unsigned scale_bits = draw < 2 ? 0 : (unsigned)xd_min(5 * (draw - 1), 30);
    /* The primes themselves may be the trouble, if they divide the matrix. */
    size_t first_prime =
        job->tuning->first_prime + (draw ? xd_random_below(&job->random, 4096) : 0);

    XD_ARENA(arena, job->context);
    solver work = {0};
    TRY(xd_new_residues(job, &arena, &work.residues, problem->bits));
    xd_norms norms = problem->norms;
    norms.frobenius += scale_bits;
    xd_krylov_plan plan = xd_plan_krylov(job, problem->order, &norms, problem->bits);
    size_t expected = xd_residues_wanted(&work.residues);
    XD_DETAIL(job, "krylov: block %zu, %zu baby steps, %zu giant steps, %zu primes", plan.block,
              plan.baby_steps, plan.giant_steps, expected);

    exadet_matrix *a, *x, *y;
    xd_stage(job, "precondition");
    TRY(xd_new_integers(&arena, &work.multiplier, 1));
    TRY(xd_precondition(job, &arena, &a, work.multiplier, problem->matrix, plan.order, scale_bits));
    TRY(xd_new_random_matrix(job, &arena, &x, plan.block, plan.order, XD_PROJECTION_BITS));
    TRY(xd_new_random_matrix(job, &arena, &y, plan.block, plan.order, XD_PROJECTION_BITS));

    xd_power power;
    xd_stage(job, "power");
    TRY(xd_raise(job, &arena, &power, a, x, plan.baby_steps));

    xd_round rounds[2];
    xd_stage(job, "sequence");
    TRY(xd_sequence_open(job, &arena, &work.sequence, &plan, &power, y, first_prime, expected));
    TRY(prepare_solver(job, &arena, &work, rounds));
    TRY(gather_residues(job, &work, rounds));
    if (work.unlucky)
        XD_DETAIL(job, "krylov: replaced %zu unlucky primes", work.unlucky);
    return xd_residues_solve(job, &work.residues, det);
}

/* No multiplier lowers the nullity, and m vectors cannot span more than m of it. */
static exadet_status check_nullity(xd_job *job, const xd_problem *problem)
{
    size_t rank, block = xd_plan_krylov(job, problem->order, &problem->norms, problem->bits).block;
    int32_t det;
    xd_stage(job, "rank");
    TRY(xd_eliminate_once(job, problem->matrix, xd_random_prime(job), &rank, &det));
    if (problem->order - rank > block)
        return XD_DECLINE(job, "the nullity, %zu modulo a prime, is above the block size %zu",
                          problem->order - rank, block);
    return EXADET_OK;
}

exadet_status xd_det_krylov(xd_job *job, const xd_problem *problem, mpz_t det)
{
    for (size_t draw = 0; draw < job->tuning->krylov_draws; draw++) {
        exadet_status status = attempt(job, problem, draw, det);
        if (status != XD_UNLUCKY)
            return status;
        XD_DETAIL(job, "krylov: draw %zu was unlucky", draw + 1);
        if (draw == 0)
            TRY(check_nullity(job, problem));
    }
    return XD_DECLINE(job, "%zu draws were unlucky", job->tuning->krylov_draws);
}

double xd_krylov_seconds(const xd_job *job, const xd_problem *problem)
{
    return xd_plan_krylov(job, problem->order, &problem->norms, problem->bits).seconds;
}
