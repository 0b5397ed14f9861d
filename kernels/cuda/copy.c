/* Moving planes within a card, and between cards. */
#include <unistd.h>

#include "kernels/cuda/gpu.h"

void gpu_transpose(gpu *card, xd_cuda_planes to, xd_cuda_planes from, size_t lead, size_t count)
{
    xd_cuda_arguments arguments = {.to = to,
                                   .from = from,
                                   .first = (uint32_t)lead,
                                   .row_items = 2 * (uint32_t)xd_ceil_div(to.rows, 4)};
    gpu_launch(card, XD_CUDA_TRANSPOSE, (size_t)to.pitch / 32 * arguments.row_items, count,
               arguments);
}

static void rearrange(xd_device *device, xd_batch to, xd_batch from, bool transpose)
{
    gpu *card = gpu_enter(device);
    for (size_t plane = 0; plane < to.count; plane += GPU_MAX_PLANES) {
        size_t count = xd_min(GPU_MAX_PLANES, to.count - plane);
        xd_cuda_arguments arguments = {gpu_planes(xd_planes(to, plane, count)),
                                       gpu_planes(xd_planes(from, plane, count))};
        if (transpose)
            gpu_transpose(card, arguments.to, arguments.from, 0, count);
        else
            gpu_launch(card, XD_CUDA_COPY, arguments.to.rows * to.row_bytes / 16, count, arguments);
    }
    gpu_leave(card);
}

void gpu_pack(xd_device *device, xd_batch to, xd_batch from, bool transpose)
{
    rearrange(device, to, from, !transpose);
}

void gpu_move(xd_device *device, xd_batch to, xd_batch from, bool clears)
{
    gpu *card = gpu_enter(device);
    size_t row_items = xd_max(to.width * to.cols, 1), step = INT32_MAX / row_items;
    for (size_t plane = 0; plane < to.count; plane += GPU_MAX_PLANES)
        for (size_t row = 0; row < to.rows; row += step) {
            size_t count = xd_min(GPU_MAX_PLANES, to.count - plane),
                   rows = xd_min(step, to.rows - row);
            gpu_launch(card, XD_CUDA_MOVE, rows * to.cols, count,
                       (xd_cuda_arguments){
                           .to = gpu_planes(xd_rows(xd_planes(to, plane, count), row, rows)),
                           .from = gpu_planes(xd_rows(xd_planes(from, plane, count), row, rows)),
                           .cols = (uint32_t)to.cols,
                           .mode = clears});
        }
    gpu_leave(card);
}

/* Later work on `follower` waits for what is now queued on `leader`. */
static void follow(gpu *follower, gpu *leader)
{
    gpu_enter(&leader->base);
    if (!leader->failure)
        gpu_check(leader, cudaEventRecord(leader->event, leader->stream), "cudaEventRecord");
    gpu_leave(leader);
    if (leader->failure)
        gpu_fail(follower, leader->failure, "a copy between cards", leader->base.message);
    gpu_enter(&follower->base);
    if (!follower->failure)
        gpu_check(follower, cudaStreamWaitEvent(follower->stream, leader->event, 0),
                  "cudaStreamWaitEvent");
    gpu_leave(follower);
}

static bool are_peers(const gpu *card, const gpu *other)
{
    int can = 0;
    if (cudaDeviceCanAccessPeer(&can, card->base.ordinal, other->base.ordinal) != cudaSuccess)
        cudaGetLastError();
    return can;
}

/* Without peer access a copy still works, through the host. So a refusal is no failure; the caller
 * may also have enabled it already. */
static void enable_peer_access(gpu *card, const gpu *other)
{
    uint64_t bit = (uint64_t)1 << other->base.ordinal % 64;
    gpu_enter(&card->base);
    if (!card->failure && !(card->known_peers & bit) && are_peers(card, other) &&
        cudaDeviceEnablePeerAccess(other->base.ordinal, 0) != cudaSuccess)
        cudaGetLastError();
    card->known_peers |= bit;
    gpu_leave(card);
}

/* Rows take their padding along. */
static void copy_from_peer(gpu *card, xd_batch to, const gpu *source, xd_batch from)
{
    size_t bytes = gpu_planes(to).rows * to.row_bytes;
    size_t run = bytes == to.plane_bytes && bytes == from.plane_bytes ? to.count : 1;
    for (size_t plane = 0; plane < to.count && !card->failure; plane += run)
        gpu_check(card,
                  cudaMemcpyPeerAsync(xd_planes(to, plane, run).data, card->base.ordinal,
                                      xd_planes(from, plane, run).data, source->base.ordinal,
                                      run * bytes, card->stream),
                  "a copy between cards");
}

void gpu_copy(xd_device *device, xd_batch to, xd_device *owner, xd_batch from)
{
    if (owner == device) {
        rearrange(device, to, from, false);
        return;
    }
    gpu *card = (gpu *)device, *source = (gpu *)owner;
    enable_peer_access(card, source);
    enable_peer_access(source, card);
    follow(card, source);
    gpu_enter(device);
    copy_from_peer(card, to, source, from);
    gpu_leave(card);
    follow(source, card);
    /* Without that order, the source could be freed under the copy. */
    if (source->failure && card->process == getpid())
        cudaStreamSynchronize(card->stream);
}

/* NVLink is faster than the bus, but the runtime does not say whether there is one. */
double gpu_copy_seconds(const xd_device *device, const xd_device *owner, double bytes)
{
    const gpu *card = (const gpu *)device;
    bool is_direct = card->process == getpid() && are_peers(card, (const gpu *)owner);
    return GPU_WAIT_SECONDS + (is_direct ? 1 : 2) * bytes / GPU_BUS_RATE;
}
