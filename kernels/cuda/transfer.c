/* Moving planes from and to the host. */
#include <string.h>

#include "kernels/cuda/gpu.h"

/* The host's side of a transfer, whose planes follow one another with no gap. */
typedef struct {
    const char *in; /* one of these is NULL */
    char *out;
    size_t word_bytes, stride;
    const uint32_t *moduli;
} host_rows;

/* The piece of a batch at (plane, row) that fits a quarter of the staging memory, so that the host
 * fills one while others travel: whole planes if it can, or else some rows of one. */
static xd_batch next_piece(const gpu *card, xd_batch batch, size_t line_bytes, size_t done)
{
    size_t plane = done / batch.rows, row = done % batch.rows;
    size_t rows = xd_max(1, card->staging_bytes / 4 / xd_max(line_bytes, batch.row_bytes / 4));
    size_t planes = xd_min(xd_min(rows / batch.rows, GPU_MAX_PLANES), batch.count - plane);
    return xd_rows(xd_planes(batch, plane, xd_max(planes, 1)), row, xd_min(rows, batch.rows - row));
}

static bool is_staged(const gpu *card, const char *data)
{
    return (uintptr_t)data - (uintptr_t)card->staging < card->staging_bytes;
}

static const char *stage_rows(gpu *card, host_rows from, size_t lines, size_t cols)
{
    size_t line_bytes = cols * from.word_bytes;
    char *staged = gpu_stage(card, lines * line_bytes);
    if (from.stride == cols)
        return memcpy(staged, from.in, lines * line_bytes);
    for (size_t i = 0; i < lines; i++)
        memcpy(staged + i * line_bytes, from.in + i * from.stride * from.word_bytes, line_bytes);
    return staged;
}

static void upload_piece(gpu *card, xd_batch to, host_rows from, xd_cuda_arguments arguments)
{
    size_t lines = to.count * to.rows;
    const char *staged =
        is_staged(card, from.in) ? from.in : stage_rows(card, from, lines, to.cols);
    arguments.to = gpu_planes(to);
    arguments.words = gpu_send(card, staged, lines * to.cols * from.word_bytes);
    arguments.words_plane = to.rows * to.cols;
    gpu_launch(card, XD_CUDA_SPLIT, to.rows * arguments.to.pitch, to.count, arguments);
}

static void download_piece(gpu *card, host_rows to, xd_batch from, xd_cuda_arguments arguments)
{
    arguments.from = gpu_planes(from);
    arguments.words = card->workspace;
    arguments.words_plane = from.rows * to.stride;
    arguments.words_pitch = (uint32_t)to.stride;
    gpu_launch(card, XD_CUDA_JOIN, arguments.words_plane, from.count, arguments);
    size_t bytes = from.count * arguments.words_plane * to.word_bytes;
    if (is_staged(card, to.out))
        gpu_transfer(card, to.out, card->workspace, bytes, cudaMemcpyDeviceToHost);
    else
        gpu_receive(card, card->workspace, (gpu_delivery){.to = to.out, .bytes = bytes});
}

static void transfer(xd_device *device, xd_batch batch, host_rows host)
{
    gpu *card = gpu_enter(device);
    size_t line_bytes = (host.in ? batch.cols : host.stride) * host.word_bytes;
    for (size_t done = 0; batch.cols && done < batch.count * batch.rows;) {
        xd_batch piece = next_piece(card, batch, line_bytes, done);
        size_t lines = piece.count * piece.rows, offset = done * host.stride * host.word_bytes;
        if (!is_staged(card, host.in) && !gpu_reserve(card, lines * line_bytes, piece.count))
            break;
        xd_cuda_arguments arguments = {.word_bytes = (uint32_t)host.word_bytes,
                                       .cols = (uint32_t)batch.cols};
        if (host.moduli)
            arguments.moduli = gpu_moduli(card, host.moduli + done / batch.rows, piece.count);
        host_rows part = host;
        if (host.in) {
            part.in += offset;
            upload_piece(card, piece, part, arguments);
        } else {
            part.out += offset;
            download_piece(card, part, piece, arguments);
        }
        done += lines;
    }
    gpu_leave(card);
}

void gpu_upload(xd_device *device, xd_batch to, const int32_t *from, const uint32_t *moduli)
{
    transfer(device, to,
             (host_rows){.in = (const char *)from,
                         .word_bytes = sizeof *from,
                         .stride = to.cols,
                         .moduli = moduli});
}

void gpu_download(xd_device *device, int32_t *to, xd_batch from, const uint32_t *moduli)
{
    transfer(
        device, from,
        (host_rows){
            .out = (char *)to, .word_bytes = sizeof *to, .stride = from.cols, .moduli = moduli});
}

void gpu_upload_cells(xd_device *device, xd_batch to, const void *from, size_t cell_bytes,
                      size_t stride)
{
    transfer(device, to, (host_rows){.in = from, .word_bytes = cell_bytes, .stride = stride});
}

void gpu_upload_digits(xd_device *device, xd_batch to, const int16_t *from)
{
    gpu_upload_cells(device, to, from, sizeof *from, to.cols);
}

void gpu_download_digits(xd_device *device, int16_t *to, xd_batch from, size_t stride)
{
    transfer(device, from,
             (host_rows){.out = (char *)to, .word_bytes = sizeof *to, .stride = stride});
}

void gpu_send_bytes(xd_device *device, char *to, const void *from, size_t bytes)
{
    gpu *card = gpu_enter(device);
    for (size_t done = 0, count; done < bytes; done += count)
        if (gpu_reserve(card, count = xd_min(device->stage_bytes, bytes - done), 0))
            gpu_transfer(card, to + done,
                         memcpy(gpu_stage(card, count), (const char *)from + done, count), count,
                         cudaMemcpyHostToDevice);
    gpu_leave(card);
}

void gpu_fetch_bytes(xd_device *device, void *to, const char *from, size_t bytes)
{
    gpu *card = gpu_enter(device);
    for (size_t done = 0, count; done < bytes; done += count)
        if (gpu_reserve(card, count = xd_min(device->stage_bytes, bytes - done), 0))
            gpu_receive(card, from + done, (gpu_delivery){.to = (char *)to + done, .bytes = count});
    gpu_leave(card);
}

double gpu_transfer_seconds(const xd_device *device, double bytes)
{
    (void)device;
    return bytes / GPU_STAGING_RATE + bytes / GPU_BUS_RATE;
}
