/* Dixon's steps on a block of columns: two GEMMs on bytes, each with a kernel for its epilogue. */
#include <math.h>
#include <string.h>

#include "kernels/cuda/gpu.h"

enum { MOST_ROWS = 32768 }; /* of the matrix in one GEMM */

static xd_cuda_planes narrow_planes(xd_batch batch)
{
    return (xd_cuda_planes){.data = batch.data,
                            .plane_bytes = batch.plane_bytes,
                            .rows = (uint32_t)batch.rows,
                            .pitch = (uint32_t)(batch.row_bytes / batch.width)};
}

/* One of `in` and `out` is NULL. On the host the rows are `stride` apart, and so are the planes'.
 */
static void transfer_shorts(gpu *card, xd_batch batch, const int16_t *in, int16_t *out,
                            size_t stride)
{
    size_t step = xd_max(1, card->staging_bytes / 2 / (stride * sizeof *in));
    for (size_t done = 0; batch.rows && done < batch.count * batch.rows;) {
        size_t row = done % batch.rows, rows = xd_min(step, batch.rows - row),
               bytes = rows * stride * sizeof *in;
        xd_cuda_arguments arguments = {
            .to = narrow_planes(xd_rows(xd_planes(batch, done / batch.rows, 1), row, rows)),
            .words = card->workspace,
            .words_pitch = (uint32_t)stride,
            .cols = (uint32_t)batch.cols,
            .width = (uint32_t)batch.width};
        if (!gpu_reserve(card, bytes, 0))
            return;
        if (in) {
            arguments.words =
                gpu_send(card, memcpy(gpu_stage(card, bytes), in + done * stride, bytes), bytes);
            gpu_launch(card, XD_CUDA_SPLIT_SHORTS, rows * arguments.to.pitch, 1, arguments);
        } else {
            gpu_launch(card, XD_CUDA_JOIN_SHORTS, rows * stride, 1, arguments);
            gpu_receive(card, card->workspace,
                        (gpu_delivery){.to = out + done * stride, .bytes = bytes});
        }
        done += rows;
    }
}

void gpu_upload_digits(xd_device *device, xd_batch to, const int16_t *from)
{
    gpu *card = gpu_enter(device);
    transfer_shorts(card, to, from, NULL, to.cols);
    gpu_leave(card);
}

/* Multiplies each plane of the matrix by the vectors, as many rows at a time as the workspace
 * holds, and has the kernel take those sums into `result`. */
static void multiply(gpu *card, xd_cuda_kernel kernel, xd_batch result, xd_batch matrix,
                     xd_batch vectors, uint32_t prime)
{
    gemm_shape shape = {.n = xd_round_up(2 * vectors.rows, 16), .k = narrow_planes(matrix).pitch};
    size_t step = xd_min(card->workspace_bytes /
                             xd_max(1, matrix.count * matrix.width * shape.n * sizeof(int32_t)),
                         xd_min(MOST_ROWS, INT32_MAX / matrix.row_bytes));
    step -= step % 16;
    if (step == 0 || shape.k > XD_CUDA_DEPTH)
        gpu_fail(card, EXADET_ERROR_MEMORY, "lifting",
                 "the matrix is too large or too wide for this card");
    for (size_t row = 0; row < matrix.rows && gpu_reserve(card, 0, 1); row += step) {
        size_t rows = xd_min(step, matrix.rows - row);
        shape.m = xd_round_up(rows * matrix.width, 16);
        xd_cuda_arguments arguments = {.to = narrow_planes(result),
                                       .moduli = gpu_moduli(card, &prime, 1),
                                       .words = card->workspace,
                                       .words_plane = shape.m * shape.n,
                                       .words_pitch = (uint32_t)shape.m,
                                       .inverse = gpu_inverse_of(prime),
                                       .cols = (uint32_t)rows,
                                       .count = (uint32_t)result.count,
                                       .digits = (uint32_t)matrix.count,
                                       .width = (uint32_t)matrix.width};
        arguments.to.data += row;
        for (size_t plane = 0; plane < matrix.count; plane++)
            gpu_gemm(card, shape, xd_rows(xd_planes(matrix, plane, 1), row, rows).data,
                     vectors.data, card->workspace + plane * arguments.words_plane);
        gpu_launch(card, kernel, vectors.rows * rows, 1, arguments);
    }
}

void gpu_lift_block(xd_device *device, const xd_block_lifting *lifting, int16_t *digits,
                    size_t steps)
{
    gpu *card = gpu_enter(device);
    xd_batch residual = xd_planes(lifting->space, 0, lifting->planes),
             x = xd_planes(lifting->space, lifting->planes, 1);
    transfer_shorts(card, residual, lifting->residual, NULL, lifting->stride);
    for (size_t step = 0; step < steps; step++) {
        multiply(card, XD_CUDA_BLOCK_DIGIT, x, lifting->inverse, residual, lifting->prime);
        multiply(card, XD_CUDA_BLOCK_CARRY, residual, lifting->matrix, x, lifting->prime);
        transfer_shorts(card, x, NULL, digits + step * lifting->columns * lifting->stride,
                        lifting->stride);
    }
    transfer_shorts(card, residual, NULL, lifting->residual, lifting->stride);
    gpu_leave(card);
}

/* A tile of a GEMM has 64 columns, however few are wanted. */
double gpu_lift_block_seconds(const xd_device *device, xd_block_shape shape)
{
    const double CALLS = 6e-5,
                 PLANE_CALLS = 5e-5; /* launches and transfers: of a step, and for each plane */
    const gpu *card = (const gpu *)device;
    double bytes = (double)(shape.order * shape.order) * (double)(2 + shape.planes * shape.width);
    if (xd_round_up(shape.order, 128) > XD_CUDA_DEPTH)
        return INFINITY;
    return CALLS + PLANE_CALLS * (double)shape.planes +
           fmax(1.25 * bytes / card->bandwidth, 64 * bytes / card->tensor_rate);
}
