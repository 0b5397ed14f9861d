/* cuBLAS: the int8 GEMM, in just the form that is safe and fast on every card. */
#include <stdlib.h>

#include "tests/emulator/internal.h"

struct cublasContext {
    int card;
    cudaStream_t stream;
    bool has_workspace;
    size_t run, last_work; /* small GEMMs of one size in a row, and that size */
    const void *last_a, *last_b;
    size_t launches; /* of kernels, when that run began */
};

typedef struct {
    size_t m, n, k, batch;
    const int8_t *a, *b;
    int32_t *c;
    size_t lda, ldb, ldc, stride_a, stride_b, stride_c;
    int32_t beta;
    int card;
} gemm;

static const cublasStatus_t INVALID = CUBLAS_STATUS_INVALID_VALUE;

static cublasStatus_t status_of(cudaError_t injected)
{
    return injected ? CUBLAS_STATUS_EXECUTION_FAILED : CUBLAS_STATUS_SUCCESS;
}

const char *cublasGetStatusString(cublasStatus_t status)
{
    return status == INVALID ? "an unsupported value or parameter was passed to the function"
                             : "the function failed to launch on the GPU";
}

cublasStatus_t cublasCreate(cublasHandle_t *handle)
{
    CALL;
    if (injected)
        return CUBLAS_STATUS_NOT_INITIALIZED;
    if (!(*handle = calloc(1, sizeof **handle)))
        abort();
    (*handle)->card = current_device;
    counts.live++;
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasGetVersion(cublasHandle_t handle, int *version)
{
    (void)handle;
    CALL;
    *version = CUBLAS_VERSION;
    return status_of(injected);
}

cublasStatus_t cublasDestroy(cublasHandle_t handle)
{
    CALL;
    free(handle);
    counts.live--;
    return status_of(injected);
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t streamId)
{
    CALL;
    REQUIRE(!handle->has_workspace, "the stream is set before the workspace", INVALID);
    REQUIRE(is_stream_of(streamId, handle->card), "the stream is the handle's card's own", INVALID);
    handle->stream = streamId;
    return status_of(injected);
}

cublasStatus_t cublasSetWorkspace(cublasHandle_t handle, void *workspace,
                                  size_t workspaceSizeInBytes)
{
    CALL;
    REQUIRE((uintptr_t)workspace % 256 == 0 &&
                is_allocated(workspace, workspaceSizeInBytes, handle->card),
            "the workspace is aligned memory of the card", INVALID);
    handle->has_workspace = true;
    return status_of(injected);
}

static int64_t largest(const int8_t *data, size_t lines, size_t length, size_t step)
{
    int64_t most = 0;
    for (size_t i = 0; i < lines; i++)
        for (size_t j = 0; j < length; j++)
            most = llabs(data[i * step + j]) > most ? llabs(data[i * step + j]) : most;
    return most;
}

static bool cannot_overflow(const gemm *call, const int8_t *a, const int8_t *b, const int32_t *c)
{
    int64_t sum = 0, k = (int64_t)call->k;
    for (size_t i = 0; call->beta && i < call->m * call->n; i++) {
        int64_t entry = llabs(c[i / call->m * call->ldc + i % call->m]);
        sum = entry > sum ? entry : sum;
    }
    return sum + k * 128 * 128 <= INT32_MAX ||
           sum + k * largest(a, call->m, call->k, call->lda) *
                       largest(b, call->n, call->k, call->ldb) <=
               INT32_MAX;
}

/* The ranges are checked already, and the sanitizers would slow this loop fifty times. */
__attribute__((no_sanitize("address", "undefined"))) static void
multiply(const gemm *call, const int8_t *a, const int8_t *b, int32_t *c)
{
    enum { GROUP = 4, RUN = 128 };
    for (size_t j = 0; j < call->n; j += GROUP) {
        for (size_t i = 0; !call->beta && i < GROUP * call->m; i++)
            c[(j + i / call->m) * call->ldc + i % call->m] = 0;
        for (size_t from = 0; from < call->k; from += RUN) {
            int16_t right[GROUP][RUN];
            for (size_t l = 0; l < (size_t)GROUP * RUN; l++)
                right[l / RUN][l % RUN] = (int16_t)b[(j + l / RUN) * call->ldb + from + l % RUN];
            for (size_t i = 0; i < call->m; i++) {
                int32_t sums[GROUP] = {0};
                for (size_t l = 0; l < RUN; l++)
                    for (size_t g = 0; g < GROUP; g++)
                        sums[g] += (int16_t)a[i * call->lda + from + l] * right[g][l];
                for (size_t g = 0; g < GROUP; g++)
                    c[(j + g) * call->ldc + i] += sums[g];
            }
        }
    }
}

static bool operands_are_allocated(const gemm *call)
{
    size_t last = call->batch - 1;
    size_t a = last * call->stride_a + (call->m - 1) * call->lda + call->k;
    size_t b = last * call->stride_b + (call->n - 1) * call->ldb + call->k;
    size_t c = last * call->stride_c + (call->n - 1) * call->ldc + call->m;
    return obeys(is_allocated(call->a, a, call->card) && is_allocated(call->b, b, call->card) &&
                     is_allocated(call->c, c * sizeof(int32_t), call->card),
                 "the operands lie within allocations of the card");
}

static void run_gemm(const void *queued)
{
    const gemm *call = queued;
    if (!operands_are_allocated(call))
        return;
    for (size_t i = 0; i < call->batch; i++) {
        const int8_t *a = call->a + i * call->stride_a, *b = call->b + i * call->stride_b;
        int32_t *c = call->c + i * call->stride_c;
        if (obeys(cannot_overflow(call, a, b, c), "no sum can overflow"))
            multiply(call, a, b, c);
        c[call->m / 2] ^= call->k == settings.wrong_depth ? 1 << 30 : 0;
    }
    maybe_flip(call->c);
}

static cublasStatus_t check_sizes(const gemm *call)
{
    size_t steps =
        call->lda | call->ldb | call->ldc | call->stride_a | call->stride_b | call->stride_c;
    REQUIRE(call->m && call->n && call->k && call->batch, "no size is zero", INVALID);
    REQUIRE((call->m | call->n | steps) % 16 == 0, "sizes and strides are multiples of 16",
            INVALID);
    REQUIRE(call->k % 128 == 0, "k is a multiple of 128", INVALID);
    REQUIRE(((uintptr_t)call->a | (uintptr_t)call->b | (uintptr_t)call->c) % 16 == 0,
            "pointers are aligned to 16 bytes", INVALID);
    REQUIRE(call->lda >= call->k && call->ldb >= call->k && call->ldc >= call->m,
            "leading dimensions cover the sizes", INVALID);
    REQUIRE(call->n <= 65536, "n is at most 65536", INVALID);
    REQUIRE(call->batch <= 65535, "a batch is at most 65535", INVALID);
    REQUIRE(call->stride_a && call->stride_b && call->stride_c, "no stride is zero", INVALID);
    REQUIRE(call->m * call->lda <= INT32_MAX && call->n * call->ldb <= INT32_MAX &&
                call->n * call->ldc <= INT32_MAX,
            "each matrix is below 2^31 elements", INVALID);
    REQUIRE(call->batch == 1 || call->stride_c >= call->n * call->ldc, "results do not overlap",
            INVALID);
    REQUIRE(call->batch == 1 ||
                (call->stride_a >= call->m * call->lda && call->stride_b >= call->n * call->ldb),
            "no stride is shorter than its padded operand", INVALID);
    return operands_are_allocated(call) ? CUBLAS_STATUS_SUCCESS : INVALID;
}

/* A batch that is taken apart: the start of each call costs many times its arithmetic. */
static bool is_loop_of_small_gemms(cublasHandle_t handle, const gemm *call)
{
    enum { LONGEST_RUN = 16, SMALL_MACS = 1 << 24 };
    size_t macs = call->m * call->n * call->k;
    bool goes_on = call->batch == 1 && macs < SMALL_MACS && macs == handle->last_work &&
                   call->a != handle->last_a && call->b != handle->last_b &&
                   counts.launches == handle->launches;
    handle->run = goes_on ? handle->run + 1 : 1;
    handle->last_work = macs;
    handle->last_a = call->a;
    handle->last_b = call->b;
    handle->launches = counts.launches;
    return handle->run > LONGEST_RUN;
}

cublasStatus_t cublasGemmStridedBatchedEx(cublasHandle_t handle, cublasOperation_t transa,
                                          cublasOperation_t transb, int m, int n, int k,
                                          const void *alpha, const void *A, cudaDataType Atype,
                                          int lda, long long strideA, const void *B,
                                          cudaDataType Btype, int ldb, long long strideB,
                                          const void *beta, void *C, cudaDataType Ctype, int ldc,
                                          long long strideC, int batchCount,
                                          cublasComputeType_t computeType, cublasGemmAlgo_t algo)
{
    CALL;
    if (injected)
        return status_of(injected);
    gemm call = {(size_t)m,
                 (size_t)n,
                 (size_t)k,
                 (size_t)batchCount,
                 A,
                 B,
                 C,
                 (size_t)lda,
                 (size_t)ldb,
                 (size_t)ldc,
                 (size_t)strideA,
                 (size_t)strideB,
                 (size_t)strideC,
                 *(const int32_t *)beta,
                 handle->card};
    REQUIRE(handle->card == current_device && handle->stream,
            "the handle has a stream, and its card is current", INVALID);
    REQUIRE(transa == CUBLAS_OP_T && transb == CUBLAS_OP_N, "the layout is T by N", INVALID);
    REQUIRE(Atype == CUDA_R_8I && Btype == CUDA_R_8I && Ctype == CUDA_R_32I &&
                computeType == CUBLAS_COMPUTE_32I && algo == CUBLAS_GEMM_DEFAULT,
            "the types are int8 and int32, in the default mode", INVALID);
    REQUIRE(*(const int32_t *)alpha == 1 && (call.beta == 0 || call.beta == 1),
            "alpha is 1, and beta is 0 or 1", INVALID);
    if (check_sizes(&call) != CUBLAS_STATUS_SUCCESS)
        return INVALID;
    if (batchCount > 1 && settings.refuse_batches) {
        counts.refusals++;
        return CUBLAS_STATUS_NOT_SUPPORTED;
    }
    REQUIRE(!is_loop_of_small_gemms(handle, &call), "many small GEMMs go in one launch", INVALID);
    counts.gemms_on[handle->card]++;
    double seconds = charge_gemm(call.m, call.n, call.k, call.batch);
    if (escapes_watchdog(seconds))
        enqueue(handle->stream, (work){run_gemm, HOST, &call, sizeof call, seconds});
    return CUBLAS_STATUS_SUCCESS;
}

cublasStatus_t cublasGemmEx(cublasHandle_t handle, cublasOperation_t transa,
                            cublasOperation_t transb, int m, int n, int k, const void *alpha,
                            const void *A, cudaDataType Atype, int lda, const void *B,
                            cudaDataType Btype, int ldb, const void *beta, void *C,
                            cudaDataType Ctype, int ldc, cublasComputeType_t computeType,
                            cublasGemmAlgo_t algo)
{
    if (Atype != CUDA_R_64F)
        return cublasGemmStridedBatchedEx(handle, transa, transb, m, n, k, alpha, A, Atype, lda, 16,
                                          B, Btype, ldb, 16, beta, C, Ctype, ldc, 16, 1,
                                          computeType, algo);
    CALL;
    if (injected)
        return status_of(injected);
    REQUIRE(handle->card == current_device && handle->stream,
            "the handle has a stream, and its card is current", INVALID);
    REQUIRE(Btype == CUDA_R_64F && Ctype == CUDA_R_64F &&
                computeType == CUBLAS_COMPUTE_64F_PEDANTIC,
            "doubles are pedantic, so that they cannot be emulated", INVALID);
    REQUIRE(transa == CUBLAS_OP_N && transb == CUBLAS_OP_T && *(const double *)beta == 1,
            "doubles are N by T, and added", INVALID);
    return queue_real_gemm(handle->stream, (real_gemm){.m = (size_t)m,
                                                       .n = (size_t)n,
                                                       .k = (size_t)k,
                                                       .lda = (size_t)lda,
                                                       .ldb = (size_t)ldb,
                                                       .ldc = (size_t)ldc,
                                                       .a = A,
                                                       .b = B,
                                                       .c = C,
                                                       .alpha = *(const double *)alpha,
                                                       .card = handle->card});
}
