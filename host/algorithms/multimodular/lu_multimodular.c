#include "host/algorithms/multimodular/lu_multimodular.h"

#include <math.h>

#include "host/arithmetic/modular/lu.h"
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

/* For one prime on one thread. */
static double prime_seconds(const xd_job *job, size_t order, double entry_bits)
{
    const xd_costs *costs = &job->tuning->costs;
    double n = (double)order, rate = job->core->kernels->rate;
    double reduction = (n * n + costs->reduction_call_entries) *
                       (entry_bits / XD_DIGIT_BITS + costs->reduction_entry_macs) / rate;
    if (!takes_lanes(job, order))
        return reduction + xd_lu_seconds(job, order);
    if (entry_bits < 64)
        reduction = 0;
    return reduction + n * n * (costs->lane_cube_macs * n + costs->lane_entry_macs) / rate +
           2 * job->tuning->pivot_seconds;
}

static size_t threads_for(const xd_job *job, double seconds)
{
    return seconds < job->tuning->sharing_seconds ? 1 : job->core->threads;
}

static double host_seconds(const xd_job *job, size_t order, double entry_bits, size_t primes)
{
    size_t at_once = takes_lanes(job, order) ? job->core->kernels->lanes : 1;
    double seconds = (double)xd_round_up(primes, at_once) * prime_seconds(job, order, entry_bits);
    const xd_costs *costs = &job->tuning->costs;
    double start = xd_team_has_started(job->core) ? costs->waking_seconds : costs->starting_seconds;
    return fmin(seconds, seconds / (double)threads_for(job, seconds) + start);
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

double xd_narrow_lu_gain(const xd_job *job, size_t order, double entry_bits)
{
    const xd_kernels *kernels = job->core->kernels;
    double n = (double)order, seconds = prime_seconds(job, order, entry_bits);
    double saved =
        n * n * n / 3 * (1 / kernels->rate - 1 / xd_product_rate(kernels, xd_narrow_limit(13) - 1));
    return takes_lanes(job, order) ? 1 : seconds / (seconds - saved);
}

static double plane_bytes(size_t order, size_t digits)
{
    return (double)((order + 1) * xd_padded(order) + 64 + digits) * sizeof(int32_t);
}

/* Counting the digits takes a pass over the entries, so a bound serves where memory is ample. */
double xd_det_by_lu_bytes(const xd_job *job, const exadet_matrix *matrix, double entry_bits,
                          double det_bits)
{
    size_t n = matrix->rows, planes = takes_lanes(job, n) ? job->core->kernels->lanes : 1;
    size_t digits = matrix->width <= 2 ? 0 : (size_t)(entry_bits + 1) / XD_DIGIT_BITS + 1;
    xd_reducer counted = {matrix, .digit_count = digits};
    if (digits && !xd_fits(job->context, 2 * (double)(digits + planes) * plane_bytes(n, digits)))
        xd_choose_digit_count(&counted);
    return (double)counted.digit_count * plane_bytes(n, 0) +
           (double)planes * plane_bytes(n, counted.digit_count) +
           (double)(counted.outlier_count * sizeof(size_t)) + SMALL_PARTS + CRT_BYTES * det_bits;
}

typedef struct {
    xd_reducer reducer;
    size_t group;  /* primes that a thread reduces at once */
    bool in_lanes; /* for a small matrix: a prime in each vector lane */
} prepared;

typedef struct {
    xd_reduced reduced;
    xd_lu lu;
} workspace;

static exadet_status open_workspace(xd_job *job, xd_arena *arena, void *shared, void *own)
{
    const prepared *work = shared;
    workspace *space = own;
    TRY(xd_new_reduced(arena, &space->reduced, &work->reducer, work->group));
    if (work->in_lanes)
        return EXADET_OK;
    TRY(xd_new_lu(job, arena, &space->lu, work->reducer.matrix->rows));
    space->lu.wants_only_det = true;
    return EXADET_OK;
}

static void find_dets(void *shared, void *own, xd_block dets, const uint32_t *primes,
                      const xd_core *core)
{
    const prepared *work = shared;
    workspace *space = own;
    xd_block planes = space->reduced.planes;
    size_t lanes = core->kernels->lanes, n = work->reducer.matrix->rows, count = dets.rows;
    if (xd_is_halted(core, count * planes.cols * n))
        return;
    xd_reduce(core, &work->reducer, space->reduced, primes, count);
    if (xd_is_halted(core, 0))
        return;
    for (size_t i = 0; work->in_lanes && i < count; i += lanes) {
        xd_lane_input input = xd_reduced_lanes(&work->reducer, space->reduced, i);
        core->kernels->lane_dets(dets.data + i, &input, primes + i, xd_min(lanes, count - i),
                                 core->scratch);
    }
    for (size_t i = 0; !work->in_lanes && i < count; i++) {
        xd_lu_decompose(core, &space->lu, xd_reduced_plane(&work->reducer, space->reduced, i),
                        primes[i]);
        if (!xd_is_halted(core, 0))
            dets.data[i] = space->lu.det;
    }
}

typedef struct {
    size_t order;
    int64_t words[];
} word_matrix;

static void find_dets_of_words(void *shared, void *own, xd_block dets, const uint32_t *primes,
                               const xd_core *core)
{
    (void)own;
    const word_matrix *matrix = shared;
    size_t n = matrix->order;
    if (!xd_is_halted(core, dets.rows * n * n * n))
        core->kernels->lane_dets(dets.data, &(xd_lane_input){n, n, matrix->words}, primes,
                                 dets.rows, core->scratch);
}

/* The lanes reduce words as they load them, so no thread needs memory of its own. */
static exadet_status prepare_words(xd_job *job, xd_arena *arena, xd_modular_task *task,
                                   const exadet_matrix *matrix, size_t primes)
{
    size_t n = matrix->rows, lanes = job->core->kernels->lanes;
    word_matrix *work = xd_arena_take(arena, n * n + 1, sizeof(int64_t));
    if (!work)
        return EXADET_ERROR_MEMORY;
    work->order = n;
    xd_get_cells(matrix, 0, n * n, work->words);
    double seconds = (double)xd_round_up(primes, lanes) * prime_seconds(job, n, 0);
    *task = (xd_modular_task){.width = 1,
                              .shared = work,
                              .in_turn = threads_for(job, seconds) == 1,
                              .solve_group = find_dets_of_words,
                              .group = lanes};
    return EXADET_OK;
}

/* Each thread gets a matrix of its own, if memory allows and there are primes enough. */
static exadet_status prepare_on_host(xd_job *job, xd_arena *arena, xd_modular_task *task,
                                     const exadet_matrix *matrix, size_t primes)
{
    size_t n = matrix->rows, lanes = job->core->kernels->lanes;
    prepared *work;
    TRY(XD_NEW(arena, &work, 1));
    xd_reducer *reducer = &work->reducer;
    work->in_lanes = takes_lanes(job, n);
    TRY(xd_reducer_prepare(job, arena, reducer, matrix, work->in_lanes ? n : xd_padded(n)));

    double bits = (double)(reducer->digit_count * XD_DIGIT_BITS);
    size_t threads = threads_for(job, (double)primes * prime_seconds(job, n, bits));
    size_t fit = (size_t)(0.8 * (double)xd_memory_left(job->context) /
                          (plane_bytes(n, reducer->digit_count) * (double)threads));
    fit -= work->in_lanes ? fit % lanes : 0;
    size_t workers = fit > 0 && 2 * primes > threads ? threads : 1;
    work->group = xd_min(xd_min(reducer->group, xd_max(fit, 1)), xd_ceil_div(primes, workers));
    if (work->in_lanes)
        work->group = xd_round_up(work->group, lanes);
    *task = (xd_modular_task){.width = 1,
                              .shared = work,
                              .workspace = {sizeof(workspace), open_workspace},
                              .in_turn = workers == 1,
                              .solve_group = find_dets,
                              .group = work->group};
    return EXADET_OK;
}

static exadet_status prepare(xd_job *job, xd_arena *arena, xd_modular_task *task,
                             const exadet_matrix *matrix, size_t primes)
{
    size_t n = matrix->rows;
    double bits = matrix->pool_used ? 64 * (double)matrix->pool_used / (double)(n * n) + 1
                                    : 8 * (double)matrix->width - 1;
    if (takes_gpus(job, n, bits, primes))
        return xd_prepare_lu_on_gpus(job, arena, task, matrix, bits, primes);
    bool has_words = takes_lanes(job, n) && !matrix->pool_used;
    return (has_words ? prepare_words : prepare_on_host)(job, arena, task, matrix, primes);
}

const xd_modular_method XD_DET_BY_LU = {"elimination", prepare};
