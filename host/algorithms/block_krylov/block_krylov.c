#include "host/algorithms/block_krylov/block_krylov.h"

#include <math.h>

#include "host/base/random_matrix.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

exadet_status xd_draw_blocks(xd_job *job, xd_arena *arena, xd_krylov_run *run)
{
    exadet_matrix *x, *y;
    TRY(xd_new_random_matrix(job, arena, &x, run->plan.block, run->plan.order, XD_PROJECTION_BITS));
    TRY(xd_new_random_matrix(job, arena, &y, run->plan.block, run->plan.order, XD_PROJECTION_BITS));
    run->x = x;
    run->y = y;
    return EXADET_OK;
}

exadet_status xd_block_krylov(xd_job *job, xd_krylov_run *run, bool needs_power)
{
    XD_ARENA(arena, job->context);
    xd_power power;
    xd_stage(job, "power");

    /* The baby steps X A^j for j < r, and Z = A^r, over the integers. */
    if (needs_power)
        TRY(xd_raise(job, &arena, &power, run->a, run->x, run->plan.baby_steps, XD_FACTOR));

    /* Modulo each prime: the giant steps of Y by Z, their projections on the baby steps, the
     * generator of that sequence by Berlekamp/Massey, and the generator's determinant. */
    return xd_run_pipeline(job, &run->plan, needs_power ? &power : NULL, run->y,
                           run->draw.first_prime, &run->consumer, &run->is_lucky);
}

size_t xd_next_phase(const xd_residues *residues)
{
    return xd_min(xd_residues_needed(residues), 3 * residues->count + 16);
}

typedef struct {
    xd_krylov_run *run;
    const xd_norms *norms;
    double seconds_left;
} adaptive_run;

static exadet_status run_phases(xd_job *job, void *self)
{
    adaptive_run *work = self;
    xd_krylov_run *run = work->run;
    const xd_norms *norms = work->norms;
    XD_ARENA(even, job->context);
    XD_ARENA(odd, job->context);
    xd_power powers[2], factors;
    size_t level = 0;
    const xd_residues *residues = run->consumer.residues;
    size_t first_count = residues->count;
    xd_stage(job, "power");
    TRY(xd_raise(job, &even, &powers[0], run->a, run->x, 2, XD_ROWS));
    for (run->is_lucky = true; run->is_lucky && xd_residues_wanted(residues);) {
        XD_ARENA(arena, job->context);
        xd_krylov_goal goal = {run->plan.order, xd_next_phase(residues), run->plan.block};
        xd_krylov_plan plan = xd_plan_krylov(job, norms, goal);
        work->seconds_left -= plan.seconds;
        if (residues->count > first_count && work->seconds_left < 0)
            break;
        xd_stage(job, "power");
        for (; (size_t)4 << level <= plan.baby_steps; level++) {
            TRY(xd_square(job, level % 2 ? &even : &odd, &powers[1 - level % 2],
                          &powers[level % 2]));
            xd_arena_release(level % 2 ? &odd : &even);
        }
        goal.baby_steps = (size_t)2 << level;
        plan = xd_plan_krylov(job, norms, goal);
        TRY(xd_rns_pack(job, &arena, &factors.power, &powers[level % 2].power));
        TRY(xd_rns_pack(job, &arena, &factors.baby_steps, &powers[level % 2].baby_steps));
        xd_aim_consumer(&run->consumer, residues->count + goal.primes);
        TRY(xd_run_pipeline(job, &plan, &factors, run->y, residues->next, &run->consumer,
                            &run->is_lucky));
    }
    return EXADET_OK;
}

exadet_status xd_block_krylov_adaptive(xd_job *job, xd_krylov_run *run, const xd_norms *norms)
{
    adaptive_run work = {run, norms, xd_unsaved_seconds_left(job)};
    xd_take_route(job, XD_BY_ADAPTIVE_KRYLOV);
    exadet_status status = xd_run_unsaved(job, run_phases, &work);
    xd_keep_residues(run->consumer.residues);
    return status;
}
