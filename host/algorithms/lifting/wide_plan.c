/* The sizes of a wide lifting, and a model of its time. */
#include <math.h>

#include "host/algorithms/lifting/dixon.h"
#include "host/algorithms/lifting/wide_dixon.h"

/* The multiply-adds for each byte that a step sweeps, and for each residue of its vectors. */
static const double WIDE_BYTE_MACS = 1.2;
static const double WIDE_ENTRY_MACS = 120;

/* A step takes at least this long, and this much longer if threads share it. */
static const double WIDE_STEP_SECONDS = 1e-6;
static const double WIDE_MEETING_SECONDS = 1.5e-5;

enum { MOST_PRIMES = 4096, UNEVEN_RATIO = 16 };

static xd_wide_plan with_base(const xd_job *job, xd_wide_goal goal, xd_wide_plan plan,
                              size_t base_primes)
{
    const xd_costs *costs = &job->tuning->costs;
    double n = (double)goal.order, k = (double)base_primes, rest = (double)plan.residual_primes,
           sides = (double)goal.sides;
    double threads = (double)xd_min(job->core->threads, base_primes),
           rate = job->core->kernels->rate * threads;
    double entries = n * (double)xd_round_up(goal.order, 32),
           long_entries = plan.is_uneven ? (double)goal.norms->long_entries : n * n;
    double swept = entries * (3 * k + rest * (plan.is_uneven ? 1.5 : 3)),
           held = plan.is_uneven ? 3 * k * entries + 4 * rest * long_entries : swept;
    double pointwise = (k + rest) * n + (plan.is_uneven ? rest * long_entries / 4 : 0);
    double macs = swept * WIDE_BYTE_MACS * (1 + sides) / 3 +
                  sides * (pointwise * WIDE_ENTRY_MACS + 2 * n * (k + 16) * (rest + 16));
    plan.base_primes = base_primes;
    plan.steps = (size_t)(goal.bits / (k * XD_LIFTING_BITS)) + 2;
    plan.step_seconds =
        fmax(macs / rate,
             held > job->tuning->cache_bytes ? held / job->tuning->memory_rate / threads : 0) +
        (threads > 1 ? WIDE_MEETING_SECONDS : 0) + WIDE_STEP_SECONDS;
    double setup = k * n * n * (n + costs->inverse_entry_macs) +
                   (k + rest) * (long_entries * goal.norms->entry / 23 + 40 * (k + rest)) +
                   held * 20;
    plan.seconds = setup / rate + costs->block_start_seconds +
                   (double)(plan.steps * goal.repeats) * plan.step_seconds;
    plan.bytes = held + long_entries * goal.norms->entry / 5 +
                 (k + rest) * (32 * n + 2 * (k + rest) + 8 * (double)plan.steps) +
                 (double)job->core->threads * 48 * entries +
                 (goal.sides == 1 ? n * goal.bits / 2 : 0);
    return plan;
}

/* A digit is at most X, so a residual stays within twice the larger of n |A| and its start. The
 * second primes cover 4 n times that, and so all the primes cover a digit times a residual. */
xd_wide_plan xd_plan_wide_dixon(const xd_job *job, xd_wide_goal goal)
{
    double n = (double)goal.order,
           residual_bits = fmax(goal.norms->entry + log2(n), goal.side_bits) + 1;
    xd_wide_plan best = {.order = goal.order, .sides = goal.sides, .seconds = INFINITY};
    if (goal.order < 2 || goal.order > XD_LIFTING_ORDER ||
        goal.norms->entry < (double)job->tuning->wide_lifting_bits)
        return best;
    best.residual_primes = (size_t)((residual_bits + log2(n) + 2) / XD_LIFTING_BITS) + 1;
    best.is_uneven = goal.norms->long_entries * UNEVEN_RATIO <= goal.order * goal.order &&
                     goal.norms->entry > 16;
    for (size_t k = 2;
         best.residual_primes <= MOST_PRIMES && k <= xd_min(MOST_PRIMES, 8 * best.residual_primes);
         k += 2 * (1 + k / 8)) {
        xd_wide_plan plan = with_base(job, goal, best, k);
        best = plan.seconds < best.seconds ? plan : best;
    }
    best.seconds = xd_route_seconds(job, XD_BY_WIDE_DIXON, best.seconds);
    return best;
}
