/* The modular product: an int8 GEMM on the bytes, and `recombine` for its epilogue.
 *
 * The calls keep to the one form that reaches the tensor cores on every architecture: T by N,
 * alpha 1, beta 0, sizes in multiples of 16 and the depth in multiples of 128. A size that is
 * rounded up reads the rows that follow, or the slack of an allocation, and those results are
 * ignored. */
#include <math.h>

#include "kernels/cuda/gpu.h"

enum { MAX_GEMM_SIDE = 65536 };

/* Our factor is cuBLAS's a. */
static gemm_shape shape_of(size_t rows, size_t pitch, size_t cols)
{
    return (gemm_shape){xd_round_up(3 * xd_round_up(cols, 4), 16), xd_round_up(3 * rows, 16),
                        pitch};
}

static bool fits(const gpu *card, gemm_shape shape)
{
    return shape.m * shape.n * sizeof(int32_t) <= card->workspace_bytes &&
           xd_max(shape.m, shape.n) <= MAX_GEMM_SIDE &&
           xd_max(shape.m, shape.n) * shape.k <= INT32_MAX;
}

static const int32_t ONE = 1, ZERO = 0;

void gpu_gemm(gpu *card, gemm_shape shape, const char *a, const char *b, int32_t *c)
{
    int m = (int)shape.m, n = (int)shape.n, k = (int)shape.k;
    if (!card->failure)
        gpu_check_blas(card,
                       cublasGemmEx(card->blas, CUBLAS_OP_T, CUBLAS_OP_N, m, n, k, &ONE, a,
                                    CUDA_R_8I, k, b, CUDA_R_8I, k, &ZERO, c, CUDA_R_32I, m,
                                    CUBLAS_COMPUTE_32I, CUBLAS_GEMM_DEFAULT),
                       "a GEMM");
}

static void gemm(gpu *card, gemm_shape shape, xd_cuda_planes a, xd_cuda_planes b, size_t count)
{
    int m = (int)shape.m, n = (int)shape.n, k = (int)shape.k;
    size_t stride = shape.m * shape.n;
    if (count > 1 && !card->refuses_batches && !card->failure) {
        cublasStatus_t result = cublasGemmStridedBatchedEx(
            card->blas, CUBLAS_OP_T, CUBLAS_OP_N, m, n, k, &ONE, a.data, CUDA_R_8I, k,
            (long long)a.plane_bytes, b.data, CUDA_R_8I, k, (long long)b.plane_bytes, &ZERO,
            card->workspace, CUDA_R_32I, m, (long long)stride, (int)count, CUBLAS_COMPUTE_32I,
            CUBLAS_GEMM_DEFAULT);
        /* Some releases of toolkit 13.0 refuse every batch. */
        card->refuses_batches = result == CUBLAS_STATUS_NOT_SUPPORTED;
        if (!card->refuses_batches) {
            gpu_check_blas(card, result, "a batched GEMM");
            return;
        }
    }
    for (size_t i = 0; i < count; i++)
        gpu_gemm(card, shape, a.data + i * a.plane_bytes, b.data + i * b.plane_bytes,
                 card->workspace + i * stride);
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
    gemm(card, shape, factor, gpu_planes(a), c.count);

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
    const gpu *card = (const gpu *)device;
    gemm_shape shape = shape_of(rows, xd_round_up(depth, 128), cols);
    double m = (double)xd_round_up(shape.m, 64), n = (double)xd_round_up(shape.n, 64);
    double k = (double)shape.k, results = 4 * (double)(shape.m * shape.n);
    double gemm_seconds = fmax(m * n * k / card->tensor_rate,
                               ((double)(shape.m + shape.n) * k + results) / card->bandwidth);
    return gemm_seconds + results / card->bandwidth + LAUNCHES;
}
