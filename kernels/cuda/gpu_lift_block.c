/* Dixon's steps on a block of columns: two GEMMs on bytes, each with a kernel for its epilogue.
 * Where cards share the rows, each finds its entries of a result and sends them to the others. */
#include <math.h>

#include "kernels/cuda/gpu.h"

enum { MOST_ROWS = 32768 }; /* of the matrix in one GEMM */

/* Modulo 2^64. Newton's iteration doubles the correct bits, and an odd p is its own inverse to 3.
 */
static uint64_t inverse_of(uint64_t p)
{
    uint64_t inverse = p;
    for (int i = 0; i < 5; i++)
        inverse *= 2 - p * inverse;
    return inverse;
}

/* Multiplies each plane of the matrix by the vectors, as many rows at a time as the workspace
 * holds, and has the kernel take those sums into `result`. */
static void multiply(xd_device *device, xd_cuda_kernel kernel, xd_batch result, xd_batch matrix,
                     xd_batch vectors, uint32_t prime)
{
    gpu *card = gpu_enter(device);
    gemm_shape shape = {.n = xd_round_up(2 * vectors.rows, 16), .k = gpu_planes(matrix).pitch};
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
        xd_cuda_arguments arguments = {.to = gpu_planes(xd_columns(result, row, rows)),
                                       .from = gpu_planes(matrix),
                                       .moduli = gpu_moduli(card, &prime, 1),
                                       .words = card->workspace,
                                       .words_plane = shape.m * shape.n,
                                       .words_pitch = (uint32_t)shape.m,
                                       .inverse = inverse_of(prime),
                                       .cols = (uint32_t)rows,
                                       .count = (uint32_t)result.count,
                                       .digits = (uint32_t)matrix.count};
        for (size_t plane = 0; plane < matrix.count; plane++)
            gpu_gemm(card, shape, gpu_planes(xd_rows(xd_planes(matrix, plane, 1), row, rows)),
                     gpu_planes(vectors), 1, card->workspace + plane * arguments.words_plane);
        gpu_launch(card, kernel, vectors.rows * rows, 1, arguments);
    }
    gpu_leave(card);
}

/* The entries of some planes of a share's space that belong to the rows of `owner`. */
static xd_batch entries_of(const xd_lifting_share *share, const xd_lifting_share *owner,
                           size_t plane, size_t count)
{
    return xd_columns(xd_planes(share->space, plane, count), owner->row, owner->matrix.rows);
}

/* The first `takers` shares get these planes from all the others. */
static void gather(const xd_block_lifting *lifting, size_t takers, size_t plane, size_t count)
{
    const xd_lifting_share *shares = lifting->shares;
    for (size_t i = 0; i < takers; i++)
        for (size_t k = 0; k < lifting->share_count; k++)
            if (k != i)
                gpu_copy(shares[i].device, entries_of(&shares[i], &shares[k], plane, count),
                         shares[k].device, entries_of(&shares[k], &shares[k], plane, count));
}

static void take_step(const xd_block_lifting *lifting)
{
    const xd_lifting_share *end = lifting->shares + lifting->share_count;
    size_t x = lifting->planes;
    for (const xd_lifting_share *own = lifting->shares; own < end; own++)
        multiply(own->device, XD_CUDA_BLOCK_DIGIT, entries_of(own, own, x, 1), own->inverse,
                 xd_planes(own->space, 0, 1), lifting->prime);
    gather(lifting, lifting->share_count, x, 1);
    for (const xd_lifting_share *own = lifting->shares; own < end; own++)
        multiply(own->device, XD_CUDA_BLOCK_CARRY, entries_of(own, own, 0, lifting->planes),
                 own->matrix, xd_planes(own->space, x, 1), lifting->prime);
    gather(lifting, lifting->share_count, 0, 1);
}

void gpu_lift_block(xd_device *device, const xd_block_lifting *lifting, int16_t *digits,
                    size_t steps)
{
    const xd_lifting_share *shares = lifting->shares;
    for (size_t i = 0; i < lifting->share_count; i++)
        gpu_upload_cells(shares[i].device, xd_planes(shares[i].space, 0, lifting->planes),
                         lifting->residual, sizeof *lifting->residual, lifting->stride);
    for (size_t step = 0; step < steps; step++) {
        take_step(lifting);
        gpu_download_digits(device, digits + step * lifting->columns * lifting->stride,
                            xd_planes(shares->space, lifting->planes, 1), lifting->stride);
    }
    gather(lifting, 1, 1, lifting->planes - 1);
    gpu_download_digits(device, lifting->residual, xd_planes(shares->space, 0, lifting->planes),
                        lifting->stride);
}

/* A tile of a GEMM has 64 columns, however few are wanted. */
double gpu_lift_block_seconds(const xd_device *device, xd_block_shape shape)
{
    const gpu *card = (const gpu *)device;
    double bytes = (double)(shape.order * shape.order) * (double)(2 + shape.planes * shape.width);
    if (xd_round_up(shape.order, 128) > XD_CUDA_DEPTH)
        return INFINITY;
    return (double)(1 + shape.planes) * GPU_GEMM_SECONDS + 3 * GPU_LAUNCH_SECONDS +
           GPU_WAIT_SECONDS +
           1.5 * gpu_transfer_seconds(device, 2 * (double)(shape.order * shape.columns)) +
           fmax(bytes / card->bandwidth, 64 * bytes / card->tensor_rate);
}
