/* Dixon's steps on a block of columns: two GEMMs on bytes, each with a kernel for its epilogue. */
#include <math.h>

#include "kernels/cuda/gpu.h"

/* Of the matrix's bytes, in one GEMM. With more, cuBLAS takes a tile that is too wide for
 * so few vectors, and an H200 runs at as little as 50% of its bandwidth. */
enum { MOST_LINES = 30720 };

/* Modulo 2^64. Newton's iteration doubles the correct bits, and an odd p is its own inverse to 3.
 */
static uint64_t inverse_of(uint64_t p)
{
    uint64_t inverse = p;
    for (int i = 0; i < 5; i++)
        inverse *= 2 - p * inverse;
    return inverse;
}

/* As many rows go at a time as the workspace holds, and the depth in pieces whose sums fit. */
void gpu_block_pass(xd_device *device, const xd_block_pass *pass)
{
    gpu *card = gpu_enter(device);
    xd_batch matrix = pass->matrix;
    size_t depth = gpu_planes(matrix).pitch, pieces = xd_ceil_div(depth, card->most_depth);
    gemm_shape shape = {.n = xd_round_up(2 * pass->vectors.rows, 16)};
    size_t row_bytes = pieces * matrix.count * matrix.width * shape.n * sizeof(int32_t);
    size_t step = xd_min(card->workspace_bytes / xd_max(1, row_bytes),
                         xd_min(MOST_LINES / matrix.width, INT32_MAX / matrix.row_bytes));
    step -= step % 16;
    if (step == 0)
        gpu_fail(card, EXADET_ERROR_MEMORY, "lifting", "the entries are too wide for this card");
    else if (matrix.rows > step) /* in even parts */
        step = xd_round_up(xd_ceil_div(matrix.rows, xd_ceil_div(matrix.rows, step)), 16);
    for (size_t row = 0; row < matrix.rows && gpu_reserve(card, 0, 1); row += step) {
        size_t rows = xd_min(step, matrix.rows - row);
        shape.m = xd_round_up(rows * matrix.width, 16);
        xd_cuda_arguments arguments = {.to = gpu_planes(xd_columns(pass->result, row, rows)),
                                       .from = gpu_planes(matrix),
                                       .moduli = gpu_moduli(card, &pass->prime, 1),
                                       .words = card->workspace,
                                       .words_plane = shape.m * shape.n,
                                       .words_pitch = (uint32_t)shape.m,
                                       .inverse = inverse_of(pass->prime),
                                       .first = (uint32_t)pieces,
                                       .cols = (uint32_t)rows,
                                       .count = (uint32_t)pass->result.count,
                                       .digits = (uint32_t)matrix.count};
        for (size_t at = 0; at < matrix.count * pieces; at++) {
            size_t col = at % pieces * card->most_depth;
            xd_batch plane = xd_rows(xd_planes(matrix, at / pieces, 1), row, rows);
            shape.k = xd_min(card->most_depth, depth - col);
            gpu_gemm(card, shape, gpu_planes(xd_columns(plane, col, shape.k)),
                     gpu_planes(xd_columns(pass->vectors, col, shape.k)), 1,
                     card->workspace + at * arguments.words_plane);
        }
        gpu_launch(card, pass->carries ? XD_CUDA_BLOCK_CARRY : XD_CUDA_BLOCK_DIGIT,
                   pass->vectors.rows * rows, 1, arguments);
    }
    gpu_leave(card);
}

void gpu_interleave(xd_device *device, xd_batch to, xd_batch from, size_t stripe)
{
    gpu *card = gpu_enter(device);
    gpu_launch(card, XD_CUDA_INTERLEAVE, to.rows * to.row_bytes / 16, 1,
               (xd_cuda_arguments){.to = gpu_planes(to),
                                   .from = gpu_planes(from),
                                   .row_items = gpu_planes(to).pitch / 16,
                                   .first = (uint32_t)stripe,
                                   .cols = (uint32_t)to.cols,
                                   .count = (uint32_t)from.count});
    gpu_leave(card);
}

void gpu_lift_block(xd_device *device, const xd_block_lifting *lifting, int16_t *digits,
                    size_t steps)
{
    xd_batch residual = xd_planes(lifting->space, 0, lifting->planes);
    xd_batch x = xd_planes(lifting->space, lifting->planes, 1);
    gpu_enter(device);
    gpu_upload_cells(device, residual, lifting->residual, sizeof *lifting->residual,
                     lifting->stride);
    for (size_t step = 0; step < steps; step++) {
        gpu_block_pass(device, &(xd_block_pass){.result = x,
                                                .matrix = lifting->inverse,
                                                .vectors = xd_planes(residual, 0, 1),
                                                .prime = lifting->prime});
        gpu_block_pass(device, &(xd_block_pass){.result = residual,
                                                .matrix = lifting->matrix,
                                                .vectors = x,
                                                .carries = true,
                                                .prime = lifting->prime});
        gpu_download_digits(device, digits + step * lifting->columns * lifting->stride, x,
                            lifting->stride);
    }
    gpu_download_digits(device, lifting->residual, residual, lifting->stride);
    gpu_leave((gpu *)device);
}

/* A tile of a GEMM has 64 columns, however few are wanted. */
double gpu_lift_block_seconds(const xd_device *device, xd_block_shape shape)
{
    const gpu *card = (const gpu *)device;
    double bytes = (double)(shape.order * shape.order) * (double)(2 + shape.planes * shape.width);
    return (double)(1 + shape.planes) * GPU_GEMM_SECONDS + 3 * GPU_LAUNCH_SECONDS +
           GPU_WAIT_SECONDS +
           1.5 * gpu_transfer_seconds(device, 2 * (double)(shape.order * shape.columns)) +
           fmax(bytes / card->bandwidth,
                (double)xd_round_up(2 * shape.columns, 64) * bytes / card->tensor_rate);
}
