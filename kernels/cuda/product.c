/* The modular product: an int8 GEMM on the bytes, and `recombine` for its epilogue. */
#include "kernels/cuda/gpu.h"

/* Our factor is cuBLAS's a. */
static gemm_shape shape_of(size_t rows, size_t pitch, size_t cols)
{
    return (gemm_shape){xd_round_up(3 * xd_round_up(cols, 4), 16), xd_round_up(3 * rows, 16),
                        pitch};
}

static bool fits(const gpu *card, gemm_shape shape)
{
    return shape.m * shape.n * sizeof(int32_t) <= card->workspace_bytes &&
           xd_max(shape.m, shape.n) <= GPU_MAX_SIDE &&
           xd_max(shape.m, shape.n) * shape.k <= INT32_MAX;
}

/* The columns [col, col + cols) of c, where col is a multiple of 128. */
static void multiply_tile(gpu *card, xd_batch c, xd_batch a, xd_batch b, size_t col, size_t cols,
                          const uint32_t *moduli)
{
    xd_cuda_planes factor = gpu_planes(b);
    gemm_shape shape = shape_of(c.rows, factor.pitch, cols);
    if (!gpu_reserve(card, 0, c.count))
        return;
    xd_cuda_arguments arguments = {.to = gpu_planes(c),
                                   .moduli = gpu_moduli(card, moduli, c.count)};
    factor.data += col * b.row_bytes;
    gpu_gemm(card, shape, factor, gpu_planes(a), c.count, card->workspace);

    arguments.to.data += col;
    arguments.words = card->workspace;
    arguments.words_plane = shape.m * shape.n;
    arguments.words_pitch = (uint32_t)shape.m;
    arguments.cols = (uint32_t)cols;
    arguments.row_items = (uint32_t)xd_round_up(cols, 128) / 4;
    gpu_launch(card, XD_CUDA_RECOMBINE, c.rows * arguments.row_items, c.count, arguments);
}

void gpu_product(xd_device *device, xd_batch c, xd_batch a, xd_batch b, const uint32_t *moduli)
{
    gpu *card = gpu_enter(device);
    size_t pitch = gpu_planes(b).pitch, rows = c.rows, cols = c.cols;
    if (pitch > XD_CUDA_DEPTH)
        gpu_fail(card, EXADET_ERROR_DEVICE, "a product", "its sums could overflow");

    /* Halving the longer side keeps the tiles large and square. The smallest always fits. */
    while (!card->failure && !fits(card, shape_of(rows, pitch, cols))) {
        if (cols > 128 && cols >= rows)
            cols = xd_round_up(xd_ceil_div(cols, 2), 128);
        else
            rows = xd_ceil_div(rows, 2);
    }
    gemm_shape shape = shape_of(rows, pitch, cols);
    size_t planes = xd_min(GPU_MAX_PLANES,
                           card->workspace_bytes / sizeof(int32_t) / xd_max(1, shape.m * shape.n));

    for (size_t plane = 0; plane < c.count && !card->failure; plane += planes) {
        size_t count = xd_min(planes, c.count - plane);
        for (size_t row = 0; row < c.rows; row += rows) {
            size_t height = xd_min(rows, c.rows - row);
            for (size_t col = 0; col < c.cols; col += cols)
                multiply_tile(card, xd_rows(xd_planes(c, plane, count), row, height),
                              xd_rows(xd_planes(a, plane, count), row, height),
                              xd_planes(b, plane, count), col, xd_min(cols, c.cols - col),
                              moduli + plane);
        }
    }
    gpu_leave(card);
}

double gpu_product_seconds(const xd_device *device, size_t rows, size_t depth, size_t cols)
{
    const double LAUNCHES = 1e-6; /* a plane's share of two */
    return gpu_gemm_seconds((const gpu *)device, shape_of(rows, xd_round_up(depth, 128), cols)) +
           LAUNCHES;
}
