#include "host/algorithms/multimodular/lu_multimodular.h"

#include "host/runtime/cluster.h"
#include "host/runtime/progress.h"

enum { CRT_BYTES = 4 };         /* for each bit of the result */
enum { SMALL_PARTS = 1 << 19 }; /* bytes, for all that does not grow with the square of the order */

static bool takes_lanes(const xd_job *job, size_t order)
{
    return order <= xd_min(job->tuning->lanes_order, XD_LANES_ORDER);
}

/* For one prime on one thread. */
static double prime_seconds(const xd_job *job, size_t order, double entry_bits)
{
    double n = (double)order, rate = job->core->kernels->rate;
    double reduction = (n * n + 10) * (entry_bits / XD_DIGIT_BITS + 8) / rate;
    if (!takes_lanes(job, order))
        return reduction + xd_lu_seconds(job, order);
    return reduction + n * n * (0.9 * n + 12) / rate + 2 * job->tuning->pivot_seconds;
}

static size_t threads_for(const xd_job *job, double seconds)
{
    return seconds < job->tuning->sharing_seconds ? 1 : job->core->threads;
}

double xd_eliminator_seconds(const xd_job *job, size_t order, double entry_bits, size_t primes)
{
    double seconds = (double)primes * prime_seconds(job, order, entry_bits);
    return seconds / (double)threads_for(job, seconds);
}

static double plane_bytes(size_t order, size_t digits)
{
    return (double)((order + 1) * xd_padded(order) + 64 + digits) * sizeof(int32_t);
}

/* Counting the digits takes a pass over the entries, so a bound serves where memory is ample. */
double xd_eliminator_bytes(const xd_job *job, const exadet_matrix *matrix, double entry_bits,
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

exadet_status xd_new_eliminator(xd_job *job, xd_arena *arena, xd_eliminator *eliminator,
                                const exadet_matrix *matrix, size_t expected)
{
    xd_reducer *reducer = &eliminator->reducer;
    size_t n = matrix->rows, lanes = job->core->kernels->lanes;
    eliminator->in_lanes = takes_lanes(job, n);
    TRY(xd_reducer_prepare(job, arena, reducer, matrix, eliminator->in_lanes ? n : xd_padded(n)));

    double bits = (double)(reducer->digit_count * XD_DIGIT_BITS);
    size_t threads = threads_for(job, (double)expected * prime_seconds(job, n, bits));
    size_t fit = (size_t)(0.8 * (double)xd_memory_left(job->context) /
                          (plane_bytes(n, reducer->digit_count) * (double)threads));
    fit -= eliminator->in_lanes ? fit % lanes : 0;
    eliminator->workers = fit > 0 && 2 * expected > threads ? threads : 1;
    eliminator->group =
        xd_min(xd_min(reducer->group, xd_max(fit, 1)), xd_ceil_div(expected, eliminator->workers));
    if (eliminator->in_lanes)
        eliminator->group = xd_round_up(eliminator->group, lanes);

    TRY(XD_NEW(arena, &eliminator->rooms, eliminator->workers));
    for (size_t i = 0; i < eliminator->workers; i++) {
        TRY(xd_new_reduced(arena, &eliminator->rooms[i].reduced, reducer, eliminator->group));
        if (!eliminator->in_lanes)
            TRY(xd_new_lu(job, arena, &eliminator->rooms[i].lu, n));
    }
    return EXADET_OK;
}

typedef struct {
    const xd_eliminator *eliminator;
    const uint32_t *primes;
    size_t count;
    int32_t *dets;
} prime_list;

static void eliminate_group(void *shared, size_t index, const xd_core *core)
{
    const prime_list *list = shared;
    const xd_eliminator *eliminator = list->eliminator;
    size_t first = index * eliminator->group,
           count = xd_min(eliminator->group, list->count - first);
    xd_reduced reduced = eliminator->rooms[core->index].reduced;
    xd_lu *lu = &eliminator->rooms[core->index].lu;
    for (size_t i = 0; i < count; i++)
        list->dets[first + i] = XD_NO_RESULT;
    if (xd_is_halted(core, count * reduced.planes.cols * eliminator->reducer.matrix->rows))
        return;
    xd_reduce(core, &eliminator->reducer, reduced, list->primes + first, count);
    if (xd_is_halted(core, 0))
        return;
    size_t lanes = core->kernels->lanes, n = eliminator->reducer.matrix->rows;
    for (size_t i = 0; eliminator->in_lanes && i < count; i += lanes)
        core->kernels->lane_dets(
            list->dets + first + i,
            &(xd_lane_input){n, NULL, xd_row(reduced.planes, i), reduced.planes.stride},
            list->primes + first + i, xd_min(lanes, count - i), core->scratch);
    for (size_t i = 0; !eliminator->in_lanes && i < count; i++) {
        xd_lu_decompose(core, lu, xd_reduced_plane(&eliminator->reducer, reduced, i),
                        list->primes[first + i]);
        list->dets[first + i] = xd_is_halted(core, 0) ? XD_NO_RESULT : lu->det;
    }
}

void xd_eliminator_dets(const xd_job *job, const xd_eliminator *eliminator, const uint32_t *primes,
                        size_t count, int32_t *dets)
{
    prime_list list = {eliminator, primes, count, dets};
    size_t groups = xd_ceil_div(count, eliminator->group);
    if (eliminator->workers > 1)
        xd_parallel(job->core, groups, eliminate_group, &list);
    for (size_t i = 0; eliminator->workers == 1 && i < groups; i++)
        eliminate_group(&list, i, job->core);
}

exadet_status xd_lu_modulo_prime(xd_job *job, const exadet_matrix *matrix, uint32_t prime,
                                 size_t *rank, int32_t *det, size_t *columns)
{
    XD_ARENA(arena, job->context);
    xd_block block;
    xd_lu lu;
    TRY(xd_new_block(&arena, &block, matrix->rows, matrix->cols));
    TRY(xd_new_lu(job, &arena, &lu, matrix->cols));
    xd_step(job,
            xd_lu_seconds(job, xd_min(matrix->rows, matrix->cols)) / (double)job->core->threads);
    xd_reduce_once(job->core, matrix, prime, block);
    xd_lu_decompose(job->core, &lu, block, prime);
    TRY(xd_poll(job));
    if (rank)
        *rank = lu.rank;
    if (det)
        *det = lu.det;
    if (columns)
        xd_lu_columns(&lu, columns, matrix->cols);
    return EXADET_OK;
}
