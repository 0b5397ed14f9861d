/* Copies and kernel launches. */
#include <string.h>

#include "tests/emulator/internal.h"

typedef struct {
    void *to;
    const void *from;
    size_t bytes;
    int to_owner, from_owner;
} copy;

static bool copy_is_sound(const copy *details)
{
    return obeys(is_allocated(details->to, details->bytes, details->to_owner) &&
                     is_allocated(details->from, details->bytes, details->from_owner),
                 "a copy stays within pinned memory and that of the right card");
}

static void run_copy(const void *queued)
{
    const copy *details = queued;
    if (!copy_is_sound(details))
        return;
    memcpy(details->to, details->from, details->bytes);
    if (details->to_owner == HOST)
        maybe_flip(details->to);
}

static cudaError_t queue_copy(cudaStream_t stream, copy details)
{
    REQUIRE(is_stream_of(stream, current_device), "the stream is the current card's own",
            cudaErrorInvalidResourceHandle);
    if (!copy_is_sound(&details))
        return cudaErrorInvalidValue;
    counts.bytes_up += details.from_owner == HOST ? (double)details.bytes : 0;
    counts.bytes_down += details.to_owner == HOST ? (double)details.bytes : 0;
    charge_transfer(details.bytes);
    if (settings.dry && details.to_owner == HOST)
        memset(details.to, 0, details.bytes);
    int other = details.from_owner == current_device ? details.to_owner : details.from_owner;
    enqueue(stream, (work){run_copy, other, &details, sizeof details});
    return cudaSuccess;
}

cudaError_t cudaMemcpyAsync(void *dst, const void *src, size_t count, enum cudaMemcpyKind kind,
                            cudaStream_t stream)
{
    CALL_OR_FAIL;
    bool up = kind == cudaMemcpyHostToDevice;
    REQUIRE(up || kind == cudaMemcpyDeviceToHost, "a copy names its direction",
            cudaErrorInvalidMemcpyDirection);
    return queue_copy(
        stream, (copy){dst, src, count, up ? current_device : HOST, up ? HOST : current_device});
}

cudaError_t cudaMemcpyPeerAsync(void *dst, int dstDevice, const void *src, int srcDevice,
                                size_t count, cudaStream_t stream)
{
    CALL_OR_FAIL;
    return queue_copy(stream, (copy){dst, src, count, dstDevice, srcDevice});
}

typedef struct {
    const void *kernel;
    dim3 grid, block;
    xd_cuda_arguments arguments;
    size_t seed;
} launch;

/* A step that visits each of `count` places once, out of order. */
static size_t shuffling_step(size_t count, size_t seed)
{
    for (size_t step = count / 2 + seed % (count / 4 + 1) + 1;; step++) {
        size_t a = count, b = step;
        while (b) {
            size_t remainder = a % b;
            a = b;
            b = remainder;
        }
        if (a == 1)
            return step % count;
    }
}

static void run_launch(const void *queued)
{
    const launch *details = queued;
    size_t blocks = (size_t)details->grid.x * details->grid.y, threads = details->block.x;
    size_t block_step = shuffling_step(blocks, details->seed), block = details->seed % blocks;
    size_t thread_step = shuffling_step(threads, details->seed), thread = details->seed % threads;
    for (size_t i = 0; i < blocks; i++, block = (block + block_step) % blocks) {
        unsigned x = (unsigned)(block % details->grid.x), y = (unsigned)(block / details->grid.x);
        for (size_t j = 0; j < threads; j++) {
            run_thread(details->kernel, x, y, details->grid.x, (unsigned)thread,
                       details->arguments);
            thread += thread_step - (thread + thread_step >= threads ? threads : 0);
        }
    }
}

cudaError_t cudaLaunchKernel(const void *func, dim3 gridDim, dim3 blockDim, void **args,
                             size_t sharedMem, cudaStream_t stream)
{
    CALL_OR_FAIL;
    const cudaError_t invalid = cudaErrorInvalidConfiguration;
    if (settings.launch_error)
        return raise_error((cudaError_t)settings.launch_error);
    REQUIRE(is_stream_of(stream, current_device), "the stream is the current card's own", invalid);
    REQUIRE(gridDim.x && gridDim.y && blockDim.x, "the grid is not empty", invalid);
    REQUIRE(gridDim.x <= INT32_MAX && gridDim.y <= 65535, "the grid is within its limits", invalid);
    REQUIRE(blockDim.x <= 1024, "a block has at most 1024 threads", invalid);
    REQUIRE(gridDim.z == 1 && blockDim.y == 1 && blockDim.z == 1 && sharedMem == 0,
            "the launch uses only what is emulated", invalid);
    launch details = {func, gridDim, blockDim, *(xd_cuda_arguments *)args[0], counts.calls};
    charge_kernel(func, gridDim.y, &details.arguments);
    enqueue(stream, (work){run_launch, HOST, &details, sizeof details});
    return cudaSuccess;
}
