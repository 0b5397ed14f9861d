/* When devices share rows, and the life of the device that stands for them. */
#include "host/runtime/shared_rows.h"

#include <math.h>
#include <string.h>

#include "host/base/budget.h"
#include "host/runtime/devices.h"
#include "host/runtime/holders.h"

enum {
    GPU_STRIPE = 384, /* a multiple of each panel and of a band */
    CPU_STAGE_BYTES = 1 << 20,
    SMALL_PARTS = 1 << 17, /* bytes on a device, beside those that grow with the matrix */
};

static const double NETWORK_SECONDS = 2e-5,
                    NETWORK_RATE = 5e9; /* for a collective, and its bytes */
static const double LEAST_GAIN = 1.25;

/* A rank that shares the primes of an assignment is on its own for each of them. */
bool xd_holders_are_ranks(const xd_job *job)
{
    return xd_cluster_size(job) > 1 && !job->cluster;
}

size_t xd_all_holders(const xd_job *job)
{
    return xd_holders_are_ranks(job) ? xd_cluster_size(job) : job->device_count;
}

size_t xd_stripe_rows(const xd_job *job)
{
    return job->tuning->stripe_rows ? job->tuning->stripe_rows
           : xd_on_gpu(job)         ? GPU_STRIPE
                                    : XD_BAND_ROWS / 2;
}

/* Beside its rows, each of several devices holds up to half as many visitors, of three bytes an
 * entry, and a larger share of multiples. */
size_t xd_gpus_for(const xd_job *job, size_t order, double entry_bytes, double *needed)
{
    double pitch = (double)xd_round_up(order, 128);
    if (!xd_on_gpu(job))
        return 0;
    for (size_t count = 1;; count = xd_all_holders(job)) {
        size_t rows = xd_round_up(xd_ceil_div(order, count),
                                  count > 1 ? xd_stripe_rows(job) : XD_NARROW_ROWS);
        double bytes = (double)(rows + 2 * (size_t)XD_NARROW_ROWS) * pitch *
                           (entry_bytes + (count > 1 ? 1.7 : 0)) +
                       SMALL_PARTS;
        bool fits = true;
        for (size_t i = 0; i < xd_min(count, job->device_count); i++)
            fits &= bytes <= (double)xd_device_room(job->context, job->devices[i]);
        if (needed)
            *needed = bytes;
        if (fits || count == xd_all_holders(job))
            return fits ? count : 0;
    }
}

double xd_exchange_seconds(const xd_job *job, size_t holders, double bytes)
{
    const xd_device *device = job->devices[0];
    if (holders <= 1)
        return 0;
    if (job->device_count > 1 && device->gpu)
        return device->gpu->link_seconds(device, bytes, holders);
    return NETWORK_SECONDS * log2((double)holders) + bytes / NETWORK_RATE +
           (device->gpu ? device->gpu->transfer_seconds(device, bytes) : 0);
}

/* Each level of the recursion above the stripes sends every row once. */
double xd_shared_elimination_seconds(const xd_job *job, size_t holders, size_t order, size_t width)
{
    const double PANEL_COMMANDS = 8;
    double n = (double)order, stripes = n / (double)xd_stripe_rows(job) + 1;
    double bytes = n * n * (double)(xd_on_gpu(job) ? width : sizeof(int32_t));
    return stripes * (log2(stripes) * xd_exchange_seconds(job, holders, bytes / stripes) +
                      PANEL_COMMANDS * xd_exchange_seconds(job, holders, 0));
}

/* One choice serves all the stages of a job. It weighs what a determinant's lifting would gain
 * against all its exchanges, for which the other stages count as two eliminations. */
size_t xd_holders_for(const xd_job *job, size_t order, double entry_bytes)
{
    const xd_device *device = job->devices[0];
    size_t all = xd_all_holders(job);
    if (all <= 1 || order == 0)
        return 1;
    size_t fewest = xd_gpus_for(job, order, entry_bytes, NULL);
    if (xd_on_gpu(job) && fewest != 1)
        return xd_max(fewest, 1);
    xd_block_shape shape = {
        .order = order, .columns = 12, .planes = 1, .width = 1, .prime = 16381, .largest = 128};
    double alone = device->ops->lift_block_seconds(device, shape) /
                   (double)(device->takes_threads ? job->core->threads : 1);
    double shared = alone / (double)all +
                    2 * xd_exchange_seconds(job, all, 2.0 * (double)(order * shape.columns));
    shared += 2 * xd_shared_elimination_seconds(job, all, order, 2) /
              ((double)order / (double)shape.columns);
    return job->tuning->stripe_rows || LEAST_GAIN * shared < alone ? all : 1;
}

static exadet_status new_holders(xd_job *job, xd_arena *arena, xd_holders **made)
{
    xd_holders *self;
    xd_cluster *cluster = job->context->cluster;
    const xd_device *model = job->devices[0];
    TRY(XD_NEW(arena, made, 1));
    memset(self = *made, 0, sizeof *self);
    self->context = job->context;
    self->cluster = cluster && cluster->size > 1 ? cluster : NULL;
    self->count = self->cluster ? cluster->size : job->device_count;
    self->first = self->cluster ? cluster->rank : 0;
    self->member_count = job->device_count;
    memcpy(self->members, job->devices, sizeof self->members);
    self->base = (xd_device){.ops = &XD_SHARED_OPERATIONS,
                             .gpu = model->gpu ? &XD_SHARED_GPU_OPERATIONS : NULL,
                             .ordinal = model->ordinal,
                             .stage_bytes = model->gpu ? xd_min(model->stage_bytes, XD_PARCEL_BYTES)
                                                       : CPU_STAGE_BYTES,
                             .panel_rows = model->panel_rows,
                             .stripe = xd_stripe_rows(job),
                             .period = xd_stripe_rows(job) * self->count};
    for (size_t i = 1; i < self->member_count; i++)
        self->base.stage_bytes = xd_min(self->base.stage_bytes, self->members[i]->stage_bytes);
    self->is_linked =
        self->member_count > 1 && model->gpu && model->gpu->link(self->members, self->member_count);
    /* Another rank's card may stage more than this one's. */
    TRY(XD_NEW(arena, &self->staged,
               self->first && model->gpu ? XD_PARCEL_BYTES : self->base.stage_bytes));
    return XD_NEW(arena, &self->parcel, XD_PARCEL_BYTES);
}

static void close_holders(void *device)
{
    xd_holders *self = device;
    xd_give_command(self, (xd_command){XD_END});
    self->context->shared_rows = NULL;
}

exadet_status xd_open_holders(xd_job *job, xd_arena *arena, xd_device **device, size_t holders)
{
    xd_holders *self;
    *device = holders > 1 ? job->context->shared_rows : job->devices[0];
    if (*device)
        return EXADET_OK;
    TRY(new_holders(job, arena, &self));
    self->failure = EXADET_ERROR_CANCELLED; /* so nothing is sent before the assignment */
    TRY(xd_arena_adopt(arena, close_holders, self));
    *device = job->context->shared_rows = &self->base;
    XD_DETAIL(job, "%zu devices share the rows", holders);
    if (self->cluster)
        xd_give_assignment(job, XD_ROWS_ASSIGNMENT);
    return self->failure = self->cluster ? xd_compare_statuses(job->context, EXADET_OK) : EXADET_OK;
}

exadet_status xd_hold_rows(xd_job *job)
{
    XD_ARENA(arena, job->context);
    xd_cluster *cluster = job->cluster;
    xd_holders *self;
    TRY(new_holders(job, &arena, &self));
    self->failure = xd_compare_statuses(job->context, EXADET_OK);
    while (!cluster->assignment_has_ended) {
        xd_command command;
        cluster->least(0);
        cluster->broadcast(&command, sizeof command, 0);
        xd_carry_out(self, &command);
    }
    for (size_t i = 0; i < XD_SLOTS; i++)
        xd_empty_slot(self, &self->slots[i]);
    return self->failure;
}
