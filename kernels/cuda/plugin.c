/* Finding and opening cards. */
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "kernels/cuda/gpu.h"
#include "kernels/plugin.h"

enum {
    OLDEST_CAPABILITY = 75,
    LEAST_WORKSPACE = 128 << 10,
    MOST_WORKSPACE = 512 << 20,
    MOST_STAGING = 64 << 20,
    MOST_BLAS_WORKSPACE = 32 << 20,
};
static const size_t BATCH_BYTES = (size_t)4 << 30;

/* CUDA's own state is global, and a child cannot use it once its parent has. */
static _Atomic pid_t first_user;

static exadet_status count_cards(int *count, char *message)
{
    pid_t user = 0;
    const char *cause;
    *count = 0;
    if (!atomic_compare_exchange_strong(&first_user, &user, getpid()) && user != getpid()) {
        cause = "CUDA cannot be used after fork, once the parent has used it";
    } else {
        cudaError_t result = cudaGetDeviceCount(count);
        if (result == cudaSuccess && *count > 0)
            return EXADET_OK;
        cudaGetLastError();
        if (result == cudaSuccess || result == cudaErrorNoDevice)
            cause = "the NVIDIA driver finds no GPU";
        else if (result == cudaErrorInsufficientDriver || result == cudaErrorStubLibrary)
            cause = "the NVIDIA driver is missing, or older than the CUDA toolkit of this build";
        else
            cause = cudaGetErrorString(result);
    }
    (void)snprintf(message, XD_MESSAGE_SIZE, "%s", cause);
    return EXADET_ERROR_DEVICE;
}

/* Only the cost model needs these, so one that the driver withholds gets a typical value. */
static double attribute(const gpu *card, enum cudaDeviceAttr which, int typical)
{
    int value = 0;
    if (cudaDeviceGetAttribute(&value, which, card->ordinal) != cudaSuccess)
        cudaGetLastError();
    return value > 0 ? value : typical;
}

static void estimate_rates(gpu *card, int capability)
{
    const double OF_PEAK = 0.7; /* what large int8 GEMMs are published to reach */
    double tensor = capability / 10 == 10 ? 8192
                    : capability == 90    ? 4096
                    : capability == 80    ? 2048
                                          : 1024;
    double cycles = card->multiprocessors * 1e3 * attribute(card, cudaDevAttrClockRate, 1500000);
    card->tensor_rate = OF_PEAK * tensor * cycles;
    card->integer_rate = 32 * cycles;
    card->bandwidth = 2e3 * attribute(card, cudaDevAttrMemoryClockRate, 7000000) *
                      attribute(card, cudaDevAttrGlobalMemoryBusWidth, 256) / 8;
}

static void describe(gpu *card, char *message)
{
    struct cudaDeviceProp properties;
    if (!gpu_check(card, cudaGetDeviceProperties(&properties, card->ordinal), "a query"))
        return;
    int capability = 10 * properties.major + properties.minor;
    (void)snprintf(message, XD_MESSAGE_SIZE, "%.200s, sm_%d, %.1f GB", properties.name, capability,
                   (double)properties.totalGlobalMem / 1e9);
    if (capability < OLDEST_CAPABILITY)
        gpu_fail(card, EXADET_ERROR_DEVICE, "the check for int8 tensor cores (sm_75)", message);
    card->multiprocessors = properties.multiProcessorCount;
    estimate_rates(card, capability);
}

/* The buffers take about a tenth of the free memory, and another tenth is left to others. */
static void allocate_buffers(gpu *card)
{
    size_t available, total;
    if (!gpu_check(card, cudaMemGetInfo(&available, &total), "cudaMemGetInfo"))
        return;
    size_t share = available / 24 / GPU_ALIGNMENT * GPU_ALIGNMENT;
    card->workspace_bytes = xd_min(xd_max(share, LEAST_WORKSPACE), MOST_WORKSPACE);
    card->staging_bytes = xd_min(card->workspace_bytes, MOST_STAGING);
    size_t blas_bytes = xd_min(share, MOST_BLAS_WORKSPACE);
    size_t bytes = card->workspace_bytes + card->staging_bytes + blas_bytes;
    card->base.free_bytes = (available - xd_min(available, bytes)) / 10 * 9;

    void *memory = NULL, *staging = NULL;
    if (gpu_check(card, cudaMalloc(&memory, bytes), "allocating the workspace"))
        gpu_check(card, cudaMallocHost(&staging, card->staging_bytes), "pinning memory");
    card->memory = memory;
    card->staging = staging;
    if (card->failure)
        return;
    card->workspace = memory;
    card->mirror = card->memory + card->workspace_bytes;
    gpu_check_blas(card,
                   cublasSetWorkspace(card->blas, card->mirror + card->staging_bytes, blas_bytes),
                   "cublasSetWorkspace");
}

static exadet_status open_card(int ordinal, xd_device **device, char *message)
{
    gpu *card = calloc(1, sizeof *card);
    if (!card) {
        (void)snprintf(message, XD_MESSAGE_SIZE, "out of memory");
        return EXADET_ERROR_MEMORY;
    }
    card->base =
        (xd_device){&GPU_OPERATIONS, .batch_bytes = BATCH_BYTES, .least_batch = XD_CUDA_GROUP};
    card->ordinal = ordinal;
    card->process = getpid();
    gpu_enter(&card->base);
    describe(card, message);
    /* Setting the stream discards a workspace, so it comes first. */
    if (!card->failure &&
        gpu_check(card, cudaStreamCreateWithFlags(&card->stream, cudaStreamNonBlocking),
                  "a stream") &&
        gpu_check(card, cudaEventCreateWithFlags(&card->event, cudaEventDisableTiming),
                  "an event") &&
        gpu_check_blas(card, cublasCreate(&card->blas), "cublasCreate") &&
        gpu_check_blas(card, cublasSetStream(card->blas, card->stream), "cublasSetStream"))
        allocate_buffers(card);
    gpu_leave(card);

    exadet_status status = card->failure;
    *device = status ? NULL : &card->base;
    if (status) {
        (void)snprintf(message, XD_MESSAGE_SIZE, "%s", card->base.message);
        GPU_OPERATIONS.close(&card->base);
    }
    return status;
}

const xd_plugin exadet_cuda_plugin = {XD_PLUGIN_VERSION, count_cards, open_card};
