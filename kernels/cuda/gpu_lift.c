/* Dixon's lifting: four launches a step, and nothing leaves the card. */
#include "kernels/cuda/gpu.h"

static void sweep(gpu *card, xd_cuda_arguments arguments, xd_batch vectors, xd_batch matrix)
{
    arguments.to = gpu_planes(vectors);
    arguments.from = gpu_planes(matrix);
    arguments.width = (uint32_t)matrix.width;
    arguments.row_items = (uint32_t)xd_ceil_div(matrix.cols, 4);
    gpu_launch(card, XD_CUDA_SWEEP, arguments.row_items * xd_ceil_div(matrix.rows, XD_CUDA_RUN),
               matrix.count * arguments.sides, arguments);
}

void gpu_lift(xd_device *device, const xd_lifting *lifting)
{
    gpu *card = gpu_enter(device);
    size_t sides = lifting->residual.rows, entries = sides * gpu_planes(lifting->residual).pitch;
    size_t planes = lifting->matrix.count;
    if (planes * entries * sizeof(int64_t) > card->workspace_bytes || planes * sides > UINT16_MAX)
        gpu_fail(card, EXADET_ERROR_MEMORY, "lifting", "the entries are too wide for this card");
    if (!gpu_reserve(card, 0, 1)) {
        gpu_leave(card);
        return;
    }
    xd_cuda_arguments arguments = {.moduli = gpu_moduli(card, &lifting->prime, 1)};
    arguments.sums = (unsigned long long *)card->workspace;
    arguments.inverse = gpu_inverse_of(lifting->prime);
    arguments.cols = (uint32_t)lifting->matrix.cols;
    arguments.count = (uint32_t)lifting->residual.count;
    arguments.digits = (uint32_t)planes;
    arguments.sides = (uint32_t)sides;
    gpu_launch(card, XD_CUDA_CLEAR, planes * entries, 1, arguments);

    for (size_t row = 0; row < lifting->digits.rows; row += sides) {
        xd_batch digit = xd_rows(lifting->digits, row, sides);
        sweep(card, arguments, lifting->residual, lifting->inverse);
        arguments.to = gpu_planes(digit);
        gpu_launch(card, XD_CUDA_DIGIT, entries, 1, arguments);
        sweep(card, arguments, digit, lifting->matrix);
        arguments.to = gpu_planes(lifting->residual);
        gpu_launch(card, XD_CUDA_CARRY, entries, 1, arguments);
    }
    gpu_leave(card);
}

double gpu_lift_seconds(const xd_device *device, size_t order, size_t planes, size_t width)
{
    const double LAUNCHES = 2e-5;
    double bytes = 2 * (double)(order * order) * (double)(3 + planes * width);
    return LAUNCHES + 1.5 * bytes / ((const gpu *)device)->bandwidth;
}
