#include "host/arithmetic/modular/rns_matrix.h"

#include <math.h>
#include <string.h>

#include "host/base/budget.h"
#include "host/base/primes.h"
#include "host/runtime/devices.h"

enum { SHARED_WEIGHTS = 4000 };

static exadet_status allocate_copies(xd_job *job, xd_arena *arena, xd_rns_matrix *rns,
                                     xd_layout layout, size_t planes)
{
    bool transposed = layout == XD_FACTOR;
    TRY(XD_NEW(arena, &rns->owners, planes));
    for (size_t i = 0; i < job->device_count; i++) {
        rns->digits[i] = (xd_batch){.layout = layout, .count = planes};
        rns->digits[i].rows = transposed ? rns->cols : rns->rows;
        rns->digits[i].cols = transposed ? rns->rows : rns->cols;
        TRY(xd_new_batch(arena, job->devices[i], &rns->digits[i]));
    }
    return EXADET_OK;
}

static void exchange_planes(xd_job *job, const xd_rns_matrix *rns, size_t planes)
{
    for (size_t first = 0, end = 0; first < planes; first = end) {
        size_t owner = rns->owners[first];
        while (end < planes && rns->owners[end] == owner)
            end++;
        for (size_t i = 0; i < job->device_count; i++)
            if (i != owner)
                job->devices[i]->ops->copy(
                    job->devices[i], xd_planes(rns->digits[i], first, end - first),
                    job->devices[owner], xd_planes(rns->digits[owner], first, end - first));
    }
}

static exadet_status upload_digits(xd_job *job, xd_arena *arena, xd_rns_matrix *rns,
                                   const xd_reducer *reducer, xd_layout layout)
{
    TRY(allocate_copies(job, arena, rns, layout, reducer->digit_count));
    XD_ARENA(scratch, job->context);
    xd_device *device = job->devices[0];
    xd_batch plane = {.layout = XD_ROWS, .count = 1, .rows = rns->rows, .cols = rns->cols};
    int32_t *digits;
    TRY(XD_NEW(&scratch, &digits, plane.rows * plane.cols));
    TRY(xd_new_batch(&scratch, device, &plane));
    for (size_t i = 0; i < reducer->digit_count; i++) {
        xd_get_digits(reducer, digits, i);
        device->ops->upload(device, plane, digits, NULL);
        xd_rns_store(job, rns, i, 0, plane);
    }
    exchange_planes(job, rns, reducer->digit_count);
    return xd_wait(job);
}

exadet_status xd_rns_upload(xd_job *job, xd_arena *arena, xd_rns_matrix *rns,
                            const exadet_matrix *matrix, xd_layout layout)
{
    *rns = (xd_rns_matrix){.rows = matrix->rows, .cols = matrix->cols};
    TRY(xd_measure(job->context, &rns->norms, matrix));
    xd_reducer *reducer;
    TRY(XD_NEW(arena, &reducer, 1));
    TRY(xd_reducer_prepare(job, arena, reducer, matrix, matrix->cols));
    if (reducer->outlier_count == 0)
        return upload_digits(job, arena, rns, reducer, layout);
    rns->reducer = reducer;
    TRY(xd_new_reduced(arena, &rns->reduced, reducer, reducer->group));
    return allocate_copies(job, arena, rns, XD_ROWS, 1);
}

exadet_status xd_rns_reserve(xd_job *job, xd_arena *arena, xd_rns_matrix *rns, xd_layout layout,
                             size_t rows, size_t cols, size_t first, size_t count)
{
    *rns = (xd_rns_matrix){.rows = rows, .cols = cols};
    uint32_t *primes;
    TRY(XD_NEW(arena, &primes, count));
    TRY(xd_get_primes(job, primes, first, count));
    TRY(xd_crt_prepare(arena, &rns->crt, primes, count));
    return allocate_copies(job, arena, rns, layout, count + 1);
}

static void place(xd_device *device, xd_batch to, xd_batch from)
{
    if (to.layout == XD_FACTOR)
        device->ops->pack(device, to, from, true);
    else
        device->ops->copy(device, to, device, from);
}

void xd_rns_store(xd_job *job, const xd_rns_matrix *rns, size_t plane, size_t owner,
                  xd_batch residues)
{
    place(job->devices[owner], xd_planes(rns->digits[owner], plane, residues.count), residues);
    memset(rns->owners + plane, (int)owner, residues.count);
}

void xd_rns_import(xd_job *job, const xd_rns_matrix *rns, size_t plane, xd_batch staging,
                   const int32_t *residues)
{
    job->devices[0]->ops->upload(job->devices[0], staging, residues, &rns->crt.primes[plane]);
    xd_rns_store(job, rns, plane, 0, staging);
}

void xd_rns_seal(xd_job *job, xd_rns_matrix *rns)
{
    exchange_planes(job, rns, rns->crt.count);
    for (size_t i = 0; i < job->device_count; i++)
        job->devices[i]->ops->to_digits(job->devices[i], rns->digits[i], rns->crt.primes,
                                        rns->crt.scales, i ? NULL : &rns->measured);
}

exadet_status xd_rns_measure(xd_job *job, xd_rns_matrix *rns)
{
    TRY(xd_wait(job));
    double bits = log2(rns->measured) + (double)rns->crt.count * 0x1p-24;
    for (size_t i = 0; i < rns->crt.count; i++)
        bits += xd_prime_bits(rns->crt.primes[i]);
    rns->norms = (xd_norms){.frobenius = bits, .row = bits, .column = bits};
    return EXADET_OK;
}

exadet_status xd_rns_pack(xd_job *job, xd_arena *arena, xd_rns_matrix *packed,
                          const xd_rns_matrix *rns)
{
    *packed = *rns;
    TRY(allocate_copies(job, arena, packed, XD_FACTOR, rns->digits[0].count));
    for (size_t i = 0; i < job->device_count; i++)
        place(job->devices[i], packed->digits[i], rns->digits[i]);
    return EXADET_OK;
}

static void reduce_on_host(xd_job *job, const xd_rns_matrix *rns, size_t index, xd_batch to,
                           const uint32_t *moduli)
{
    xd_device *device = job->devices[index];
    const xd_reducer *reducer = rns->reducer;
    for (size_t i = 0; i < to.count; i++) {
        if (i % reducer->group == 0)
            xd_reduce(job->core, reducer, rns->reduced, moduli + i,
                      xd_min(reducer->group, to.count - i));
        device->ops->upload(device, rns->digits[index],
                            xd_row(rns->reduced.planes, i % reducer->group), moduli + i);
        place(device, xd_planes(to, i, 1), rns->digits[index]);
    }
}

typedef struct {
    const xd_crt *crt;
    xd_block table;
    const uint32_t *moduli;
} weighing;

static void weigh_row(void *shared, size_t row, const xd_core *core)
{
    (void)core;
    const weighing *work = shared;
    xd_crt_weights(work->crt, xd_window(work->table, row, 0, 1, work->table.cols),
                   work->moduli + row);
}

exadet_status xd_rns_reduce(xd_job *job, const xd_rns_matrix *rns, size_t device, xd_batch to,
                            const uint32_t *moduli)
{
    if (rns->reducer) {
        reduce_on_host(job, rns, device, to, moduli);
        return EXADET_OK;
    }
    XD_ARENA(scratch, job->context);
    xd_batch digits = rns->digits[device];
    xd_block table = {.data = NULL, .rows = to.count, .cols = digits.count, .stride = digits.count};
    TRY(XD_NEW(&scratch, &table.data, to.count * digits.count));
    if (rns->crt.count * to.count > SHARED_WEIGHTS)
        xd_parallel(job->core, to.count, weigh_row, &(weighing){&rns->crt, table, moduli});
    else if (rns->crt.count)
        xd_crt_weights(&rns->crt, table, moduli);
    else
        xd_radix_weights(table, moduli);
    job->devices[device]->ops->combine(job->devices[device], to, digits, table.data, moduli);
    return EXADET_OK;
}

exadet_status xd_new_batches(xd_job *job, xd_arena *arena, xd_device *device, xd_batch *batches,
                             size_t count, size_t least, size_t most)
{
    xd_arena *own;
    TRY(xd_new_arena(arena, &own));

    size_t bytes = 1;
    for (size_t i = 0; i < count; i++) {
        device->ops->measure(device, &batches[i]);
        bytes += batches[i].plane_bytes;
    }
    size_t planes = xd_max(least, device->batch_bytes / bytes / least * least);
    /* The host has more to hold than its batches. */
    size_t room = xd_device_room(job->context, device) / (device == job->context->cpu ? 2 : 1);
    planes = xd_max(1, xd_min(xd_min(planes, most), room / bytes));
    for (;; planes /= 2) {
        exadet_status status = EXADET_OK;
        for (size_t i = 0; i < count && status == EXADET_OK; i++) {
            batches[i].count = planes;
            status = xd_new_batch(own, device, &batches[i]);
        }
        if (status != EXADET_ERROR_MEMORY || planes == 1)
            return status;
        xd_arena_release(own);
    }
}
