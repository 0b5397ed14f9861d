/* The stream: failures, launches, and pinned memory on the way in and out. */
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "kernels/cuda/gpu.h"

void gpu_fail(gpu *card, exadet_status status, const char *what, const char *cause)
{
    if (card->failure)
        return;
    card->failure = status;
    (void)snprintf(card->base.message, XD_MESSAGE_SIZE, "cuda:%d: %s failed: %s",
                   card->base.ordinal, what, cause);
}

bool gpu_check(gpu *card, cudaError_t result, const char *what)
{
    if (result != cudaSuccess) {
        gpu_fail(card,
                 result == cudaErrorMemoryAllocation ? EXADET_ERROR_MEMORY : EXADET_ERROR_DEVICE,
                 what, cudaGetErrorString(result));
        cudaGetLastError();
    }
    return !card->failure;
}

bool gpu_check_blas(gpu *card, cublasStatus_t result, const char *what)
{
    if (result != CUBLAS_STATUS_SUCCESS)
        gpu_fail(card,
                 result == CUBLAS_STATUS_ALLOC_FAILED ? EXADET_ERROR_MEMORY : EXADET_ERROR_DEVICE,
                 what, cublasGetStatusString(result));
    return !card->failure;
}

/* The caller's context is restored as it is, even if there is none. Going back to its device would
 * make a context there: on card 0, which may be another process's.
 *
 * While any thread captures a graph, CUDA's default mode forbids all the others to allocate or to
 * wait. Our stream is never part of a capture, so this thread is exempt while it is here. */
gpu *gpu_enter(xd_device *device)
{
    gpu *card = (gpu *)device;
    if (card->process != getpid()) {
        gpu_fail(card, EXADET_ERROR_DEVICE, "use after fork", "only the parent may use CUDA");
        return card;
    }
    if (card->entries++ > 0)
        return card;
    if (card->get_context(&card->callers_context) != CUDA_SUCCESS) {
        card->callers_context = NULL;
        gpu_fail(card, EXADET_ERROR_DEVICE, "cuCtxGetCurrent", "the driver gives an error");
    }
    gpu_check(card, cudaSetDevice(card->base.ordinal), "cudaSetDevice");
    card->callers_mode = cudaStreamCaptureModeRelaxed;
    card->is_exempt = cudaThreadExchangeStreamCaptureMode(&card->callers_mode) == cudaSuccess;
    if (!card->is_exempt)
        gpu_check(card, cudaGetLastError(), "cudaThreadExchangeStreamCaptureMode");
    return card;
}

void gpu_leave(gpu *card)
{
    if (card->process != getpid() || --card->entries > 0)
        return;
    if (card->is_exempt)
        gpu_check(card, cudaThreadExchangeStreamCaptureMode(&card->callers_mode),
                  "cudaThreadExchangeStreamCaptureMode");
    if (card->set_context(card->callers_context) != CUDA_SUCCESS)
        gpu_fail(card, EXADET_ERROR_DEVICE, "cuCtxSetCurrent", "the driver gives an error");
}

void gpu_launch(gpu *card, xd_cuda_kernel kernel, size_t items, size_t planes,
                xd_cuda_arguments arguments)
{
    if (items > UINT32_MAX - XD_CUDA_THREADS)
        gpu_fail(card, EXADET_ERROR_DEVICE, "a kernel", "the matrix is too large");
    if (card->failure || items == 0 || planes == 0)
        return;
    size_t blocks = xd_ceil_div(items, XD_CUDA_THREADS);
    if (kernel == XD_CUDA_TO_DIGITS)
        blocks = xd_min(blocks, 8 * (size_t)card->multiprocessors);
    arguments.items = (uint32_t)items;
    card->base.has_worked = true;
    dim3 grid = {(unsigned)blocks, (unsigned)planes, 1}, block = {XD_CUDA_THREADS, 1, 1};
    gpu_check(card,
              cudaLaunchKernel(xd_cuda_kernel_address(kernel), grid, block, (void *[]){&arguments},
                               0, card->stream),
              "a kernel launch");
}

size_t gpu_parts_in_launch(const gpu *card, double seconds, size_t most)
{
    return (size_t)fmax(1, fmin(card->longest_launch / seconds, (double)most));
}

void gpu_transfer(gpu *card, void *to, const void *from, size_t bytes, enum cudaMemcpyKind kind)
{
    if (!card->failure)
        gpu_check(card, cudaMemcpyAsync(to, from, bytes, kind, card->stream), "a transfer");
}

void gpu_fill(gpu *card, void *to, int byte, size_t bytes)
{
    if (!card->failure)
        gpu_check(card, cudaMemsetAsync(to, byte, bytes, card->stream), "cudaMemsetAsync");
}

static void read_verdicts(gpu *card, const unsigned long long *verdicts)
{
    for (size_t i = 0; i < card->check_count && !card->failure; i++) {
        if (verdicts[i] == 0)
            continue;
        char cause[128];
        (void)snprintf(cause, sizeof cause, "a GEMM of %zu x %zu x %zu bytes is wrong",
                       card->checked[i].m, card->checked[i].k, card->checked[i].n);
        gpu_fail(card, EXADET_ERROR_DEVICE, "the check of a new shape",
                 i + 1 < GPU_MAX_CHECKS ? cause : "a GEMM is wrong");
    }
    card->check_count = 0;
}

static void deliver_norm(gpu *card, const gpu_delivery *delivery)
{
    double squares = 0;
    for (size_t i = 0; i < XD_CUDA_SLOTS; i++)
        squares += ((const double *)delivery->from)[i] * 0x1p-128;
    if (!(squares >= 0 && squares <= delivery->entries))
        gpu_fail(card, EXADET_ERROR_DEVICE, "a norm", "the result is impossible");
    /* The sum of fewer than 2^40 squares is within 2^-12 of its value. */
    *(double *)delivery->to =
        (sqrt(squares) + sqrt(delivery->entries) * delivery->error) * (1 + 0x1p-12);
}

static void deliver(gpu *card, const gpu_delivery *delivery)
{
    if (delivery->entries > 0)
        deliver_norm(card, delivery);
    else
        memcpy(delivery->to, delivery->from, delivery->bytes);
}

/* Copying a result out takes the host about half as long as a step of lifting takes the card. So
 * each goes as it arrives, unless a verdict is due first. Returns how many have gone. */
static size_t deliver_early(gpu *card)
{
    size_t done = 0;
    while (done < card->delivery_count && card->deliveries[done].has_event && !card->check_count &&
           !card->link_count && !card->failure &&
           gpu_check(card, cudaEventSynchronize(card->arrivals[done]), "the queue"))
        deliver(card, &card->deliveries[done++]);
    return done;
}

void gpu_drain(gpu *card)
{
    size_t done = deliver_early(card);
    unsigned long long *verdicts =
        card->failure ? NULL : (unsigned long long *)(card->staging + card->staging_bytes);
    if (card->check_count)
        gpu_transfer(card, verdicts, card->verdicts, card->check_count * sizeof *verdicts,
                     cudaMemcpyDeviceToHost);
    if (!card->failure)
        gpu_check(card,
                  card->link_count ? gpu_await_linked(card) : cudaStreamSynchronize(card->stream),
                  "the queue");
    read_verdicts(card, verdicts);
    while (done < card->delivery_count && !card->failure)
        deliver(card, &card->deliveries[done++]);
    card->delivery_count = card->staged = card->modulus_count = 0;
}

bool gpu_reserve(gpu *card, size_t bytes, size_t moduli)
{
    enum { REQUESTS = 4 };
    bytes += moduli * sizeof(xd_cuda_modulus) + (size_t)REQUESTS * GPU_ALIGNMENT;
    if (bytes > card->staging_bytes)
        gpu_fail(card, EXADET_ERROR_MEMORY, "a transfer",
                 "there is too little memory to buffer it");
    if (card->staged + bytes > card->staging_bytes || card->delivery_count == GPU_MAX_DELIVERIES)
        gpu_drain(card);
    return !card->failure;
}

void *gpu_stage(gpu *card, size_t bytes)
{
    char *staged = card->staging + card->staged;
    card->staged += xd_round_up(bytes, GPU_ALIGNMENT);
    return staged;
}

void *gpu_send(gpu *card, const void *staged, size_t bytes)
{
    char *to = card->mirror + ((const char *)staged - card->staging);
    gpu_transfer(card, to, staged, bytes, cudaMemcpyHostToDevice);
    return to;
}

static xd_cuda_modulus prepare_modulus(uint32_t p)
{
    unsigned __int128 reciprocal = ((unsigned __int128)1 << 96) / p;
    return (xd_cuda_modulus){.reciprocal = (uint64_t)(reciprocal >> 32),
                             .offset = (uint64_t)INT64_MAX / p * p,
                             .reciprocal_low = (uint32_t)reciprocal,
                             .value = p,
                             .top = (int32_t)xd_min(p / 2, XD_CUDA_TOP)};
}

const xd_cuda_modulus *gpu_moduli(gpu *card, const uint32_t *moduli, size_t count)
{
    if (count <= card->modulus_count && memcmp(moduli, card->moduli, count * sizeof *moduli) == 0)
        return card->moduli_on_device;
    xd_cuda_modulus *staged = gpu_stage(card, count * sizeof *staged);
    for (size_t i = 0; i < count; i++)
        staged[i] = prepare_modulus(moduli[i]);
    card->modulus_count = xd_min(count, GPU_MAX_PLANES);
    memcpy(card->moduli, moduli, card->modulus_count * sizeof *moduli);
    return card->moduli_on_device = gpu_send(card, staged, count * sizeof *staged);
}

void gpu_receive(gpu *card, const void *from, gpu_delivery delivery)
{
    enum { LARGE_BYTES = 64 << 10 };
    void *staged = gpu_stage(card, delivery.bytes);
    gpu_transfer(card, staged, from, delivery.bytes, cudaMemcpyDeviceToHost);
    delivery.from = staged;
    delivery.has_event =
        delivery.bytes >= LARGE_BYTES && card->delivery_count < GPU_MAX_ARRIVALS &&
        !card->failure &&
        gpu_check(card, cudaEventRecord(card->arrivals[card->delivery_count], card->stream),
                  "cudaEventRecord");
    card->deliveries[card->delivery_count++] = delivery;
}
