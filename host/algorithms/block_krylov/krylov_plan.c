#include "host/algorithms/block_krylov/krylov_plan.h"

#include <math.h>

#include "host/algorithms/block_krylov/berlekamp_massey.h"
#include "host/base/budget.h"
#include "host/runtime/cluster.h"

/* A plan that needs twice the memory must be faster by this share. */
static const double KRYLOV_MEMORY_PENALTY = 0.05;

static const size_t BLOCKS[] = {2, 4, 8, 12, 16, 24, 32, 48, 64};
static const size_t BABY_STEPS[] = {1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128};

enum { LEAST_SHARED_ROWS = 32 }; /* for each rank, which reduces the whole plane for them */

typedef struct {
    const xd_job *job;
    const xd_device *device;
    double growth; /* the bits that a power gains with each step */
    double spread; /* those that its Frobenius norm has beyond that */
    double primes; /* of the result */
    bool whole;
    double ranks;
    double entry_bits;
} model;

bool xd_extension_pays(const xd_krylov_plan *plan, double primes)
{
    double n = (double)plan->order;
    return primes < n + n * n / (double)(plan->block * plan->baby_steps);
}

size_t xd_shared_round(const xd_job *job, const xd_krylov_plan *plan)
{
    return plan->shares_recurrence ? job->devices[0]->wave * job->device_count : 0;
}

size_t xd_count_segments(const xd_job *job, size_t giant_steps, double primes)
{
    size_t segments = xd_min(xd_min(giant_steps, job->tuning->sequence_segments), XD_MAX_SEGMENTS);
    size_t ranks = xd_cluster_size(job);
    return ranks == 1 ? segments : xd_min(segments, (size_t)fmax(1, primes / 2 / (double)ranks));
}

size_t xd_planes_shared_by_rows(size_t planes, size_t ranks, size_t order)
{
    size_t left = planes % ranks;
    return 2 * left <= ranks && order >= LEAST_SHARED_ROWS * ranks ? left : 0;
}

static double primes_for(double bits)
{
    return ceil((bits + 1) / 24);
}

static double plane_bytes(const model *known, size_t rows, size_t cols)
{
    xd_batch batch = {.layout = XD_ROWS, .count = 1, .rows = rows, .cols = cols};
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

static double network_time(const model *known, double entries)
{
    return known->ranks > 1 ? entries * sizeof(int32_t) / known->job->tuning->network_rate : 0;
}

/* Each card takes in the planes of all the others. */
static double peer_time(const model *known, double bytes)
{
    const xd_job *job = known->job;
    double others = (double)job->device_count - 1;
    return others > 0 && known->device->gpu
               ? others * known->device->gpu->copy_seconds(known->device, job->devices[1],
                                                           bytes / (others + 1))
               : 0;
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
    plan->network_seconds +=
        network_time(known, primes * (double)((n + exponent * plan->block) * n));
    double shared = (double)xd_planes_shared_by_rows((size_t)primes, (size_t)known->ranks, n);
    double own = ceil((primes - shared) / known->ranks);
    plan->power_seconds += (own + shared / known->ranks) * product_time(known, rows, n, n) +
                           (own + shared) * (combine_time(known, digits, rows * n) +
                                             3 * combine_time(known, 1, rows * n));
    plan->power_seconds +=
        peer_time(known, primes * plane_bytes(known, n + exponent * plan->block, n));
    plan->device_bytes = (digits + primes + 5) * plane_bytes(known, n + exponent * plan->block, n);
    return primes + 1;
}

/* The matrix and its digits, the walk, and copies of the terms: the stored ones, those of two
 * rounds, and each thread's. An exchange adds two planes, and the starts of a round. */
static double host_bytes(const model *known, const xd_krylov_plan *plan, double stored)
{
    const xd_job *job = known->job;
    double n = (double)plan->order, m = (double)plan->block, threads = (double)job->core->threads;
    double terms = (double)(plan->giant_steps * plan->baby_steps) * m * m * sizeof(int32_t);
    double round = (2 * threads + 8 + (double)xd_shared_round(job, plan)) * known->ranks;
    double bytes = n * n * (known->entry_bits < 15 ? 2 : 12 + known->entry_bits / 2) +
                   terms * (stored + (plan->shares_recurrence ? 2.5 : 2) * round +
                            threads * ((double)job->tuning->extension_group + 5));
    if (job->context->checkpoint || known->ranks > 1)
        bytes += 2 * plane_bytes(known, plan->order + plan->baby_steps * plan->block, plan->order) +
                 4 * round * terms;
    if (known->device != job->context->cpu)
        return bytes;
    return bytes + 1.1 * plan->device_bytes +
           plane_bytes(known, plan->giant_steps * plan->block, plan->order);
}

/* The host runs Berlekamp/Massey beside a GPU's giant steps. If the card would then wait for it,
 * the card takes a share, and the two work on that together after each round of steps. `digits` is
 * the mean number of stored planes for a term. Returns the time of both stages. */
static double share_recurrences(const model *known, xd_krylov_plan *plan, double steps_seconds,
                                double digits)
{
    const xd_job *job = known->job;
    const xd_device *device = known->device;
    size_t m = plan->block, n = plan->order, wave = xd_min(device->wave, (size_t)known->primes);
    xd_recurrence_shape shape = {m, n / m, known->whole};
    xd_batch states = xd_recurrence_space(shape);
    device->ops->measure(device, &states);
    double terms = plane_bytes(known, plan->giant_steps, plan->baby_steps * m * m);
    double bytes = terms * (digits + XD_MAX_SEGMENTS) +
                   (double)(wave + 64) * (terms + (double)states.plane_bytes);
    double primes = known->primes / known->ranks, alone = fmax(steps_seconds, plan->host_seconds);
    double on_gpus = xd_route_seconds(job, XD_BY_GENERATOR_ON_GPU, primes) *
                     (device->gpu->recurrence_seconds(device, shape, wave) / (double)wave +
                      device->ops->combine_seconds(device, (size_t)digits, 2 * n * m)) /
                     (double)job->device_count;
    double share =
        plan->host_seconds / (plan->host_seconds + on_gpus / 2); /* the host has few turns */
    double finishing =
        known->whole ? xd_polynomial_det_seconds(job, m, n / m, n) / (double)job->core->threads : 0;
    double together = share * on_gpus + primes * (share * finishing +
                                                  device->gpu->transfer_seconds(device, 2 * terms));
    bool is_faster =
        steps_seconds + together < alone || job->tuning->forced & XD_ROUTE(GENERATOR_ON_GPU);
    if (!(is_faster && share > 0) ||
        plan->device_bytes + bytes + (double)device->batch_bytes > (double)device->free_bytes)
        return alone;
    plan->shares_recurrence = true;
    plan->host_seconds = together;
    plan->device_bytes += bytes;
    return steps_seconds + together;
}

static xd_krylov_plan cost(const model *known, size_t order, size_t m, size_t r)
{
    size_t n = xd_round_up(order, m), terms = 2 * n / m;
    r = xd_min(r, terms);
    size_t steps = xd_ceil_div(terms, r);
    xd_krylov_plan plan = {.block = m, .order = n, .baby_steps = r, .giant_steps = steps};
    double digits = add_power(known, &plan, r);

    /* Only the late terms need all the sequence's primes: `share` of the steps remain. */
    double needed = primes_for((double)steps * ((double)r * known->growth + known->spread) +
                               2 * XD_PROJECTION_BITS + known->spread);
    double segments = (double)xd_count_segments(known->job, steps, needed);
    double stored = fmin(needed, known->primes);
    while (!xd_extension_pays(&plan, stored))
        stored *= 0.9;
    double closed = floor(segments * stored / needed) / segments;
    double share = 1 - fmax(0, closed - 1 / segments) / 2;
    double full_passes = closed * needed * share + (1 - closed) * (known->primes - closed * needed);
    double primes = closed < 1 ? known->primes : needed;
    plan.seconds += (primes * combine_time(known, digits, (n + r * m) * n) +
                     full_passes * ((double)(steps - 1) * product_time(known, m, n, n) +
                                    product_time(known, steps * m, n, r * m))) /
                    known->ranks;
    plan.device_bytes =
        fmax(plan.device_bytes, (digits + 2) * plane_bytes(known, n + r * m, n) +
                                    segments * stored / 2 * plane_bytes(known, m, n));

    const xd_core *core = known->job->core;
    size_t group = known->job->tuning->extension_group;
    double extension =
        xd_multiply_seconds(core->kernels, group, (size_t)(stored * share), 2 * n * m) * closed;
    plan.host_seconds =
        known->primes / (double)core->threads / known->ranks *
        (extension / (double)group + xd_berlekamp_massey_seconds(known->job, n, m, known->whole));
    plan.network_seconds +=
        network_time(known, (double)(n * m) * (2 * full_passes + stored * segments / 2));
    if (known->device->gpu)
        plan.seconds = share_recurrences(known, &plan, plan.seconds, stored * share * closed);
    else
        plan.seconds += plan.host_seconds;
    plan.seconds += plan.power_seconds + plan.network_seconds;
    plan.host_bytes = host_bytes(known, &plan, stored);
    return plan;
}

static double badness(const model *known, const xd_krylov_plan *plan)
{
    const exadet_context *context = known->job->context;
    double excess = fmax(plan->device_bytes / ((double)xd_device_room(context, known->device) + 1),
                         plan->host_bytes / ((double)xd_memory_left(context) + 1));
    if (excess > 1)
        return 1e30 * excess;
    return plan->seconds * (1 + KRYLOV_MEMORY_PENALTY * log2(1 + plan->device_bytes / 1e9));
}

xd_krylov_plan xd_plan_krylov(const xd_job *job, const xd_norms *norms, xd_krylov_goal goal)
{
    size_t order = goal.order, block = goal.block, baby_steps = goal.baby_steps;
    /* After preconditioning, the eigenvalues are about as large as the mean row. */
    double spread = log2((double)order) / 2;
    model known = {.job = job,
                   .device = job->devices[0],
                   .growth = fmax(1, norms->frobenius - spread),
                   .spread = spread,
                   .primes = (double)xd_max(1, goal.primes),
                   .whole = goal.whole,
                   .ranks = (double)xd_cluster_size(job),
                   .entry_bits = norms->entry};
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
