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

/* Checks one product of a call that made `count`. Our own kernel gives 0 for that. */
static void check_if_new(gpu *card, gemm_shape shape, xd_cuda_planes a, xd_cuda_planes b,
                         size_t count, int32_t *c)
{
    uint64_t hash = hash_of(shape, a, b, count),
             *known = &card->known_shapes[hash % GPU_KNOWN_SHAPES];
    if (*known == hash)
        return;
    *known = hash;
    queue_check(card, shape, a, b, c, hash);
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

/* False if cuBLAS refuses it, as some releases of toolkit 13.0 refuse every batch. */
static bool try_batch(gpu *card, gemm_shape shape, xd_cuda_planes a, xd_cuda_planes b, size_t count,
                      int32_t *c, size_t c_stride)
{
    int m = (int)shape.m, n = (int)shape.n, k = (int)shape.k;
    if (card->failure)
        return true;
    cublasStatus_t result = cublasGemmStridedBatchedEx(
        card->blas, CUBLAS_OP_T, CUBLAS_OP_N, m, n, k, &ONE, a.data, CUDA_R_8I, (int)a.pitch,
        (long long)a.plane_bytes, b.data, CUDA_R_8I, (int)b.pitch, (long long)b.plane_bytes, &ZERO,
        c, CUDA_R_32I, m, (long long)c_stride, (int)count, CUBLAS_COMPUTE_32I, CUBLAS_GEMM_DEFAULT);
    card->refuses_batches = result == CUBLAS_STATUS_NOT_SUPPORTED;
    if (!card->refuses_batches)
        gpu_check_blas(card, result, "a batched GEMM");
    return !card->refuses_batches;
}

void gpu_probe_batches(gpu *card)
{
    const gemm_shape shape = {16, 16, 128};
    xd_cuda_planes operand = {.data = card->mirror, .plane_bytes = shape.m * shape.k, .pitch = 128};
    try_batch(card, shape, operand, operand, 2, card->workspace, shape.m * shape.n);
}

static xd_cuda_planes plane_of(xd_cuda_planes planes, size_t plane)
{
    planes.data += plane * planes.plane_bytes;
    return planes;
}

/* An operand that was rounded up reaches into the next plane, and RTX 50 cards read out of bounds
 * when the operands of a batch overlap. So a batch takes only every second plane, or every third
 * and so on, and further batches take those between. False if cuBLAS refuses. */
static bool multiply_in_batches(gpu *card, gemm_shape shape, xd_cuda_planes a, xd_cuda_planes b,
                                size_t count, int32_t *c)
{
    size_t sums = shape.m * shape.n, gap = xd_max(xd_ceil_div(shape.m * a.pitch, a.plane_bytes),
                                                  xd_ceil_div(shape.n * b.pitch, b.plane_bytes));
    for (size_t first = 0; first < xd_min(gap, count); first++) {
        xd_cuda_planes left = plane_of(a, first), right = plane_of(b, first);
        size_t members = xd_ceil_div(count - first, gap), last = first + (members - 1) * gap;
        left.plane_bytes *= gap;
        right.plane_bytes *= gap;
        if (members == 1)
            gpu_unchecked_gemm(card, shape, left, right, c + first * sums);
        else if (!try_batch(card, shape, left, right, members, c + first * sums, gap * sums))
            return false;
        check_if_new(card, shape, plane_of(a, last), plane_of(b, last), members, c + last * sums);
    }
    return true;
}

/* A warp of our kernel makes 64 x 32 sums. It is assumed to reach half the peak of `dp4a`. */
static double own_kernel_seconds(const gpu *card, gemm_shape shape)
{
    double sums = (double)(xd_round_up(shape.m, 64) * xd_round_up(shape.n, 32));
    return sums * (double)shape.k / (4 * card->integer_rate);
}

static void multiply_by_own_kernel(gpu *card, gemm_shape shape, xd_cuda_planes a, xd_cuda_planes b,
                                   size_t count, int32_t *c)
{
    size_t across = xd_ceil_div(shape.m, 64), sums = shape.m * shape.n, last = count - 1;
    a.width = b.width = 1;
    a.rows = (uint32_t)shape.m;
    b.rows = (uint32_t)shape.n;
    gpu_launch(card, XD_CUDA_MULTIPLY, 32 * across * xd_ceil_div(shape.n, 32), count,
               (xd_cuda_arguments){.to = a,
                                   .from = b,
                                   .words = c,
                                   .words_plane = sums,
                                   .row_items = (uint32_t)across,
                                   .cols = (uint32_t)shape.k});
    check_if_new(card, shape, plane_of(a, last), plane_of(b, last), 0, c + last * sums);
}

void gpu_gemm(gpu *card, gemm_shape shape, xd_cuda_planes a, xd_cuda_planes b, size_t count,
              int32_t *c)
{
    if (count > 1 && !card->refuses_batches && multiply_in_batches(card, shape, a, b, count, c))
        return;
    if (count > 1 && own_kernel_seconds(card, shape) < GPU_GEMM_SECONDS) {
        multiply_by_own_kernel(card, shape, a, b, count, c);
        return;
    }
    for (size_t i = 0; i < count; i++, c += shape.m * shape.n) {
        gpu_unchecked_gemm(card, shape, plane_of(a, i), plane_of(b, i), c);
        check_if_new(card, shape, plane_of(a, i), plane_of(b, i), 1, c);
    }
}

double gpu_refusal_seconds(const gpu *card, gemm_shape shape)
{
    return card->refuses_batches ? fmin(own_kernel_seconds(card, shape), GPU_GEMM_SECONDS) : 0;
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
           results / card->bandwidth + gpu_refusal_seconds(card, shape);
}
