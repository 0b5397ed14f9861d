#include "host/krylov/plan.h"

#include <math.h>

#include "host/krylov/recurrence.h"

static const size_t BLOCKS[] = {2, 4, 8, 12, 16, 24, 32, 48, 64};
static const size_t BABY_STEPS[] = {1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128};

/* A plan that needs twice the memory must be this much faster. */
static const double MEMORY_PENALTY = 0.05;

typedef struct {
    const xd_job *job;
    const xd_device *device;
    double growth; /* the bits that a power gains with each step */
    double spread; /* those that its Frobenius norm has beyond that */
    double primes; /* of the result */
    bool whole;
} model;

bool xd_extension_pays(const xd_krylov_plan *plan, double primes)
{
    double n = (double)plan->order;
    return primes < n + n * n / (double)(plan->block * plan->baby_steps);
}

static double primes_for(double bits)
{
    return ceil((bits + 1) / 24);
}

static double plane_bytes(const model *known, size_t rows, size_t cols)
{
    xd_batch batch = {XD_ROWS, 1, .rows = rows, .cols = cols};
    known->device->ops->measure(known->device, &batch);
    return (double)batch.plane_bytes;
}

static double product_time(const model *known, size_t rows, size_t depth, size_t cols)
{
    return known->device->ops->product_seconds(known->device, rows, depth, cols) /
           (double)known->job->device_count;
}

static double combine_time(const model *known, double digits, size_t entries)
{
    return known->device->ops->combine_seconds(known->device, (size_t)digits, entries) /
           (double)known->job->device_count;
}

/* Adds the cost of A^exponent and its baby steps, and returns how many planes hold them. */
static double add_power(const model *known, xd_krylov_plan *plan, size_t exponent)
{
    if (exponent == 1)
        return primes_for(known->growth);
    size_t n = plan->order, before = exponent % 2 ? exponent - 1 : exponent / 2;
    size_t rows = n + before * plan->block;
    double digits = add_power(known, plan, before);
    double primes = primes_for((double)exponent * known->growth + 2 * known->spread);
    plan->seconds +=
        primes * (product_time(known, rows, n, n) + combine_time(known, digits, rows * n) +
                  3 * combine_time(known, 1, rows * n));
    plan->device_bytes = (digits + primes + 5) * plane_bytes(known, n + exponent * plan->block, n);
    return primes + 1;
}

static xd_krylov_plan cost(const model *known, size_t order, size_t m, size_t r)
{
    size_t n = xd_round_up(order, m), terms = 2 * n / m;
    r = xd_min(r, terms);
    size_t steps = xd_ceil_div(terms, r);
    xd_krylov_plan plan = {m, n, r, .giant_steps = steps};
    double digits = add_power(known, &plan, r);

    /* Only the late terms need all the sequence's primes: `share` of the steps remain. */
    double needed = primes_for((double)steps * ((double)r * known->growth + known->spread) +
                               2 * XD_PROJECTION_BITS + known->spread);
    double stages = (double)xd_min(steps, known->job->tuning->sequence_stages);
    double stored = fmin(needed, known->primes);
    while (!xd_extension_pays(&plan, stored))
        stored *= 0.9;
    double closed = floor(stages * stored / needed) / stages;
    double share = 1 - fmax(0, closed - 1 / stages) / 2;
    double full_passes = closed * needed * share + (1 - closed) * (known->primes - closed * needed);
    double primes = closed < 1 ? known->primes : needed;
    plan.seconds += primes * combine_time(known, digits, (n + r * m) * n) +
                    full_passes * ((double)(steps - 1) * product_time(known, m, n, n) +
                                   product_time(known, steps * m, n, r * m));
    plan.device_bytes = fmax(plan.device_bytes, (digits + 2) * plane_bytes(known, n + r * m, n) +
                                                    stages * stored / 2 * plane_bytes(known, m, n));

    const xd_core *core = known->job->core;
    size_t group = known->job->tuning->extension_group;
    double extension =
        xd_multiply_seconds(core->kernels, group, (size_t)(stored * share), 2 * n * m) * closed;
    plan.host_seconds =
        known->primes / (double)core->threads *
        (extension / (double)group + xd_recurrence_seconds(known->job, n, m, known->whole));
    plan.seconds += plan.host_seconds;
    return plan;
}

static double badness(const model *known, const xd_krylov_plan *plan)
{
    double excess = plan->device_bytes / (double)known->device->free_bytes;
    if (excess > 1)
        return 1e30 * excess;
    return plan->seconds * (1 + MEMORY_PENALTY * log2(1 + plan->device_bytes / 1e9));
}

xd_krylov_plan xd_plan_krylov(const xd_job *job, const xd_norms *norms, xd_krylov_goal goal)
{
    size_t order = goal.order, block = goal.block, baby_steps = goal.baby_steps;
    /* After preconditioning, the eigenvalues are about as large as the mean row. */
    double spread = log2((double)order) / 2;
    model known = {job,
                   job->devices[0],
                   fmax(1, norms->frobenius - spread),
                   spread,
                   (double)xd_max(1, goal.primes),
                   goal.whole};
    xd_krylov_plan best = {0};
    for (size_t i = 0; i < (block ? 1 : sizeof BLOCKS / sizeof *BLOCKS); i++) {
        size_t m = xd_min(block ? block : BLOCKS[i], xd_min(order, XD_SMALL_ORDER));
        for (size_t j = 0; j < (baby_steps ? 1 : sizeof BABY_STEPS / sizeof *BABY_STEPS); j++) {
            xd_krylov_plan plan = cost(&known, order, m, baby_steps ? baby_steps : BABY_STEPS[j]);
            if (!best.block || badness(&known, &plan) < badness(&known, &best))
                best = plan;
        }
    }
    return best;
}
