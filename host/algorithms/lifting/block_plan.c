#include "host/algorithms/lifting/block_plan.h"

#include <math.h>

#include "host/algorithms/lifting/denominator_det.h"
#include "host/arithmetic/integer/bareiss.h"
#include "host/arithmetic/integer/padic.h"
#include "host/arithmetic/lattice/windowed_lll.h"
#include "host/arithmetic/modular/inverse.h"
#include "host/arithmetic/modular/lu_verified.h"
#include "host/arithmetic/real/gram.h"
#include "host/base/primes.h"

/* The lattice reduction takes this long for each bit and dimension, and this much more for each
 * further dimension. */
static const double EXCHANGE_SECONDS = 2.5e-8;
static const double EXCHANGE_ROW_SECONDS = 1.5e-9;

/* In windows, it takes this long for each bit and dimension. A sweep over them adds a barrier, and
 * so many multiply-adds for each cube of the dimension. */
static const double WINDOW_EXCHANGE_SECONDS = 5.4e-8, BARRIER_SECONDS = 8e-6, SWEEP_CUBE_MACS = 1.3;

/* The servers that hold cards have many cores, each so much slower than these figures assume. */
static const double SERVER_SLOWNESS = 1.35;

/* One of its rounds takes this long for each dimension, and so many multiply-adds for each digit of
 * the basis. */
static const double ROUND_SECONDS = 3e-7;
static const double ROUND_ENTRY_MACS = 40;

/* Carrying a digit of a long residual costs so many multiply-adds. */
static const double RESIDUAL_DIGIT_MACS = 24;

/* The divisor takes det Q, and about two bordered ones. */
static const double DIVISOR_DETS = 3;

/* So many steps pass between the first sign of a solution and its proof. */
static const double BLOCK_MARGIN_STEPS = 8;

enum {
    LEAST_PROJECTIONS = 4, /* they miss a factor 2 of the denominator with a chance near 2^-4 */
    SPARE_PROJECTIONS = 6, /* beyond the columns, each of which may have that factor */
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

/* The exchanges move each new bit across half the basis. Threads share the windows unevenly, as
 * those in the middle have most to do. More projections than columns take more sweeps, and so does
 * a very large basis. */
static double exchange_seconds(const xd_job *job, const xd_block_plan *plan, double threads)
{
    size_t count = plan->columns + plan->projections;
    double d = (double)count, windows = (double)xd_lll_windows(count);
    double exchanges = (double)(plan->prime_bits * plan->projections * plan->columns);
    if (windows == 1)
        return exchanges * (EXCHANGE_SECONDS + EXCHANGE_ROW_SECONDS * d);
    double skew =
        (2 + (double)plan->projections / (double)plan->columns) / 3 * pow(fmax(1, d / 72), 2);
    double sweep = SWEEP_CUBE_MACS * d * d * d / job->core->kernels->rate +
                   (threads > 1 ? BARRIER_SECONDS : 0);
    return skew * (exchanges * WINDOW_EXCHANGE_SECONDS / fmin(threads, fmax(1, 0.3 * windows)) +
                   d / 3 * sweep);
}

/* A round takes two digits. Its transform multiplies a basis that has, on average, half its final
 * length. Beside a GPU the threads are free to share all this, but memory then limits them. */
static double reduction_step_seconds(const xd_job *job, const xd_block_plan *plan, size_t order,
                                     double length)
{
    double m = (double)plan->columns, l = (double)plan->projections, d = m + l;
    double threads = job->devices[0]->gpu ? (double)job->core->threads : 1;
    double transform =
        length / 2 * d * (d * (d + ROUND_ENTRY_MACS) + l * m) / job->core->kernels->rate;
    double projection = (double)order * m * l / job->core->kernels->narrow_rate;
    return exchange_seconds(job, plan, threads) * (job->devices[0]->gpu ? SERVER_SLOWNESS : 1) +
           ROUND_SECONDS * d / 2 +
           (transform * (threads > 1 ? 1.5 : 0.5) + projection) /
               (1 + fmin(threads - 1, d / 2) / 2);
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
    double denominator =
        wanted ? xd_bareiss_seconds(job, m * m * (m / 2 + k), m * bits)
               : DIVISOR_DETS * xd_det_of_long_entries_seconds(job, plan->columns + 1, m * bits);
    return denominator + digits / threads +
           xd_bareiss_seconds(job, n * k * m * m / job->tuning->costs.bareiss_products, 3 * bits) /
               (limbs < XD_SHARED_LIMBS ? threads : 1);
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

    size_t holders = xd_max(1, xd_lifting_holders(job, goal.order, goal.entry_bits));
    double lifting = device->ops->lift_block_seconds(device, shape) / (double)holders;
    double exchanges = (plan->is_factored ? 5 : 2) * xd_exchange_seconds(job, holders, 2 * n * m);
    xd_gpus_for(job, goal.order, xd_lifting_entry_bytes(goal.entry_bits), &plan->gpu_bytes);
    if (!device->gpu)
        lifting += n * m * long_digits * RESIDUAL_DIGIT_MACS / job->core->kernels->rate;
    double reduction = reduction_step_seconds(job, plan, goal.order, length);
    plan->step_seconds = fmax(
        reduction, exchanges + (device->takes_threads
                                    ? (lifting + reduction) /
                                          fmin(threads, 2 + lifting / job->tuning->sharing_seconds)
                                    : lifting));
    if (device->gpu && goal.sides == 0 && job->core->threads > 1 && !xd_holders_are_ranks(job)) {
        /* A card that is ahead of the lattice goes on to the bound and the check. */
        double others = xd_band_cholesky_seconds(job, goal.order, goal.entry_bits, holders) +
                        xd_verified_det_seconds(job, goal.order);
        plan->step_seconds = fmax(exchanges + lifting, reduction - others / plan->steps);
    }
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
            ((device->gpu ? 0 : (double)(6 + shape.planes * shape.width) / (double)holders) +
             ((device->gpu || holders > 1) && job->context->checkpoint ? 4 : 0)) +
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
    static const size_t COLUMNS[] = {1, 2, 4, 6, 8, 12, 16, 18, 24, 32, 40};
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
            for (size_t ratio = 1; ratio <= 4; ratio++) {
                xd_block_plan plan = {.columns = columns ? columns : COLUMNS[i],
                                      .prime_bits = bits};
                plan.projections =
                    tuning->lifting_projections
                        ? tuning->lifting_projections
                        : xd_round_up(xd_max(ratio * plan.columns,
                                             plan.columns +
                                                 xd_min(xd_max(plan.columns, LEAST_PROJECTIONS - 1),
                                                        SPARE_PROJECTIONS)),
                                      job->core->kernels->lanes);
                if (plan.columns + plan.projections > XD_LLL_DIMENSION)
                    break;
                price(job, goal, shape, &plan);
                best = plan.seconds < best.seconds ? plan : best;
            }
    }
    return best.seconds == INFINITY || goal.has_inverse ? best : choose_inverse(job, goal, best);
}
