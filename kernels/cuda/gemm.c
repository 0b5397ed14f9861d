/* The calls to cuBLAS.
 *
 * Integer products keep to the one form that reaches the tensor cores on every architecture: T by
 * N, alpha 1, beta 0, sizes in multiples of 16 and the depth in multiples of 128. A size that is
 * rounded up reads the rows that follow, or the slack of an allocation, and those results are
 * ignored. cuBLAS has been wrong for some shapes only, so the first product of each is checked. */
#include <math.h>

#include "kernels/cuda/gpu.h"

static const int32_t ONE = 1, ZERO = 0;

static uint64_t hash_of(gemm_shape shape, xd_cuda_planes a, xd_cuda_planes b, size_t count)
{
    const uint64_t parts[] = {shape.m, shape.n, shape.k, a.pitch, b.pitch, count};
    uint64_t hash = 0;
    for (size_t i = 0; i < sizeof parts / sizeof *parts; i++) {
        hash = (hash ^ parts[i]) * 0x9e3779b97f4a7c15;
        hash ^= hash >> 29;
    }
    return hash;
}

static void weigh_operand(gpu *card, xd_cuda_arguments arguments, xd_cuda_planes operand,
                          size_t rows, size_t col)
{
    arguments.from = (xd_cuda_planes){
        .data = operand.data + col, .rows = (uint32_t)rows, .pitch = operand.pitch, .width = 1};
    gpu_launch(card, XD_CUDA_WEIGH_BYTES, arguments.row_items * xd_ceil_div(rows, XD_CUDA_RUN), 1,
               arguments);
}

/* Queues the check of one product. gpu_drain reads the verdict before it delivers any result. */
static void queue_check(gpu *card, gemm_shape shape, xd_cuda_planes a, xd_cuda_planes b, int32_t *c,
                        uint64_t seed)
{
    unsigned long long *slots = card->verdicts + GPU_MAX_CHECKS, *vectors = slots + XD_CUDA_SLOTS;
    card->check_count += card->check_count < GPU_MAX_CHECKS;
    card->checked[card->check_count - 1] = shape;
    gpu_launch(card, XD_CUDA_WEIGH_SUMS, shape.m * xd_ceil_div(shape.n, XD_CUDA_RUN), 1,
               (xd_cuda_arguments){.words = c,
                                   .sums = slots,
                                   .seed = seed,
                                   .cols = (uint32_t)shape.m,
                                   .count = (uint32_t)shape.n});
    for (size_t col = 0; col < shape.k; col += card->check_depth) {
        size_t depth = xd_min(card->check_depth, shape.k - col);
        xd_cuda_arguments left = {.sums = vectors, .seed = seed, .row_items = (uint32_t)depth / 4};
        xd_cuda_arguments right = left;
        right.sums += depth;
        right.seed = ~seed;
        weigh_operand(card, left, a, shape.m, col);
        weigh_operand(card, right, b, shape.n, col);
        gpu_launch(
            card, XD_CUDA_COMPARE, depth, 1,
            (xd_cuda_arguments){.sums = slots, .verdict = card->verdicts + card->check_count - 1});
    }
}

static void check_if_new(gpu *card, gemm_shape shape, xd_cuda_planes a, xd_cuda_planes b,
                         size_t count, int32_t *c)
{
    uint64_t hash = hash_of(shape, a, b, count),
             *known = &card->known_shapes[hash % GPU_KNOWN_SHAPES];
    if (*known == hash)
        return;
    *known = hash;
    a.data += (count - 1) * a.plane_bytes;
    b.data += (count - 1) * b.plane_bytes;
    queue_check(card, shape, a, b, c + (count - 1) * shape.m * shape.n, hash);
}

void gpu_unchecked_gemm(gpu *card, gemm_shape shape, xd_cuda_planes a, xd_cuda_planes b, int32_t *c)
{
    int m = (int)shape.m, n = (int)shape.n, k = (int)shape.k;
    if (!card->failure)
        gpu_check_blas(card,
                       cublasGemmEx(card->blas, CUBLAS_OP_T, CUBLAS_OP_N, m, n, k, &ONE, a.data,
                                    CUDA_R_8I, (int)a.pitch, b.data, CUDA_R_8I, (int)b.pitch, &ZERO,
                                    c, CUDA_R_32I, m, CUBLAS_COMPUTE_32I, CUBLAS_GEMM_DEFAULT),
                       "a GEMM");
}

void gpu_gemm(gpu *card, gemm_shape shape, xd_cuda_planes a, xd_cuda_planes b, size_t count,
              int32_t *c)
{
    int m = (int)shape.m, n = (int)shape.n, k = (int)shape.k;
    size_t stride = shape.m * shape.n;
    if (count > 1 && !card->refuses_batches && !card->failure) {
        cublasStatus_t result = cublasGemmStridedBatchedEx(
            card->blas, CUBLAS_OP_T, CUBLAS_OP_N, m, n, k, &ONE, a.data, CUDA_R_8I, (int)a.pitch,
            (long long)a.plane_bytes, b.data, CUDA_R_8I, (int)b.pitch, (long long)b.plane_bytes,
            &ZERO, c, CUDA_R_32I, m, (long long)stride, (int)count, CUBLAS_COMPUTE_32I,
            CUBLAS_GEMM_DEFAULT);
        /* Some releases of toolkit 13.0 refuse every batch. */
        card->refuses_batches = result == CUBLAS_STATUS_NOT_SUPPORTED;
        if (!card->refuses_batches) {
            gpu_check_blas(card, result, "a batched GEMM");
            check_if_new(card, shape, a, b, count, c);
            return;
        }
    }
    for (size_t i = 0; i < count; i++, a.data += a.plane_bytes, b.data += b.plane_bytes) {
        gpu_unchecked_gemm(card, shape, a, b, c + i * stride);
        check_if_new(card, shape, a, b, 1, c + i * stride);
    }
}

/* The pedantic type promises standard arithmetic. With the default one, environment variables can
 * switch to an emulation in fixed point, whose errors the certified bound does not cover. */
void gpu_real_gemm(gpu *card, const xd_real_product *product)
{
    static const double KEEP = 1;
    if (!card->failure && product->rows && product->cols && product->depth)
        gpu_check_blas(card,
                       cublasGemmEx(card->blas, CUBLAS_OP_N, CUBLAS_OP_T, (int)product->cols,
                                    (int)product->rows, (int)product->depth, &product->sign,
                                    product->b, CUDA_R_64F, (int)product->b_stride, product->a,
                                    CUDA_R_64F, (int)product->a_column, &KEEP, product->c,
                                    CUDA_R_64F, (int)product->c_stride, CUBLAS_COMPUTE_64F_PEDANTIC,
                                    CUBLAS_GEMM_DEFAULT),
                       "a GEMM of doubles");
}

/* A tile has 64 rows and columns, however few are wanted. */
double gpu_gemm_seconds(const gpu *card, gemm_shape shape)
{
    double m = (double)xd_round_up(shape.m, 64), n = (double)xd_round_up(shape.n, 64);
    double k = (double)shape.k, results = 4 * (double)(shape.m * shape.n);
    return fmax(m * n * k / card->tensor_rate,
                ((double)(shape.m + shape.n) * k + results) / card->bandwidth) +
           results / card->bandwidth;
}
