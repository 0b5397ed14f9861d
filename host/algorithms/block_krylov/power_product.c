#include "host/algorithms/block_krylov/power_product.h"

#include <math.h>

#include "host/algorithms/block_krylov/krylov_plan.h"
#include "host/base/primes.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/cluster.h"
#include "host/runtime/identity.h"
#include "host/runtime/progress.h"

enum { OPERAND, FACTOR, PRODUCT, STEPS, BATCHES };

typedef xd_batch workspace[BATCHES];

/* How many of the planes [first, first + count) a matrix has. */
static size_t planes_of(const xd_rns_matrix *rns, size_t first, size_t count)
{
    return first < rns->crt.count ? xd_min(count, rns->crt.count - first) : 0;
}

/* Of the power it finds only `rows`, and stores them only if they are all. */
static exadet_status multiply_planes(xd_job *job, const xd_power_product *work,
                                     const xd_batch *space, size_t index, xd_share planes,
                                     xd_share rows, const uint32_t *all_primes)
{
    xd_device *device = job->devices[index];
    size_t first = planes.first, count = planes.count;
    const uint32_t *primes = all_primes + first;
    xd_batch operand = xd_planes(space[OPERAND], 0, count);
    xd_batch factor = xd_planes(space[FACTOR], 0, count);
    xd_batch square = xd_rows(operand, 0, factor.rows);
    TRY(xd_poll(job));
    xd_step(job, (double)count / (double)job->device_count *
                     device->ops->product_seconds(device, rows.count, work->order, work->order));
    TRY(xd_rns_reduce(job, &work->right->power, index, square, primes));
    device->ops->pack(device, factor, square, false);

    square.count = factor.count = planes_of(&work->result->power, first, count);
    if (square.count) {
        xd_batch product = xd_planes(space[PRODUCT], 0, square.count);
        if (work->left != work->right)
            TRY(xd_rns_reduce(job, &work->left->power, index, square, primes));
        device->ops->product(device, xd_rows(product, rows.first, rows.count),
                             xd_rows(square, rows.first, rows.count), factor, primes);
        if (rows.count == work->order)
            xd_rns_store(job, &work->result->power, first, index, product);
    }

    operand.count = factor.count = planes_of(&work->result->baby_steps, first, count);
    if (operand.count) {
        size_t upper = work->right->baby_steps.rows, lower = work->left->baby_steps.rows;
        xd_batch steps = xd_planes(space[STEPS], 0, operand.count);
        operand = xd_rows(operand, 0, lower);
        TRY(xd_rns_reduce(job, &work->right->baby_steps, index, xd_rows(steps, 0, upper), primes));
        TRY(xd_rns_reduce(job, &work->left->baby_steps, index, operand, primes));
        device->ops->product(device, xd_rows(steps, upper, lower), operand, factor, primes);
        xd_rns_store(job, &work->result->baby_steps, first, index, steps);
    }
    return EXADET_OK;
}

static xd_key key_of(const xd_job *job, const xd_power_product *work, size_t plane)
{
    xd_subject subject = xd_subtopic(job->subject, work->step_rows);
    return (xd_key){XD_POWER_PLANE,
                    xd_subtopic(xd_subtopic(subject, work->planes[0]), work->planes[1]), plane};
}

exadet_status xd_find_saved_power(xd_job *job, xd_power_product *work)
{
    xd_record record = xd_find_record(job, (xd_key){XD_POWER_SIZES, job->subject, work->step_rows});
    if (record.left) {
        TRY(xd_read_record(&record, work->planes, sizeof work->planes));
        TRY(xd_require_sound(&record, work->planes[0] && work->planes[1]));
        while (work->saved < xd_max(work->planes[0], work->planes[1]) &&
               xd_find_record(job, key_of(job, work, work->saved)).left)
            work->saved++;
    }
    TRY(XD_AGREE(job, &work->planes));
    return XD_AGREE(job, &work->saved);
}

/* On the host a plane is that of the power and then that of the baby steps, if each has one. */
static size_t entries_of(const xd_power_product *work, size_t plane, size_t part)
{
    return plane < work->planes[part] ? (part ? work->step_rows : work->order) * work->order : 0;
}

static size_t bytes_of(const xd_power_product *work, size_t plane)
{
    return (entries_of(work, plane, 0) + entries_of(work, plane, 1)) * sizeof(int32_t);
}

static void import_plane(xd_job *job, const xd_power_product *work, const xd_batch *space,
                         size_t plane, const int32_t *from)
{
    if (entries_of(work, plane, 0))
        xd_rns_import(job, &work->result->power, plane, xd_planes(space[PRODUCT], 0, 1), from);
    if (entries_of(work, plane, 1))
        xd_rns_import(job, &work->result->baby_steps, plane, xd_planes(space[STEPS], 0, 1),
                      from + entries_of(work, plane, 0));
}

static void export_plane(xd_device *device, const xd_power_product *work, const xd_batch *space,
                         size_t plane, xd_share rows, int32_t *to, const uint32_t *prime)
{
    if (entries_of(work, plane, 0))
        device->ops->download(device, to + rows.first * work->order,
                              xd_rows(xd_planes(space[PRODUCT], 0, 1), rows.first, rows.count),
                              prime);
    if (entries_of(work, plane, 1))
        device->ops->download(device, to + entries_of(work, plane, 0),
                              xd_planes(space[STEPS], 0, 1), prime);
}

static void keep_plane(xd_job *job, const xd_power_product *work, size_t plane, const int32_t *data)
{
    if (xd_keeps_bulk(job))
        XD_KEEP(job, key_of(job, work, plane), {data, bytes_of(work, plane)});
}

static exadet_status recall_plane(xd_job *job, const xd_power_product *work, const xd_batch *space,
                                  size_t plane, int32_t *data)
{
    xd_record record = xd_find_record(job, key_of(job, work, plane));
    TRY(xd_poll(job));
    if (xd_mpi_rank(job) == 0)
        TRY(xd_read_record(&record, data, bytes_of(work, plane)));
    TRY(xd_broadcast(job, data, bytes_of(work, plane), 0));
    import_plane(job, work, space, plane, data);
    return EXADET_OK;
}

/* A wave has at most one plane for each device of each rank. */
static exadet_status multiply_wave(xd_job *job, const xd_power_product *work, workspace *spaces,
                                   xd_share wave, const uint32_t *primes, int32_t *own)
{
    size_t ranks = xd_mpi_size(job), entries = bytes_of(work, 0) / sizeof(int32_t);
    xd_share rows = {0, work->order};
    for (size_t k = xd_mpi_rank(job), i = 0; k < wave.count; k += ranks, i++) {
        size_t plane = wave.first + k;
        TRY(multiply_planes(job, work, spaces[i], i, (xd_share){plane, 1}, rows, primes));
        export_plane(job->devices[i], work, spaces[i], plane, rows, own + i * entries,
                     &primes[plane]);
    }
    TRY(xd_wait(job));
    for (size_t k = 0; k < wave.count; k++) {
        size_t plane = wave.first + k, owner = k % ranks;
        int32_t *data = own + (owner == xd_mpi_rank(job) ? k / ranks : job->device_count) * entries;
        TRY(xd_broadcast(job, data, bytes_of(work, plane), owner));
        if (owner != xd_mpi_rank(job))
            import_plane(job, work, spaces[0], plane, data);
        keep_plane(job, work, plane, data);
    }
    return EXADET_OK;
}

/* All ranks share the rows of the power. Each finds the baby steps, which are few. */
static exadet_status multiply_by_rows(xd_job *job, const xd_power_product *work,
                                      const xd_batch *space, size_t plane, const uint32_t *primes,
                                      int32_t *data)
{
    xd_share rows = xd_own_share(job, work->order);
    TRY(multiply_planes(job, work, space, 0, (xd_share){plane, 1}, rows, primes));
    export_plane(job->devices[0], work, space, plane, rows, data, &primes[plane]);
    TRY(xd_wait(job));
    TRY(xd_gather(job, data, entries_of(work, plane, 0) / work->order, work->order * sizeof *data));
    import_plane(job, work, space, plane, data);
    keep_plane(job, work, plane, data);
    return EXADET_OK;
}

/* The planes pass through the host, where they are exchanged and saved. */
static exadet_status multiply_in_waves(xd_job *job, const xd_power_product *work, workspace *spaces,
                                       const xd_crt *crt)
{
    XD_ARENA(arena, job->context);
    size_t ranks = xd_mpi_size(job), wave = ranks * job->device_count;
    size_t shared = xd_planes_shared_by_rows(crt->count - work->saved, ranks, work->order);
    size_t end = crt->count - shared;
    int32_t *own;
    TRY(XD_NEW(&arena, &own, (job->device_count + (ranks > 1)) * bytes_of(work, 0) / sizeof *own));
    for (size_t plane = 0; plane < work->saved; plane++)
        TRY(recall_plane(job, work, spaces[0], plane, own));
    for (size_t first = work->saved; first < end; first += wave)
        TRY(multiply_wave(job, work, spaces, (xd_share){first, xd_min(wave, end - first)},
                          crt->primes, own));
    for (size_t plane = end; plane < crt->count; plane++)
        TRY(multiply_by_rows(job, work, spaces[0], plane, crt->primes, own));
    return EXADET_OK;
}

static exadet_status multiply_in_queues(xd_job *job, const xd_power_product *work,
                                        workspace *spaces, const xd_crt *crt)
{
    for (size_t first = 0, i = 0; first < crt->count; i = (i + 1) % job->device_count) {
        size_t count = xd_min(spaces[i][OPERAND].count, crt->count - first);
        TRY(multiply_planes(job, work, spaces[i], i, (xd_share){first, count},
                            (xd_share){0, work->order}, crt->primes));
        first += count;
    }
    return EXADET_OK;
}

/* An entry of a product is at most the norm of a row times that of a column. */
static exadet_status count_planes(xd_job *job, xd_power_product *work)
{
    const xd_power *left = work->left, *right = work->right;
    double gain = right->power.norms.column;
    double bits[2] = {left->power.norms.row + gain,
                      fmax(right->baby_steps.norms.row, left->baby_steps.norms.row + gain)};
    for (size_t part = 0; part < 2; part++) {
        size_t count;
        TRY(xd_count_primes(job, &count, 0, bits[part]));
        work->planes[part] = count;
    }
    if (xd_keeps_bulk(job))
        XD_KEEP(job, ((xd_key){XD_POWER_SIZES, job->subject, work->step_rows}),
                {work->planes, sizeof work->planes});
    return XD_AGREE(job, &work->planes);
}

exadet_status xd_multiply_powers(xd_job *job, xd_arena *arena, xd_power_product *work)
{
    xd_rns_matrix *power = &work->result->power, *steps = &work->result->baby_steps;
    size_t n = work->order, rows = work->step_rows;
    if (!work->saved)
        TRY(count_planes(job, work));
    TRY(xd_rns_reserve(job, arena, power, work->layout, n, n, 0, work->planes[0]));
    TRY(xd_rns_reserve(job, arena, steps, work->layout, rows, n, 0, work->planes[1]));
    const xd_crt *crt = power->crt.count > steps->crt.count ? &power->crt : &steps->crt;

    XD_ARENA(scratch, job->context);
    workspace spaces[XD_MAX_DEVICES];
    bool in_waves = job->cluster || work->saved || xd_keeps_bulk(job);
    for (size_t i = 0; i < job->device_count; i++) {
        size_t left_rows = work->left ? work->left->baby_steps.rows : 0;
        spaces[i][OPERAND] = (xd_batch){XD_ROWS, .rows = xd_max(n, left_rows), .cols = n};
        spaces[i][FACTOR] = (xd_batch){XD_FACTOR, .rows = n, .cols = n};
        spaces[i][PRODUCT] = (xd_batch){XD_ROWS, .rows = n, .cols = n};
        spaces[i][STEPS] = (xd_batch){XD_ROWS, .rows = rows, .cols = n};
        TRY(xd_new_batches(job, &scratch, job->devices[i], spaces[i], BATCHES, 1,
                           in_waves ? 1 : xd_ceil_div(crt->count, job->device_count)));
    }
    TRY((in_waves ? multiply_in_waves : multiply_in_queues)(job, work, spaces, crt));
    xd_rns_seal(job, power);
    xd_rns_seal(job, steps);
    if (work->layout == XD_FACTOR) /* the last step, and the longest */
        TRY(xd_use_idle_time(job));
    TRY(xd_rns_measure(job, power));
    return xd_rns_measure(job, steps);
}
