/* LU modulo many primes on GPUs. The cards share the primes, or the rows of one plane if that is
 * too large for a card or the primes are few. */
#include <math.h>

#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/arithmetic/modular/elimination.h"
#include "host/arithmetic/modular/rns_matrix.h"
#include "host/runtime/devices.h"
#include "host/runtime/report.h"

enum { ENTRY_BYTES = 3, SHORT_BITS = 16 };

typedef struct {
    xd_job *job;
    const exadet_matrix *matrix;
    xd_elimination full;
    bool shares_rows;
    xd_rns_matrix *digits; /* NULL if the host sends each plane */
} prepared;

/* Short entries are the same residues modulo all long primes, so one plane goes up and is doubled.
 */
static exadet_status load_part(const prepared *work, size_t index, const xd_part *part,
                               const uint32_t *primes)
{
    xd_device *device = part->device;
    size_t count = part->batch.count;
    if (work->digits)
        return xd_rns_reduce(work->job, work->digits, index, part->batch, primes);
    bool are_alike = work->matrix->width <= 2;
    for (size_t plane = 0; plane < count; plane++)
        are_alike &= primes[plane] >> SHORT_BITS > 0;
    for (size_t plane = 0; plane < (are_alike ? 1 : count); plane++)
        TRY(xd_load_plane(work->job, part, plane, work->matrix, primes[plane], 0));
    for (size_t done = 1; are_alike && done < count; done *= 2) {
        size_t more = xd_min(done, count - done);
        device->ops->copy(device, xd_planes(part->batch, done, more), device,
                          xd_planes(part->batch, 0, more));
    }
    return EXADET_OK;
}

static exadet_status find_dets(void *shared, xd_block dets, const uint32_t *primes)
{
    const prepared *work = shared;
    xd_part parts[XD_MAX_DEVICES];
    xd_elimination lu = work->full;
    if (!work->shares_rows) {
        lu.parts = parts;
        xd_deal_planes(&lu, &work->full, dets.rows);
    }
    lu.primes = primes;
    for (size_t i = 0; i < lu.part_count; i++)
        TRY(load_part(work, i, &lu.parts[i], primes + lu.parts[i].plane));
    xd_eliminate(&lu);
    TRY(xd_wait(work->job));
    for (size_t i = 0; i < dets.rows; i++)
        *xd_row(dets, i) = lu.dets[i];
    return EXADET_OK;
}

/* Each card then holds the digits, a plane to bring them in, and at least one to eliminate. */
static bool holds_digits(const xd_job *job, size_t order, double entry_bits, size_t primes)
{
    return entry_bits >= SHORT_BITS && primes > 2 &&
           xd_gpus_for(job, order, 2 * ENTRY_BYTES * (entry_bits / XD_DIGIT_BITS + 3), NULL) == 1;
}

size_t xd_lu_holders(const xd_job *job, size_t order, size_t primes)
{
    size_t fewest = xd_gpus_for(job, order, ENTRY_BYTES, NULL),
           holders = xd_holders_for(job, order, ENTRY_BYTES);
    return fewest && 2 * primes <= holders ? holders : fewest;
}

exadet_status xd_prepare_lu_on_gpus(xd_job *job, xd_arena *arena, xd_modular_task *task,
                                    const exadet_matrix *matrix, double entry_bits, size_t primes)
{
    size_t n = matrix->rows, devices = xd_lu_holders(job, n, primes);
    prepared *work;
    TRY(XD_NEW(arena, &work, 1));
    *work =
        (prepared){.job = job, .matrix = matrix, .full = {.rows = n}, .shares_rows = devices > 1};
    xd_report_devices(job);
    if (!work->shares_rows && holds_digits(job, n, entry_bits, primes)) {
        TRY(XD_NEW(arena, &work->digits, 1));
        TRY(xd_rns_upload(job, arena, work->digits, matrix, XD_ROWS));
    }
    TRY(work->shares_rows ? xd_new_elimination(job, arena, arena, &work->full, ENTRY_BYTES, devices)
                          : xd_new_eliminations(job, arena, &work->full, n, xd_max(primes, 1)));
    *task = (xd_modular_task){
        .width = 1, .shared = work, .group = work->full.planes, .solve_on_devices = find_dets};
    return EXADET_OK;
}

double xd_lu_on_gpus_seconds(const xd_job *job, size_t order, double entry_bits, size_t primes)
{
    size_t devices = xd_lu_holders(job, order, primes);
    if (devices == 0)
        return INFINITY;
    const xd_device *device = job->devices[0];
    size_t each = devices > 1 ? primes : xd_ceil_div(primes, job->device_count);
    size_t entries = order * xd_round_up(order, 128),
           digits = (size_t)(entry_bits / XD_DIGIT_BITS) + 1;
    size_t planes =
        devices > 1 ? 1
                    : xd_max(1, xd_min(each, device->batch_bytes / (ENTRY_BYTES * entries + 1)));
    double n = (double)order, batches = (double)xd_ceil_div(each, planes), loading;
    if (entry_bits < SHORT_BITS)
        loading = batches * device->gpu->transfer_seconds(device, n * n);
    else if (holds_digits(job, order, entry_bits, primes))
        loading = device->gpu->transfer_seconds(device, 8 * n * n * (double)digits) +
                  (double)each * device->ops->combine_seconds(device, digits, entries);
    else
        loading = (double)primes * (device->gpu->transfer_seconds(device, 4 * n * n) +
                                    n * n * entry_bits / job->tuning->costs.reduction_limb_bits *
                                        job->tuning->limb_seconds / (double)job->core->threads);
    return loading +
           batches * xd_gpu_elimination_seconds(
                         job, (xd_elimination_shape){order, planes, ENTRY_BYTES}, devices);
}
