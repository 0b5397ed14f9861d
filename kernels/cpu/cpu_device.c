/* The processors as a device. XD_ROWS planes are row-major int32, and XD_FACTOR planes are strips
 * padded with zeros. Either way a plane is one run of entries, which is all that `combine` and
 * `to_digits` need to know. */
#include <stdlib.h>
#include <string.h>

#include "kernels/cpu/cpu_device.h"
#include "kernels/scalar.h"

enum {
    BATCH_BYTES = 12 << 20, /* stays in L3 from one giant step to the next */
    LEAST_BATCH = 4,
    PACK_ROWS = 96, /* a multiple of every strip width */
};

static xd_block plane_of(xd_batch batch, size_t plane)
{
    return (xd_block){.data = (int32_t *)xd_planes(batch, plane, 1).data,
                      .rows = batch.rows,
                      .cols = batch.cols,
                      .stride = batch.cols};
}

/* The batch with one row for each plane. */
static xd_block flattened(xd_batch batch)
{
    return (xd_block){.data = (int32_t *)batch.data,
                      .rows = batch.count,
                      .cols = batch.rows * batch.row_bytes / sizeof(int32_t),
                      .stride = batch.plane_bytes / sizeof(int32_t)};
}

static void measure(const xd_device *device, xd_batch *batch)
{
    if (batch->layout == XD_COMPACT) {
        xd_cpu_measure_compact(device, batch);
        return;
    }
    if (batch->layout == XD_REALS || batch->layout == XD_SLICES || batch->layout == XD_BAND) {
        xd_cpu_measure_reals(batch);
        return;
    }
    if (batch->layout == XD_NARROW || batch->layout == XD_STEP_SPACE) {
        xd_cpu_measure_narrow(device, batch);
        return;
    }
    size_t multiple = batch->layout == XD_FACTOR ? core_of(device)->kernels->strip : 1;
    size_t cols = xd_round_up(batch->cols, multiple);
    batch->width = batch->col_bytes =
        batch->width > sizeof(int32_t) ? sizeof(uint64_t) : sizeof(int32_t);
    batch->row_bytes = cols * batch->width;
    batch->plane_bytes = xd_padded(batch->rows * cols) * batch->width;
}

static exadet_status allocate(xd_device *device, xd_batch *batch)
{
    size_t bytes = batch->count * batch->plane_bytes;
    batch->data = bytes <= device->free_bytes ? xd_allocate_aligned(bytes) : NULL;
    if (!batch->data)
        return EXADET_ERROR_MEMORY;
    if (batch->layout == XD_NARROW)
        xd_fault_in(core_of(device), batch->data, bytes);
    device->free_bytes -= bytes;
    return EXADET_OK;
}

static void release(xd_device *device, xd_batch batch)
{
    device->free_bytes += batch.count * batch.plane_bytes;
    free(batch.data);
}

static void upload(xd_device *device, xd_batch to, const int32_t *from, const uint32_t *moduli)
{
    (void)moduli;
    if (to.layout == XD_COMPACT) {
        xd_cpu_upload_compact(device, to, from);
        return;
    }
    size_t entries = to.rows * to.cols;
    for (size_t i = 0; i < to.count; i++)
        memcpy(plane_of(to, i).data, from + i * entries, entries * sizeof *from);
}

static void download(xd_device *device, int32_t *to, xd_batch from, const uint32_t *moduli)
{
    for (size_t i = 0; i < from.count && !xd_is_halted(core_of(device), from.rows * from.cols); i++)
        for (size_t row = 0; row < from.rows; row++, to += from.cols)
            xd_canonical(to, xd_row(block_of(from, i), row), from.cols, moduli[i]);
}

static void copy(xd_device *device, xd_batch to, xd_device *owner, xd_batch from)
{
    (void)owner;
    for (size_t i = 0; i < to.count && !xd_is_halted(core_of(device), to.rows * to.cols); i++)
        memcpy(plane_of(to, i).data, plane_of(from, i).data, to.rows * to.row_bytes);
}

typedef struct {
    xd_batch to, from;
    bool transpose;
} pack_job;

/* Packs PACK_ROWS rows of one source plane. */
static void pack_task(void *shared, size_t index, const xd_core *core)
{
    const pack_job *job = shared;
    xd_block from = plane_of(job->from, index % job->from.count);
    int32_t *to = plane_of(job->to, index % job->from.count).data;
    size_t strip = core->kernels->strip, depth = job->to.rows, cols = job->to.cols;
    size_t first = index / job->from.count * PACK_ROWS, end = xd_min(first + PACK_ROWS, from.rows);
    size_t k_step = job->transpose ? 1 : from.stride, j_step = job->transpose ? from.stride : 1;
    if (xd_is_halted(core, PACK_ROWS * from.cols))
        return;

    for (size_t col = job->transpose ? first : 0; col < (job->transpose ? end : cols);
         col += strip) {
        size_t width = xd_min(strip, cols - col);
        for (size_t k = job->transpose ? 0 : first; k < (job->transpose ? depth : end); k++) {
            int32_t *out = to + col * depth + k * strip;
            const int32_t *in = from.data + k * k_step + col * j_step;
            for (size_t j = 0; j < width; j++)
                out[j] = in[j * j_step];
            for (size_t j = width; j < strip; j++)
                out[j] = 0;
        }
    }
}

static void pack(xd_device *device, xd_batch to, xd_batch from, bool transpose)
{
    xd_parallel(core_of(device), from.count * xd_ceil_div(from.rows, PACK_ROWS), pack_task,
                &(pack_job){to, from, transpose});
}

static void product(xd_device *device, xd_batch c, xd_batch a, xd_batch b, const uint32_t *moduli)
{
    xd_product first = {.c = plane_of(c, 0), .a = plane_of(a, 0), .b = plane_of(b, 0)};
    first.b_in_strips = true;
    first.moduli = moduli;
    if (device->room.entries &&
        xd_winograd_entries(c.rows, a.cols, c.cols, device->room.least_order)) {
        for (size_t i = 0; i < c.count; i++)
            xd_multiply_large(core_of(device),
                              &(xd_product){.c = plane_of(c, i),
                                            .a = plane_of(a, i),
                                            .b = plane_of(b, i),
                                            .b_in_strips = true,
                                            .is_reduced = true,
                                            .moduli = moduli + i},
                              device->room);
        return;
    }
    xd_multiply_series(core_of(device), &(xd_product_series){.first = first,
                                                             .count = c.count,
                                                             .c_step = flattened(c).stride,
                                                             .a_step = flattened(a).stride,
                                                             .b_step = flattened(b).stride});
}

static void combine(xd_device *device, xd_batch to, xd_batch digits, const int32_t *table,
                    const uint32_t *moduli)
{
    xd_block weights = {
        .data = (int32_t *)table, .rows = to.count, .cols = digits.count, .stride = digits.count};
    xd_multiply(core_of(device), &(xd_product){.c = flattened(to),
                                               .a = weights,
                                               .b = flattened(digits),
                                               .modulus_per_row = true,
                                               .moduli = moduli});
}

static void to_digits(xd_device *device, xd_batch batch, const uint32_t *primes,
                      const int32_t *scales, double *norm)
{
    double bound = xd_to_digits(core_of(device), flattened(batch), primes, scales);
    if (norm)
        *norm = bound;
}

static exadet_status wait_for_queue(xd_device *device)
{
    exadet_status failure = ((xd_cpu_device *)device)->failure;
    ((xd_cpu_device *)device)->failure = EXADET_OK;
    return failure;
}

static double product_seconds(const xd_device *device, size_t rows, size_t depth, size_t cols)
{
    const xd_core *core = core_of(device);
    double compute = xd_multiply_seconds(core->kernels, rows, depth, cols);
    double traffic = (double)(depth * cols * sizeof(int32_t)) / BYTES_PER_SECOND;
    return (compute > traffic ? compute : traffic) / (double)core->threads;
}

static double combine_seconds(const xd_device *device, size_t digits, size_t entries)
{
    return product_seconds(device, LEAST_BATCH, digits + LEAST_BATCH, entries) / LEAST_BATCH;
}

static void close_device(xd_device *device)
{
    (void)device;
}

static const xd_device_ops OPERATIONS = {
    .measure = measure,
    .allocate = allocate,
    .release = release,
    .upload = upload,
    .download = download,
    .copy = copy,
    .pack = pack,
    .product = product,
    .combine = combine,
    .to_digits = to_digits,
    .find_pivots = xd_cpu_find_pivots,
    .exchange_columns = xd_cpu_exchange_columns,
    .move = xd_cpu_move,
    .update = xd_cpu_update,
    .convert = xd_cpu_convert,
    .exchange_pairs = xd_cpu_exchange_pairs,
    .upload_digits = xd_cpu_upload_digits,
    .lift_block = xd_cpu_lift_block,
    .narrow = xd_cpu_narrow,
    .block_pass = xd_cpu_block_pass,
    .interleave = xd_cpu_interleave,
    .download_digits = xd_cpu_download_digits,
    .clear = xd_cpu_clear,
    .add_squares = xd_cpu_add_squares,
    .pack_band = xd_cpu_pack_band,
    .add_products = xd_cpu_add_products,
    .factor_block = xd_cpu_factor_block,
    .finish_rows = xd_cpu_finish_rows,
    .wait = wait_for_queue,
    .product_seconds = product_seconds,
    .combine_seconds = combine_seconds,
    .lift_block_seconds = xd_cpu_lift_block_seconds,
    .close = close_device,
};

void xd_make_cpu_device(xd_cpu_device *device, const xd_core *core, size_t memory)
{
    device->base.ops = &OPERATIONS;
    device->base.gpu = NULL;
    device->base.panel_rows = XD_SMALL_ORDER;
    device->base.stripe = device->base.period = 0;
    device->base.wave = 1;
    device->base.free_bytes = memory;
    device->base.batch_bytes = BATCH_BYTES;
    device->base.least_batch = LEAST_BATCH;
    device->base.takes_threads = true;
    device->base.room = (xd_room){0};
    device->base.message[0] = 0;
    device->core = core;
    device->failure = EXADET_OK;
}
