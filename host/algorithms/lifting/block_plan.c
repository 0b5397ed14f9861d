#include "host/algorithms/lifting/block_plan.h"

#include <math.h>

#include "host/arithmetic/integer/bareiss.h"
#include "host/arithmetic/integer/padic.h"
#include "host/arithmetic/modular/inverse.h"
#include "host/base/primes.h"

/* The lattice reduction takes this long for each bit and dimension, and this much more for each
 * further dimension. */
static const double EXCHANGE_SECONDS = 2.5e-8;
static const double EXCHANGE_ROW_SECONDS = 1.5e-9;

/* One of its rounds takes this long for each dimension, and so many multiply-adds for each digit of
 * the basis. */
static const double ROUND_SECONDS = 3e-7;
static const double ROUND_ENTRY_MACS = 40;

/* The host takes this long to queue a step on a GPU. */
static const double QUEUEING_SECONDS = 8e-5;

/* Carrying a digit of a long residual costs so many multiply-adds. */
static const double RESIDUAL_DIGIT_MACS = 24;

/* So many steps pass between the first sign of a solution and its proof. */
static const double BLOCK_MARGIN_STEPS = 8;

enum {
    LEAST_PROJECTIONS = 4, /* they miss a factor 2 of the denominator with a chance near 2^-4 */
    MOST_PLANES = 4096,
};

xd_block_shape xd_shape_for(size_t order, double entry_bits, uint32_t prime)
{
    bool is_whole = entry_bits <= XD_PLANE_BITS;
    return (xd_block_shape){.order = order,
                            .planes = is_whole ? 1 : xd_padic_length(prime, entry_bits),
                            .width = entry_bits <= 7 ? 1 : 2,
                            .prime = prime,
                            .largest = is_whole ? 1U << (unsigned)entry_bits : prime / 2};
}

/* A round takes two digits. Its exchanges move each new bit across half the basis, and its
 * transform multiplies a basis that has, on average, half its final length. */
static double reduction_step_seconds(const xd_job *job, const xd_block_plan *plan, double length)
{
    double m = (double)plan->columns, l = (double)plan->projections, d = m + l;
    double exchanges = plan->prime_bits * l * m * (EXCHANGE_SECONDS + EXCHANGE_ROW_SECONDS * d);
    double transform =
        length / 2 * d * (d * (d + ROUND_ENTRY_MACS) + l * m) / job->core->kernels->rate;
    if (job->devices[0]->gpu) /* the threads are free to share it, though not perfectly */
        transform /= 1 + fmin((double)job->core->threads - 1, d / 2) / 3;
    return exchanges + (transform + ROUND_SECONDS * d) / 2;
}

/* The determinant of Q and, for solutions, their numerators Y adj(Q). */
static double ending_seconds(const xd_job *job, xd_block_goal goal, const xd_block_plan *plan,
                             double length, size_t wanted)
{
    double m = (double)plan->columns, n = (double)goal.order, k = (double)wanted,
           threads = (double)job->core->threads;
    double bits = length * plan->prime_bits, limbs = bits / 64 + 1;
    double rows = (wanted ? n : 0) + (double)plan->projections;
    double digits = rows * m * length *
                    (m * plan->steps / job->core->kernels->narrow_rate +
                     job->tuning->costs.crt_limbs / 4 * job->tuning->limb_seconds);
    return xd_bareiss_seconds(job, m * m * (m / 2 + k), m * bits) + digits / threads +
           xd_bareiss_seconds(job, n * k * m * m / job->tuning->costs.bareiss_products, 3 * bits) /
               (limbs < XD_SHARED_LIMBS ? threads : 1);
}

/* Cards that share the rows send one another their entries of two blocks. */
static double gpu_step_seconds(const xd_job *job, xd_block_goal goal, xd_block_shape shape,
                               xd_block_plan *plan)
{
    const xd_device *device = job->devices[0];
    double n = (double)goal.order, seconds = device->ops->lift_block_seconds(device, shape);
    double cards = (double)xd_gpus_for(job, goal.order, xd_lifting_entry_bytes(goal.entry_bits),
                                       &plan->gpu_bytes);
    if (cards <= 1)
        return seconds;
    return seconds / cards + 2 * cards * (cards - 1) *
                                 device->gpu->copy_seconds(device, job->devices[1],
                                                           2 * n * (double)shape.columns / cards);
}

/* Fills in a plan whose sizes are set. The reduction runs beside the steps. */
static void price(const xd_job *job, xd_block_goal goal, xd_block_shape shape, xd_block_plan *plan)
{
    const xd_device *device = job->devices[0];
    const xd_costs *costs = &job->tuning->costs;
    double m = (double)plan->columns, n = (double)goal.order, threads = (double)job->core->threads;
    double length = (goal.bits / m + goal.side_bits) / plan->prime_bits + 1;
    size_t blocks = xd_max(1, xd_ceil_div(goal.sides, plan->columns));
    shape.columns = plan->columns;
    shape.is_factored = plan->is_factored;

    /* Each step carries the digits by which the sides exceed the entries, and the proof needs as
     * many more steps. */
    double long_digits = floor(fmax(goal.side_bits - goal.entry_bits, 0) / plan->prime_bits);
    plan->steps = length * (1 + m / (double)plan->projections) + (double)shape.planes +
                  long_digits + BLOCK_MARGIN_STEPS;

    double lifting = device->gpu ? gpu_step_seconds(job, goal, shape, plan)
                                 : device->ops->lift_block_seconds(device, shape);
    if (!device->gpu)
        lifting += n * m * long_digits * RESIDUAL_DIGIT_MACS / job->core->kernels->rate;
    double reduction = reduction_step_seconds(job, plan, length) +
                       n * m * (double)plan->projections / job->core->kernels->narrow_rate;
    reduction += device->gpu ? QUEUEING_SECONDS : 0;
    plan->step_seconds =
        fmax(reduction,
             device->takes_threads
                 ? (lifting + reduction) / fmin(threads, 2 + lifting / job->tuning->sharing_seconds)
                 : lifting);
    double packing = n * n * (double)(1 + (shape.planes > 1 ? 4 * shape.planes : 1)) *
                     costs->packing_entry_seconds / threads;
    if (device->gpu)
        packing =
            (shape.planes > 1 ? packing : 0) +
            device->gpu->transfer_seconds(device, n * n * (double)(shape.planes * shape.width));
    plan->seconds =
        (goal.has_inverse ? 0
                          : (plan->is_factored ? xd_factor_inverse_seconds
                                               : xd_invert_seconds)(job, goal.order, shape.prime)) +
        packing +
        (double)blocks * (plan->steps * plan->step_seconds + costs->block_start_seconds +
                          ending_seconds(job, goal, plan, length, xd_ceil_div(goal.sides, blocks)));
    plan->seconds = xd_route_seconds(job, XD_BY_BLOCK_DIXON, plan->seconds);

    /* For the CPU or a checkpoint, the host holds the inverse in words until the end. */
    double side = n + 64, d = m + (double)plan->projections;
    plan->bytes =
        side * side *
            (double)(!device->gpu               ? 6 + shape.planes * shape.width
                     : job->context->checkpoint ? 4
                                                : 0) +
        2 * side * (m * (plan->steps + 100) * (goal.sides ? 3 : 1) + 256 * (double)shape.planes) +
        24 * d * d * (length + 80);
}

static xd_block_plan choose_inverse(const xd_job *job, xd_block_goal goal, xd_block_plan whole)
{
    xd_block_plan factored = whole;
    factored.is_factored = true;
    uint32_t prime = xd_narrow_limit(whole.prime_bits) - 1;
    price(job, goal, xd_shape_for(goal.order, goal.entry_bits, prime), &factored);
    return xd_route_seconds(job, XD_BY_FACTORED_INVERSE, factored.seconds) < whole.seconds
               ? factored
               : whole;
}

xd_block_plan xd_plan_blocks(const xd_job *job, xd_block_goal goal)
{
    static const size_t COLUMNS[] = {1, 2, 4, 6, 8, 12, 18, 24};
    const xd_tuning *tuning = job->tuning;
    xd_block_plan best = {.seconds = INFINITY};
    size_t columns = goal.columns ? goal.columns : tuning->lifting_columns;
    unsigned asked_bits =
        goal.prime ? 32 - (unsigned)__builtin_clz(goal.prime) : tuning->lifting_prime_bits;
    for (unsigned bits = 13; bits <= 15; bits++) {
        xd_block_shape shape = xd_shape_for(goal.order, goal.entry_bits, xd_narrow_limit(bits) - 1);
        if ((asked_bits && bits != asked_bits) || shape.planes > MOST_PLANES)
            continue;
        for (size_t i = 0; i < (columns ? 1 : sizeof COLUMNS / sizeof *COLUMNS); i++)
            for (size_t ratio = 2; ratio <= 4; ratio++) {
                xd_block_plan plan = {.columns = columns ? columns : COLUMNS[i],
                                      .prime_bits = bits};
                plan.projections =
                    tuning->lifting_projections
                        ? tuning->lifting_projections
                        : xd_round_up(xd_max(ratio * plan.columns, LEAST_PROJECTIONS),
                                      job->core->kernels->lanes);
                if (plan.columns + plan.projections > XD_LLL_DIMENSION)
                    break;
                price(job, goal, shape, &plan);
                best = plan.seconds < best.seconds ? plan : best;
            }
    }
    return best.seconds == INFINITY || goal.has_inverse ? best : choose_inverse(job, goal, best);
}
