/* Reduction and base extension. */
#include <math.h>
#include <string.h>

#include "kernels/cuda/gpu.h"

/* Each group of results gets the table's rows interleaved, with zeros for any that it lacks. One
 * more column cancels the bias with which the kernel reads the digits. */
static int32_t *send_table(gpu *card, xd_block table, const uint32_t *moduli, size_t bytes)
{
    int32_t *staged = memset(gpu_stage(card, bytes), 0, bytes);
    for (size_t i = 0; i < table.rows; i++) {
        int32_t *to =
            staged + i / XD_CUDA_GROUP * (table.cols + 1) * XD_CUDA_GROUP + i % XD_CUDA_GROUP;
        int64_t sum = 0;
        for (size_t j = 0; j < table.cols; j++)
            sum += to[j * XD_CUDA_GROUP] = xd_row(table, i)[j];
        to[table.cols * XD_CUDA_GROUP] = (int32_t)(-sum * XD_CUDA_BIAS % moduli[i]);
    }
    return gpu_send(card, staged, bytes);
}

static void combine_some(gpu *card, xd_batch to, xd_batch digits, xd_block table,
                         const uint32_t *moduli, bool adds)
{
    size_t group_bytes = XD_CUDA_GROUP * (digits.count + 1) * sizeof *table.data;
    size_t most = XD_CUDA_GROUP * xd_max(1, card->staging_bytes / 4 / group_bytes);
    double seconds = gpu_combine_seconds(&card->base, digits.count, to.plane_bytes / to.width);
    most = xd_round_up(gpu_parts_in_launch(card, seconds, xd_min(most, GPU_MAX_PLANES)),
                       XD_CUDA_GROUP);
    for (size_t plane = 0; plane < to.count; plane += most) {
        size_t count = xd_min(most, to.count - plane), groups = xd_ceil_div(count, XD_CUDA_GROUP);
        if (!gpu_reserve(card, groups * group_bytes, count))
            break;
        xd_cuda_arguments arguments = {gpu_planes(xd_planes(to, plane, count)), gpu_planes(digits)};
        arguments.moduli = gpu_moduli(card, moduli + plane, count);
        arguments.words = send_table(card, xd_window(table, plane, 0, count, digits.count),
                                     moduli + plane, groups * group_bytes);
        arguments.words_plane = group_bytes / sizeof *table.data;
        arguments.count = (uint32_t)count;
        arguments.digits = (uint32_t)digits.count;
        arguments.mode = adds;
        arguments.row_items = arguments.to.pitch / 8;
        gpu_launch(card, XD_CUDA_COMBINE, (size_t)arguments.to.rows * arguments.row_items, groups,
                   arguments);
    }
}

void gpu_combine(xd_device *device, xd_batch to, xd_batch digits, const int32_t *table,
                 const uint32_t *moduli)
{
    gpu *card = gpu_enter(device);
    size_t step =
        xd_min(XD_CUDA_DEPTH - 1, card->staging_bytes / 4 / XD_CUDA_GROUP / sizeof *table);
    for (size_t first = 0; first < digits.count; first += step)
        combine_some(card, to, xd_planes(digits, first, xd_min(step, digits.count - first)),
                     (xd_block){.data = (int32_t *)table + first, .stride = digits.count}, moduli,
                     first > 0);
    gpu_leave(card);
}

void gpu_to_digits(xd_device *device, xd_batch batch, const uint32_t *primes, const int32_t *scales,
                   double *norm)
{
    gpu *card = gpu_enter(device);
    size_t count = batch.count - 1, bytes = count * sizeof *scales;
    size_t slots = XD_CUDA_SLOTS * sizeof(double);
    if (gpu_reserve(card, bytes + 2 * slots, count)) {
        xd_cuda_arguments arguments = {.to = gpu_planes(batch), .count = (uint32_t)count};
        arguments.moduli = gpu_moduli(card, primes, count);
        arguments.words = gpu_send(card, memcpy(gpu_stage(card, bytes), scales, bytes), bytes);
        if (norm)
            arguments.reals = gpu_send(card, memset(gpu_stage(card, slots), 0, slots), slots);
        arguments.row_items = arguments.to.pitch / 4;
        gpu_launch(card, XD_CUDA_TO_DIGITS, (size_t)arguments.to.rows * arguments.row_items, 1,
                   arguments);
        if (norm)
            gpu_receive(card, arguments.reals,
                        (gpu_delivery){.to = norm,
                                       .from = NULL,
                                       .bytes = slots,
                                       .entries = (double)(batch.rows * batch.cols),
                                       .error = (double)count * 0x1p-63});
    }
    gpu_leave(card);
}

double gpu_combine_seconds(const xd_device *device, size_t digits, size_t entries)
{
    const double LAUNCH = 1e-6, REDUCTION = 12; /* a plane's share; in multiply-adds */
    const gpu *card = (const gpu *)device;
    double bytes = 3 * ((double)digits / XD_CUDA_GROUP + 1);
    return LAUNCH + (double)entries * fmax(bytes / card->bandwidth,
                                           ((double)digits + REDUCTION) / card->integer_rate);
}
