/* Moving planes: from and to the host, between cards, and into the layout of a factor. */
#include <string.h>
#include <unistd.h>

#include "kernels/cuda/gpu.h"

/* The piece of a batch at (plane, row) that fits half the staging memory as int32: whole planes if
 * it can, or else some rows of one. Either way it is contiguous on the host. */
static xd_batch next_piece(const gpu *card, xd_batch batch, size_t plane, size_t row)
{
    size_t rows = xd_max(1, card->staging_bytes / 2 / sizeof(int32_t) / xd_max(1, batch.cols));
    size_t planes = xd_min(xd_min(rows / batch.rows, GPU_MAX_PLANES), batch.count - plane);
    return xd_rows(xd_planes(batch, plane, xd_max(planes, 1)), row, xd_min(rows, batch.rows - row));
}

static void upload_piece(gpu *card, xd_batch to, const int32_t *from, const uint32_t *moduli,
                         size_t bytes)
{
    xd_cuda_arguments arguments = {.to = gpu_planes(to), .words_plane = to.rows * to.cols};
    arguments.moduli = moduli ? gpu_moduli(card, moduli, to.count) : NULL;
    arguments.words = gpu_send(card, memcpy(gpu_stage(card, bytes), from, bytes), bytes);
    arguments.cols = (uint32_t)to.cols;
    arguments.row_items = arguments.to.pitch;
    gpu_launch(card, XD_CUDA_SPLIT, to.rows * arguments.row_items, to.count, arguments);
}

static void download_piece(gpu *card, int32_t *to, xd_batch from, const uint32_t *moduli,
                           size_t bytes)
{
    xd_cuda_arguments arguments = {.from = gpu_planes(from), .words = card->workspace};
    arguments.words_plane = from.rows * from.cols;
    arguments.moduli = gpu_moduli(card, moduli, from.count);
    arguments.cols = (uint32_t)from.cols;
    gpu_launch(card, XD_CUDA_JOIN, arguments.words_plane, from.count, arguments);
    gpu_receive(card, card->workspace, (gpu_delivery){.to = to, .bytes = bytes});
}

/* One of `in` and `out` is NULL. */
static void transfer(xd_device *device, xd_batch batch, const int32_t *in, int32_t *out,
                     const uint32_t *moduli)
{
    gpu *card = gpu_enter(device);
    size_t entries = batch.rows * batch.cols;
    for (size_t done = 0; done < batch.count * entries;) {
        size_t plane = done / entries;
        xd_batch piece = next_piece(card, batch, plane, done % entries / batch.cols);
        size_t length = piece.count * piece.rows * piece.cols;
        if (!gpu_reserve(card, length * sizeof(int32_t), piece.count))
            break;
        if (in)
            upload_piece(card, piece, in + done, moduli ? moduli + plane : NULL,
                         length * sizeof *in);
        else
            download_piece(card, out + done, piece, moduli + plane, length * sizeof *out);
        done += length;
    }
    gpu_leave(card);
}

void gpu_download(xd_device *device, int32_t *to, xd_batch from, const uint32_t *moduli)
{
    transfer(device, from, NULL, to, moduli);
}

static void rearrange(xd_device *device, xd_batch to, xd_batch from, bool transpose)
{
    gpu *card = gpu_enter(device);
    for (size_t plane = 0; plane < to.count; plane += GPU_MAX_PLANES) {
        size_t count = xd_min(GPU_MAX_PLANES, to.count - plane);
        xd_cuda_arguments arguments = {gpu_planes(xd_planes(to, plane, count)),
                                       gpu_planes(xd_planes(from, plane, count))};
        arguments.row_items = 2 * (uint32_t)xd_ceil_div(arguments.to.rows, 4);
        if (transpose)
            gpu_launch(card, XD_CUDA_TRANSPOSE,
                       (size_t)arguments.to.pitch / 32 * arguments.row_items, count, arguments);
        else
            gpu_launch(card, XD_CUDA_COPY, arguments.to.rows * to.row_bytes / 16, count, arguments);
    }
    gpu_leave(card);
}

void gpu_upload(xd_device *device, xd_batch to, const int32_t *from, const uint32_t *moduli)
{
    xd_batch rows = to.layout == XD_COMPACT ? xd_rows(to, to.rows, to.rows) : to;
    transfer(device, rows, from, NULL, moduli);
    if (to.layout == XD_COMPACT)
        rearrange(device, to, rows, true);
}

void gpu_pack(xd_device *device, xd_batch to, xd_batch from, bool transpose)
{
    rearrange(device, to, from, !transpose);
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

void gpu_copy(xd_device *device, xd_batch to, xd_device *owner, xd_batch from)
{
    if (owner == device) {
        rearrange(device, to, from, false);
        return;
    }
    gpu *card = (gpu *)device, *source = (gpu *)owner;
    size_t bytes = gpu_planes(to).rows * to.row_bytes;
    size_t run = bytes == to.plane_bytes && bytes == from.plane_bytes ? to.count : 1;
    follow(card, source);
    gpu_enter(device);
    for (size_t plane = 0; plane < to.count && !card->failure; plane += run)
        gpu_check(card,
                  cudaMemcpyPeerAsync(xd_planes(to, plane, run).data, card->ordinal,
                                      xd_planes(from, plane, run).data, source->ordinal,
                                      run * bytes, card->stream),
                  "a copy between cards");
    gpu_leave(card);
    follow(source, card);
    /* Without that order, the source could be freed under the copy. */
    if (source->failure && card->process == getpid())
        cudaStreamSynchronize(card->stream);
}
