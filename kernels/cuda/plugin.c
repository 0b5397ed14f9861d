/* Finding and opening cards. */
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "kernels/cuda/gpu.h"
#include "kernels/plugin.h"

enum {
    OLDEST_CAPABILITY = 75,
    RESIDENT_BLOCKS = 3, /* on a multiprocessor, of the kernels that give each plane one */
};
static const size_t BATCH_BYTES = (size_t)4 << 30;

/* CUDA's own state is global, and a child cannot use it once its parent has. */
static _Atomic pid_t first_user;

/* A machine with no driver or no card has no GPU to lose. Every other failure is worth a warning.
 */
static exadet_status explain_absence(cudaError_t result, char *message)
{
    int driver = 0;
    if (cudaDriverGetVersion(&driver) != cudaSuccess)
        cudaGetLastError();
    bool is_refused = result == cudaErrorInsufficientDriver || result == cudaErrorStubLibrary;
    if (result == cudaSuccess || result == cudaErrorNoDevice) {
        (void)snprintf(message, XD_MESSAGE_SIZE, "the NVIDIA driver finds no GPU");
        return EXADET_OK;
    }
    if (is_refused && (driver == 0 || result == cudaErrorStubLibrary)) {
        (void)snprintf(message, XD_MESSAGE_SIZE, "the NVIDIA driver is missing");
        return EXADET_OK;
    }
    if (is_refused)
        (void)snprintf(message, XD_MESSAGE_SIZE,
                       "the NVIDIA driver is for CUDA %d.%d, and this build needs %d or later",
                       driver / 1000, driver % 1000 / 10, CUDART_VERSION / 1000);
    else
        (void)snprintf(message, XD_MESSAGE_SIZE, "CUDA does not start: %s",
                       cudaGetErrorString(result));
    return EXADET_ERROR_DEVICE;
}

static exadet_status count_cards(int *count, char *message)
{
    pid_t user = 0;
    *count = 0;
    if (!atomic_compare_exchange_strong(&first_user, &user, getpid()) && user != getpid()) {
        (void)snprintf(message, XD_MESSAGE_SIZE,
                       "CUDA cannot be used after fork, once the parent has used it");
        return EXADET_ERROR_DEVICE;
    }
    cudaError_t result = cudaGetDeviceCount(count);
    if (result == cudaSuccess && *count > 0)
        return EXADET_OK;
    *count = 0;
    cudaGetLastError();
    return explain_absence(result, message);
}

/* The plug-in does not link the driver, so that it loads where there is none. */
static cudaError_t find_in_driver(void **function, const char *name)
{
    *function = NULL;
#if CUDART_VERSION >= 12050
    cudaError_t result =
        cudaGetDriverEntryPointByVersion(name, function, 12000, cudaEnableDefault, NULL);
#else
    cudaError_t result = cudaGetDriverEntryPoint(name, function, cudaEnableDefault, NULL);
#endif
    return result == cudaSuccess && !*function ? cudaErrorSymbolNotFound : result;
}

static void identify(gpu *card, char *message)
{
    struct cudaDeviceProp properties;
    if (!gpu_check(card, cudaGetDeviceProperties(&properties, card->base.ordinal), "a query"))
        return;
    int capability = 10 * properties.major + properties.minor;
    (void)snprintf(message, XD_MESSAGE_SIZE, "%.200s, sm_%d, %.1f GB", properties.name, capability,
                   (double)properties.totalGlobalMem / 1e9);
    if (capability < OLDEST_CAPABILITY)
        gpu_fail(card, EXADET_ERROR_DEVICE, "the check for int8 tensor cores (sm_75)", message);
    card->multiprocessors = properties.multiProcessorCount;
    card->base.wave = RESIDENT_BLOCKS * (size_t)card->multiprocessors;
}

static void describe_further(gpu *card, char *message)
{
    int driver = 0, blas = 0;
    if (gpu_check(card, cudaDriverGetVersion(&driver), "a query"))
        gpu_check_blas(card, cublasGetVersion(card->blas, &blas), "a query");
    size_t used = strlen(message);
    (void)snprintf(
        message + used, XD_MESSAGE_SIZE - used,
        "; %.0f TOPS, %.0f GB/s, %.2g TFLOPS in doubles; driver for CUDA %d.%d, built with "
        "%d.%d, cuBLAS %d.%d.%d",
        card->tensor_rate * 2e-12, card->bandwidth * 1e-9, card->real_rate * 2e-12, driver / 1000,
        driver % 1000 / 10, CUDART_VERSION / 1000, CUDART_VERSION % 1000 / 10, blas / 10000,
        blas / 100 % 100, blas % 100);
}

static bool create_events(gpu *card)
{
    for (size_t i = 0; i <= GPU_MAX_ARRIVALS && !card->failure; i++)
        gpu_check(card,
                  cudaEventCreateWithFlags(i ? &card->arrivals[i - 1] : &card->event,
                                           cudaEventDisableTiming),
                  "an event");
    return !card->failure;
}

/* Setting the stream discards a workspace, so it comes first. */
static void start_card(gpu *card, char *message)
{
    gpu_enter(&card->base);
    if (!card->failure &&
        gpu_check(card, cudaStreamCreateWithFlags(&card->stream, cudaStreamNonBlocking),
                  "a stream") &&
        create_events(card) && gpu_check_blas(card, cublasCreate(&card->blas), "cublasCreate") &&
        gpu_check_blas(card, cublasSetStream(card->blas, card->stream), "cublasSetStream"))
        gpu_fit_buffers(card);
    if (!card->failure)
        describe_further(card, message);
    gpu_leave(card);
}

static exadet_status open_card(int ordinal, xd_device **device, char *message)
{
    gpu *card = calloc(1, sizeof *card);
    if (!card) {
        (void)snprintf(message, XD_MESSAGE_SIZE, "out of memory");
        return EXADET_ERROR_MEMORY;
    }
    card->base = (xd_device){.ops = &GPU_OPERATIONS,
                             .gpu = &GPU_OWN_OPERATIONS,
                             .ordinal = ordinal,
                             .panel_rows = XD_CUDA_PANEL,
                             .batch_bytes = BATCH_BYTES,
                             .least_batch = XD_CUDA_GROUP};
    card->longest_launch = GPU_LONGEST_LAUNCH;
    card->most_depth = XD_CUDA_DEPTH;
    card->process = getpid();
    identify(card, message);
    gpu_check(card, find_in_driver((void **)&card->get_context, "cuCtxGetCurrent"),
              "cuCtxGetCurrent");
    gpu_check(card, find_in_driver((void **)&card->set_context, "cuCtxSetCurrent"),
              "cuCtxSetCurrent");
    bool is_started = !card->failure;
    if (is_started)
        start_card(card, message);

    exadet_status status = card->failure;
    *device = status ? NULL : &card->base;
    if (status)
        (void)snprintf(message, XD_MESSAGE_SIZE, "%s", card->base.message);
    if (!is_started)
        free(card);
    else if (status)
        GPU_OPERATIONS.close(&card->base);
    return status;
}

/* The driver answers with no context, where the runtime could make one on the current card. */
static exadet_status locate(const void *address, int *ordinal, char *message)
{
    CUresult (*get_attribute)(void *value, CUpointer_attribute attribute, CUdeviceptr pointer);
    cudaError_t result = find_in_driver((void **)&get_attribute, "cuPointerGetAttribute");
    if (result != cudaSuccess) {
        cudaGetLastError();
        (void)snprintf(message, XD_MESSAGE_SIZE, "CUDA does not start: %s",
                       cudaGetErrorString(result));
        return EXADET_ERROR_DEVICE;
    }
    if (get_attribute(ordinal, CU_POINTER_ATTRIBUTE_DEVICE_ORDINAL, (uintptr_t)address) ==
        CUDA_SUCCESS)
        return EXADET_OK;
    (void)snprintf(message, XD_MESSAGE_SIZE,
                   "a view says that it is on a GPU, and no GPU has its data");
    return EXADET_ERROR_ARGUMENT;
}

const xd_plugin exadet_cuda_plugin = {XD_PLUGIN_VERSION, count_cards, open_card, locate};
