/* Copies and kernel launches. */
#include <string.h>

#include "tests/emulator/internal.h"

typedef struct {
    char *to;
    const char *from; /* NULL to fill with `byte` */
    size_t bytes;
    int to_owner, from_owner, byte;
} copy;

static bool copy_is_sound(const copy *c)
{
    return obeys(is_allocated(c->to, c->bytes, c->to_owner) &&
                     (!c->from || is_allocated(c->from, c->bytes, c->from_owner)),
                 "a copy stays within pinned memory and that of the right card");
}

static void run_copy(const void *queued)
{
    const copy *details = queued;
    if (!copy_is_sound(details))
        return;
    if (!details->from)
        memset(details->to, details->byte, details->bytes);
    else
        memmove(details->to, details->from, details->bytes);
    if (details->to_owner == HOST)
        maybe_flip(details->to);
}

static cudaError_t queue_copy(cudaStream_t stream, copy details)
{
    REQUIRE(is_stream_of(stream, current_device), "the stream is the current card's own",
            cudaErrorInvalidResourceHandle);
    if (!copy_is_sound(&details))
        return cudaErrorInvalidValue;
    size_t bytes = details.bytes;
    counts.bytes_up += details.from_owner == HOST ? (double)bytes : 0;
    counts.bytes_down += details.to_owner == HOST ? (double)bytes : 0;
    if (settings.dry && details.to_owner == HOST) /* enough for the verdicts and the norms */
        memset(details.to, 0, bytes < 4096 ? bytes : 4096);
    int other = details.from_owner == current_device ? details.to_owner : details.from_owner;
    double seconds = details.from ? charge_transfer(bytes, details.to_owner, details.from_owner)
                                  : charge_fill(bytes);
    enqueue(stream, (work){run_copy, other, &details, sizeof details, seconds});
    return cudaSuccess;
}

bool queue_linked_copy(cudaStream_t stream, int card, void *to, int owner, const void *from,
                       size_t bytes, double seconds)
{
    copy details = {.to = to, .from = from, .bytes = bytes, .to_owner = card, .from_owner = owner};
    if (!copy_is_sound(&details))
        return false;
    enqueue(stream, (work){run_copy, owner, &details, sizeof details, seconds});
    return true;
}

cudaError_t cudaMemsetAsync(void *devPtr, int value, size_t count, cudaStream_t stream)
{
    CALL_OR_FAIL;
    return queue_copy(stream, (copy){.to = devPtr,
                                     .bytes = count,
                                     .to_owner = current_device,
                                     .from_owner = current_device,
                                     .byte = value});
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
    thread_block each = {.kernel = (void (*)(xd_cuda_arguments))details->kernel,
                         .arguments = &details->arguments,
                         .threads = details->block.x,
                         .first = (unsigned)(details->seed % threads),
                         .step = (unsigned)shuffling_step(threads, details->seed)};
    size_t most = most_barriers(details->kernel, &details->arguments);
    running.grid.x = details->grid.x;
    for (size_t i = 0; i < blocks; i++, block = (block + block_step) % blocks) {
        running.block.x = (unsigned)(block % details->grid.x);
        running.block.y = (unsigned)(block / details->grid.x);
        size_t barriers = run_block(&each);
        counts.barriers += barriers;
        obeys(barriers <= most, "a block passes no more barriers than the model allows");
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
    double seconds = charge_kernel(func, gridDim.y, &details.arguments);
    if (escapes_watchdog(seconds))
        enqueue(stream, (work){run_launch, HOST, &details, sizeof details, seconds});
    return cudaSuccess;
}
