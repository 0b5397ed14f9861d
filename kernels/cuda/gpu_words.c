/* Dense work modulo one word, apart from the products, which gpu_update makes. */
#include <math.h>
#include <string.h>

#include "kernels/cuda/gpu.h"

enum { PART_ENTRIES = 1 << 26 }; /* a launch of `convert`; 32 bytes move for each, at the worst */

xd_cuda_word gpu_word(uint64_t modulus, size_t width)
{
    if (modulus == 0)
        return (xd_cuda_word){0};
    xd_divisor by = xd_divisor_of(modulus);
    unsigned __int128 ones = (UINT64_MAX / 255 >> (64 - 8 * width)) % modulus;
    return (xd_cuda_word){.value = modulus,
                          .inverse = by.inverse,
                          .offset = (uint64_t)((ones * ones % modulus << 31) % modulus),
                          .shift = (uint32_t)by.shift};
}

void *gpu_stage_words(xd_device *device, size_t bytes)
{
    gpu *card = gpu_enter(device);
    bool has_room = gpu_reserve(card, bytes + XD_LISTED_COLUMNS * sizeof(int32_t), 0);
    gpu_leave(card);
    return has_room ? gpu_stage(card, bytes) : NULL;
}

static int32_t *send_list(gpu *card, const size_t *list, size_t count)
{
    int32_t *staged = gpu_stage(card, count * sizeof *staged);
    for (size_t k = 0; k < count; k++)
        staged[k] = (int32_t)list[k];
    return gpu_send(card, staged, count * sizeof *staged);
}

static void launch_conversion(gpu *card, const xd_conversion *work, xd_cuda_arguments arguments)
{
    size_t rows = xd_min(work->rows, PART_ENTRIES / work->cols + 1);
    size_t planes = PART_ENTRIES / (rows * work->cols) + 1;
    for (size_t plane = 0; plane < work->count; plane += planes)
        for (size_t row = 0; row < work->rows; row += rows) {
            xd_cuda_arguments part = arguments;
            part.target = xd_array_from(arguments.target, plane, row, 0);
            part.source = xd_array_from(arguments.source, plane, row, 0);
            part.first = (uint32_t)row;
            part.count = (uint32_t)xd_min(rows, work->rows - row);
            gpu_launch(card, XD_CUDA_CONVERT,
                       xd_min(planes, work->count - plane) * part.count * work->cols, 1, part);
        }
}

void gpu_convert(xd_device *device, const xd_conversion *work)
{
    gpu *card = gpu_enter(device);
    size_t entries = work->count * work->rows * work->cols;
    xd_cuda_arguments arguments = {.target = work->to,
                                   .source = work->from,
                                   .word = gpu_word(work->modulus, 1),
                                   .cols = (uint32_t)work->cols,
                                   .mode = work->negates};
    if (entries > 0 && !card->failure) {
        if (work->columns)
            arguments.words = send_list(card, work->columns, work->cols);
        if (work->travel == XD_UPWARDS)
            arguments.source.data = gpu_send(card, work->from.data, entries * work->from.width);
        if (work->travel == XD_DOWNWARDS)
            arguments.target.data = card->mirror + (work->to.data - card->staging);
        launch_conversion(card, work, arguments);
        if (work->travel == XD_DOWNWARDS)
            gpu_transfer(card, work->to.data, arguments.target.data, entries * work->to.width,
                         cudaMemcpyDeviceToHost);
    }
    gpu_leave(card);
}

void gpu_exchange_pairs(xd_device *device, xd_array array, size_t rows, const size_t *pairs,
                        size_t count)
{
    gpu *card = gpu_enter(device);
    if (gpu_reserve(card, 2 * count * sizeof(int32_t), 0))
        gpu_launch(card, XD_CUDA_EXCHANGE_PAIRS, rows * array.width, 1,
                   (xd_cuda_arguments){.target = array,
                                       .words = send_list(card, pairs, 2 * count),
                                       .cols = (uint32_t)rows,
                                       .count = (uint32_t)count});
    gpu_leave(card);
}

void gpu_weigh(xd_device *device, xd_batch sums, xd_batch mat, xd_batch vectors, uint64_t modulus)
{
    gpu *card = gpu_enter(device);
    xd_array weights = xd_array_of(vectors);
    weights.plane_step *= vectors.count > 1;
    double row_seconds =
        (double)(vectors.rows * mat.cols * (8 * mat.width + 16)) / card->integer_rate;
    size_t lines = gpu_parts_in_launch(card, row_seconds,
                                       card->workspace_bytes /
                                           (vectors.rows * XD_CUDA_LANES * sizeof(uint64_t)));
    size_t rows = xd_min(lines, mat.rows), planes = xd_min(lines / xd_max(rows, 1), GPU_MAX_PLANES);
    for (size_t plane = 0; plane < mat.count; plane += planes)
        for (size_t row = 0; row < mat.rows; row += rows) {
            size_t count = xd_min(planes, mat.count - plane), height = xd_min(rows, mat.rows - row);
            xd_cuda_arguments arguments = {
                .to = gpu_planes(xd_rows(xd_planes(sums, plane, count), row, height)),
                .from = gpu_planes(xd_rows(xd_planes(mat, plane, count), row, height)),
                .source = xd_array_from(weights, plane, 0, 0),
                .word = gpu_word(modulus, mat.width),
                .sums = (unsigned long long *)card->workspace,
                .cols = (uint32_t)mat.cols,
                .count = (uint32_t)vectors.rows};
            gpu_launch(card, XD_CUDA_WEIGH_WORDS, height * vectors.rows * XD_CUDA_LANES, count,
                       arguments);
            gpu_launch(card, XD_CUDA_ADD_LANES, height * vectors.rows, count, arguments);
        }
    gpu_leave(card);
}

void gpu_sparse_product(xd_device *device, xd_batch c, const xd_sparse_rows *a, xd_batch b,
                        uint64_t modulus)
{
    gpu *card = gpu_enter(device);
    gpu_launch(card, XD_CUDA_SPARSE, c.rows * c.cols, 1,
               (xd_cuda_arguments){.to = gpu_planes(c),
                                   .from = gpu_planes(b),
                                   .sparse = *a,
                                   .word = gpu_word(modulus, c.width),
                                   .cols = (uint32_t)c.cols});
    gpu_leave(card);
}

static void subtract_stack_rows(gpu *card, size_t planes, xd_cuda_arguments step, uint32_t cols)
{
    step.row_items = cols;
    if (step.count && cols)
        gpu_launch(card, XD_CUDA_STACK_SUBTRACT, planes * step.count * cols, 1, step);
}

static void factor_planes(gpu *card, size_t planes, xd_cuda_arguments step)
{
    for (step.first = 0; step.first < step.end; step.first++) {
        gpu_launch(card, XD_CUDA_STACK_PIVOTS, planes, 1, step);
        gpu_launch(card, XD_CUDA_STACK_DIVIDE, planes * step.cols, 1, step);
        subtract_stack_rows(card, planes, step, step.cols - step.first - 1);
    }
}

static void finish_planes(gpu *card, size_t planes, xd_cuda_arguments step)
{
    gpu_launch(card, XD_CUDA_STACK_SHAPE, planes * step.end * step.count, 1, step);
    step.target = step.source;
    for (step.first = step.end; step.first-- > 0;) {
        step.count = step.first;
        subtract_stack_rows(card, planes, step, step.cols - step.end);
    }
}

void gpu_factor_stack(xd_device *device, const xd_stack_factors *work)
{
    gpu *card = gpu_enter(device);
    xd_batch lower = work->lower;
    size_t most = PART_ENTRIES / (lower.rows * lower.cols) + 1;
    for (size_t plane = 0; plane < lower.count; plane += most)
        (work->finishes ? finish_planes : factor_planes)(
            card, xd_min(most, lower.count - plane),
            (xd_cuda_arguments){.target = xd_array_from(xd_array_of(lower), plane, 0, 0),
                                .source = xd_array_from(xd_array_of(work->upper), plane, 0, 0),
                                .word = gpu_word(work->prime, lower.width),
                                .pivots = work->pivots + plane * work->cols,
                                .count = (uint32_t)lower.rows,
                                .cols = (uint32_t)lower.cols,
                                .end = (uint32_t)work->cols});
    gpu_leave(card);
}

void gpu_follow_stream(xd_device *device, void *stream)
{
    gpu *card = gpu_enter(device);
    if (!card->failure &&
        gpu_check(card, cudaEventRecord(card->event, stream), "an event on the caller's stream"))
        gpu_check(card, cudaStreamWaitEvent(card->stream, card->event, 0), "cudaStreamWaitEvent");
    gpu_leave(card);
}

/* A result is w^2 sums that a GEMM writes and the epilogue reads, and an operand is read about as
 * often as it is transposed. A step is a GEMM with its kernels, or a wait. */
double gpu_word_seconds(const xd_device *device, xd_word_load load, size_t width)
{
    const gpu *card = (const gpu *)device;
    double w = (double)width;
    return w * w * load.products / card->tensor_rate +
           (w * (8 * w + 2) * load.results + 2 * w * load.operands) / card->bandwidth +
           w * load.transfers / GPU_BUS_RATE +
           load.steps * (GPU_GEMM_SECONDS + 6 * GPU_LAUNCH_SECONDS);
}
