/* cuBLAS: the GEMM of doubles, in just the form whose rounding is known. */
#include "tests/emulator/internal.h"

static bool operands_are_allocated(const real_gemm *call)
{
    size_t m = call->m, n = call->n, k = call->k;
    return obeys(
        is_allocated(call->a, ((k - 1) * call->lda + m) * sizeof(double), call->card) &&
            is_allocated(call->b, ((k - 1) * call->ldb + n) * sizeof(double), call->card) &&
            is_allocated(call->c, ((n - 1) * call->ldc + m) * sizeof(double), call->card),
        "the operands lie within allocations of the card");
}

/* The ranges are checked already, and the sanitizers would slow this loop many times. */
__attribute__((no_sanitize("address", "undefined"))) static void run_real_gemm(const void *queued)
{
    const real_gemm *call = queued;
    if (!operands_are_allocated(call))
        return;
    for (size_t j = 0; j < call->n; j++)
        for (size_t l = 0; l < call->k; l++) {
            double weight = call->alpha * call->b[l * call->ldb + j];
            for (size_t i = 0; i < call->m; i++)
                call->c[j * call->ldc + i] += weight * call->a[l * call->lda + i];
        }
    maybe_flip((char *)call->c + 6); /* in the exponent or near it, where it matters */
}

cublasStatus_t queue_real_gemm(cudaStream_t stream, real_gemm call)
{
    const cublasStatus_t invalid = CUBLAS_STATUS_INVALID_VALUE;
    REQUIRE(call.m && call.n && call.k, "no size is zero", invalid);
    REQUIRE(call.lda >= call.m && call.ldb >= call.n && call.ldc >= call.m,
            "leading dimensions cover the sizes", invalid);
    if (!operands_are_allocated(&call))
        return invalid;
    double seconds = charge_real_gemm(call.m, call.n, call.k);
    if (escapes_watchdog(seconds))
        enqueue(stream, (work){run_real_gemm, HOST, &call, sizeof call, seconds});
    return CUBLAS_STATUS_SUCCESS;
}
