#include "host/algorithms/multimodular/lu_multimodular.h"

#include <math.h>

#include "host/algorithms/multimodular/eliminations.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/base/budget.h"
#include "host/base/primes.h"
#include "host/runtime/devices.h"

enum { CRT_BYTES = 4 };         /* for each bit of the result */
enum { SMALL_PARTS = 1 << 19 }; /* bytes, for all that does not grow with the square of the order */

static bool takes_lanes(const xd_job *job, size_t order)
{
    return order <= xd_min(job->tuning->lanes_order, XD_LANES_ORDER);
}

static xd_eliminations shape_for(const xd_job *job, size_t order, double entry_bits)
{
    return (xd_eliminations){.rows = order,
                             .cols = order,
                             .pivots = order,
                             .entries = order * order,
                             .entry_bits = entry_bits,
                             .in_lanes = takes_lanes(job, order)};
}

static double host_seconds(const xd_job *job, size_t order, double entry_bits, size_t primes)
{
    return xd_eliminations_seconds(job, shape_for(job, order, entry_bits), primes);
}

static bool takes_gpus(const xd_job *job, size_t order, double entry_bits, size_t primes)
{
    double seconds = xd_lu_on_gpus_seconds(job, order, entry_bits, primes);
    return seconds < INFINITY && (job->options->device.kind == XD_ON_CUDA ||
                                  seconds < host_seconds(job, order, entry_bits, primes));
}

double xd_det_by_lu_seconds(const xd_job *job, size_t order, double entry_bits, size_t primes)
{
    return (takes_gpus(job, order, entry_bits, primes) ? xd_lu_on_gpus_seconds : host_seconds)(
        job, order, entry_bits, primes);
}

bool xd_det_takes_lanes(const xd_job *job, size_t order)
{
    return job->devices[0]->takes_threads && takes_lanes(job, order);
}

double xd_narrow_lu_gain(const xd_job *job, size_t order, double entry_bits)
{
    const xd_kernels *kernels = job->core->kernels;
    double n = (double)order;
    double seconds = xd_elimination_prime_seconds(job, shape_for(job, order, entry_bits));
    double saved =
        n * n * n / 3 * (1 / kernels->rate - 1 / xd_product_rate(kernels, xd_narrow_limit(13) - 1));
    return !job->devices[0]->takes_threads || takes_lanes(job, order) ? 1
                                                                      : seconds / (seconds - saved);
}

/* Counting the digits takes a pass over the entries, so a bound serves where memory is ample. */
double xd_det_by_lu_bytes(const xd_job *job, const exadet_matrix *matrix, double entry_bits,
                          double det_bits)
{
    size_t n = matrix->rows, planes = takes_lanes(job, n) ? job->core->kernels->lanes : 1;
    size_t digits = matrix->width <= 2 ? 0 : (size_t)(entry_bits + 1) / XD_DIGIT_BITS + 1;
    xd_reducer counted = {matrix, .digit_count = digits};
    if (digits &&
        !xd_fits(job->context, 2 * (double)(digits + planes) * xd_plane_bytes(n, n, digits)))
        xd_choose_digit_count(&counted);
    return (double)counted.digit_count * xd_plane_bytes(n, n, 0) +
           (double)planes * xd_plane_bytes(n, n, counted.digit_count) +
           (double)(counted.outlier_count * sizeof(size_t)) + SMALL_PARTS + CRT_BYTES * det_bits;
}

static void run_lanes(void *owner, xd_block dets, const xd_lane_input *input,
                      const uint32_t *primes, const xd_core *core)
{
    (void)owner;
    core->kernels->lane_dets(dets.data, input, primes, dets.rows, core->scratch);
}

static void run_lu(void *owner, int32_t *det, xd_lu_room room, uint32_t prime, const xd_core *core)
{
    (void)owner;
    room.lu->wants_only_det = true;
    xd_lu_decompose(core, room.lu, room.plane, prime);
    if (!xd_is_halted(core, 0))
        *det = room.lu->det;
}

static exadet_status prepare(xd_job *job, xd_arena *arena, xd_modular_task *task,
                             const exadet_matrix *matrix, size_t primes)
{
    xd_elimination_user user = {.run_lanes = run_lanes, .run_lu = run_lu};
    double bits = xd_stored_bits(matrix);
    if (takes_gpus(job, matrix->rows, bits, primes))
        return xd_prepare_lu_on_gpus(job, arena, task, matrix, bits, primes);
    return xd_prepare_eliminations(job, arena, task, matrix, shape_for(job, matrix->rows, bits),
                                   user, primes);
}

static bool shares_rows(const xd_job *job, const exadet_matrix *matrix, size_t primes)
{
    return takes_gpus(job, matrix->rows, xd_stored_bits(matrix), primes) &&
           xd_lu_holders(job, matrix->rows, primes) > 1;
}

const xd_modular_method XD_DET_BY_LU = {"elimination", prepare, shares_rows};
