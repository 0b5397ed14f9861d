#include "host/algorithms/block_krylov/power_product.h"

#include <math.h>

#include "host/arithmetic/modular/winograd_room.h"
#include "host/base/primes.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"

/* How many of the planes [first, first + count) a matrix has. */
static size_t planes_of(const xd_rns_matrix *rns, size_t first, size_t count)
{
    return first < rns->crt.count ? xd_min(count, rns->crt.count - first) : 0;
}

exadet_status xd_multiply_planes(xd_job *job, const xd_power_product *work, const xd_batch *space,
                                 size_t index, xd_share planes, xd_share rows,
                                 const uint32_t *all_primes)
{
    xd_device *device = job->devices[index];
    size_t first = planes.first, count = planes.count;
    const uint32_t *primes = all_primes + first;
    xd_batch operand = xd_planes(space[XD_POWER_OPERAND], 0, count);
    xd_batch factor = xd_planes(space[XD_POWER_FACTOR], 0, count);
    xd_batch square = xd_rows(operand, 0, factor.rows);
    TRY(xd_poll(job));
    xd_step(job, (double)count / (double)job->device_count *
                     device->ops->product_seconds(device, rows.count, work->order, work->order));
    TRY(xd_rns_reduce(job, &work->right->power, index, square, primes));
    device->ops->pack(device, factor, square, false);

    square.count = factor.count = planes_of(&work->result->power, first, count);
    if (square.count) {
        xd_batch product = xd_planes(space[XD_POWER_RESULT], 0, square.count);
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
        xd_batch steps = xd_planes(space[XD_POWER_STEPS], 0, operand.count);
        operand = xd_rows(operand, 0, lower);
        TRY(xd_rns_reduce(job, &work->right->baby_steps, index, xd_rows(steps, 0, upper), primes));
        TRY(xd_rns_reduce(job, &work->left->baby_steps, index, operand, primes));
        device->ops->product(device, xd_rows(steps, upper, lower), operand, factor, primes);
        xd_rns_store(job, &work->result->baby_steps, first, index, steps);
    }
    return EXADET_OK;
}

static exadet_status multiply_in_queues(xd_job *job, const xd_power_product *work,
                                        xd_power_batches *spaces, const xd_crt *crt)
{
    for (size_t first = 0, i = 0; first < crt->count; i = (i + 1) % job->device_count) {
        size_t count = xd_min(spaces[i][XD_POWER_OPERAND].count, crt->count - first);
        TRY(xd_multiply_planes(job, work, spaces[i], i, (xd_share){first, count},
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
    return xd_exchange_sizes(job, work);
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
    xd_power_batches spaces[XD_MAX_DEVICES] = {0};
    bool in_waves = xd_power_is_exchanged(job, work);
    for (size_t i = 0; i < job->device_count; i++) {
        spaces[i][XD_POWER_OPERAND] =
            (xd_batch){XD_ROWS, .rows = xd_max(n, work->left_rows), .cols = n};
        spaces[i][XD_POWER_FACTOR] = (xd_batch){XD_FACTOR, .rows = n, .cols = n};
        spaces[i][XD_POWER_RESULT] = (xd_batch){XD_ROWS, .rows = n, .cols = n};
        spaces[i][XD_POWER_STEPS] = (xd_batch){XD_ROWS, .rows = rows, .cols = n};
        TRY(xd_new_batches(job, &scratch, job->devices[i], spaces[i], XD_POWER_BATCHES, 1,
                           in_waves ? 1 : xd_ceil_div(crt->count, job->device_count)));
    }
    TRY(xd_lend_room(job, &scratch, n));
    TRY((in_waves ? xd_multiply_in_waves : multiply_in_queues)(job, work, spaces, crt));
    xd_rns_seal(job, power);
    xd_rns_seal(job, steps);
    TRY(xd_rns_measure(job, power));
    return xd_rns_measure(job, steps);
}
