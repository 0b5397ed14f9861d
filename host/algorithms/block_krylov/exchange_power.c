/* The planes of a power on their way between ranks, and to and from a checkpoint. */
#include "host/algorithms/block_krylov/krylov_plan.h"
#include "host/algorithms/block_krylov/power_product.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/cluster.h"
#include "host/runtime/devices.h"
#include "host/runtime/identity.h"
#include "host/runtime/progress.h"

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
        xd_rns_import(job, &work->result->power, plane, xd_planes(space[XD_POWER_RESULT], 0, 1),
                      from);
    if (entries_of(work, plane, 1))
        xd_rns_import(job, &work->result->baby_steps, plane, xd_planes(space[XD_POWER_STEPS], 0, 1),
                      from + entries_of(work, plane, 0));
}

static void export_plane(xd_device *device, const xd_power_product *work, const xd_batch *space,
                         size_t plane, xd_share rows, int32_t *to, const uint32_t *prime)
{
    if (entries_of(work, plane, 0))
        device->ops->download(
            device, to + rows.first * work->order,
            xd_rows(xd_planes(space[XD_POWER_RESULT], 0, 1), rows.first, rows.count), prime);
    if (entries_of(work, plane, 1))
        device->ops->download(device, to + entries_of(work, plane, 0),
                              xd_planes(space[XD_POWER_STEPS], 0, 1), prime);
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
static exadet_status multiply_wave(xd_job *job, const xd_power_product *work,
                                   xd_power_batches *spaces, xd_share wave, const uint32_t *primes,
                                   int32_t *own)
{
    size_t ranks = xd_mpi_size(job), entries = bytes_of(work, 0) / sizeof(int32_t);
    xd_share rows = {0, work->order};
    for (size_t k = xd_mpi_rank(job), i = 0; k < wave.count; k += ranks, i++) {
        size_t plane = wave.first + k;
        TRY(xd_multiply_planes(job, work, spaces[i], i, (xd_share){plane, 1}, rows, primes));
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
    TRY(xd_multiply_planes(job, work, space, 0, (xd_share){plane, 1}, rows, primes));
    export_plane(job->devices[0], work, space, plane, rows, data, &primes[plane]);
    TRY(xd_wait(job));
    TRY(xd_gather(job, data, entries_of(work, plane, 0) / work->order, work->order * sizeof *data));
    import_plane(job, work, space, plane, data);
    keep_plane(job, work, plane, data);
    return EXADET_OK;
}

exadet_status xd_multiply_in_waves(xd_job *job, const xd_power_product *work,
                                   xd_power_batches *spaces, const xd_crt *crt)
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

bool xd_power_is_exchanged(const xd_job *job, const xd_power_product *work)
{
    return job->cluster || work->saved || xd_keeps_bulk(job);
}

exadet_status xd_exchange_sizes(xd_job *job, xd_power_product *work)
{
    if (xd_keeps_bulk(job))
        XD_KEEP(job, ((xd_key){XD_POWER_SIZES, job->subject, work->step_rows}),
                {work->planes, sizeof work->planes});
    return XD_AGREE(job, &work->planes);
}
