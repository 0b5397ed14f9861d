/* Batches on the card, the life of a job there, and the tables of operations. */
#include <stdlib.h>
#include <unistd.h>

#include "kernels/cuda/gpu.h"

enum { SLACK_LINES = 32 }; /* of bytes: a GEMM rounds its sizes up by at most 24 */

static void measure(const xd_device *device, xd_batch *batch)
{
    (void)device;
    bool is_factor = batch->layout == XD_FACTOR;
    size_t lines = is_factor ? batch->cols : batch->rows;
    size_t pitch = xd_round_up(is_factor ? batch->rows : batch->cols, 128);
    if (batch->layout == XD_WORDS)
        batch->width = sizeof(int32_t);
    else if (batch->width == 0)
        batch->width = 3;
    batch->col_bytes = 1;
    batch->row_bytes = batch->width * pitch;
    batch->plane_bytes = lines * batch->row_bytes;
    if (batch->layout != XD_REALS)
        return;
    batch->width = batch->row_bytes = sizeof(double);
    batch->col_bytes = xd_round_up(batch->rows, 16) * sizeof(double);
    batch->plane_bytes = batch->cols * batch->col_bytes;
}

static size_t bytes_of(xd_batch batch)
{
    size_t slack = SLACK_LINES * batch.row_bytes / batch.width + 1;
    return xd_round_up(batch.count * batch.plane_bytes + slack, GPU_ALIGNMENT);
}

static exadet_status allocate(xd_device *device, xd_batch *batch)
{
    gpu *card = gpu_enter(device);
    char *data = card->failure ? NULL : gpu_take_memory(card, bytes_of(*batch));
    gpu_leave(card);
    if (!data)
        return card->failure ? card->failure : EXADET_ERROR_MEMORY;
    batch->data = data;
    return EXADET_OK;
}

static void release(xd_device *device, xd_batch batch)
{
    gpu *card = gpu_enter(device);
    card->delivery_count = 0;
    if (card->process == getpid())
        gpu_return_memory(card, batch.data, bytes_of(batch));
    gpu_leave(card);
}

static void begin_job(xd_device *device, size_t pool_bytes)
{
    gpu *card = gpu_enter(device);
    card->pool.kept_bytes = pool_bytes;
    gpu_fit_buffers(card);
    device->has_worked = false;
    gpu_leave(card);
}

/* A job that was cancelled may have left work on the card. */
static exadet_status end_job(xd_device *device)
{
    gpu *card = gpu_enter(device);
    card->delivery_count = 0;
    gpu_drain(card);
    if (card->process == getpid())
        gpu_trim_pool(card, card->pool.kept_bytes);
    gpu_leave(card);
    return card->failure;
}

static exadet_status wait_for_queue(xd_device *device)
{
    gpu *card = gpu_enter(device);
    gpu_drain(card);
    gpu_leave(card);
    return card->failure;
}

/* Failures are ignored, as there is nothing left to do about them. */
static void close_device(xd_device *device)
{
    gpu *card = gpu_enter(device);
    if (card->process == getpid()) {
        gpu_unlink(card);
        if (card->stream)
            cudaStreamSynchronize(card->stream);
        if (card->blas)
            cublasDestroy(card->blas);
        gpu_trim_pool(card, 0);
        gpu_free_buffers(card);
        if (card->event)
            cudaEventDestroy(card->event);
        for (size_t i = 0; i < GPU_MAX_ARRIVALS && card->arrivals[i]; i++)
            cudaEventDestroy(card->arrivals[i]);
        if (card->stream)
            cudaStreamDestroy(card->stream);
        cudaGetLastError();
    }
    gpu_leave(card);
    free(card);
}

const xd_device_ops GPU_OPERATIONS = {
    .measure = measure,
    .allocate = allocate,
    .release = release,
    .upload = gpu_upload,
    .download = gpu_download,
    .copy = gpu_copy,
    .pack = gpu_pack,
    .product = gpu_product,
    .combine = gpu_combine,
    .to_digits = gpu_to_digits,
    .find_pivots = gpu_find_pivots,
    .exchange_columns = gpu_exchange_columns,
    .move = gpu_move,
    .update = gpu_update,
    .stage = gpu_stage_words,
    .convert = gpu_convert,
    .exchange_pairs = gpu_exchange_pairs,
    .upload_digits = gpu_upload_digits,
    .lift_block = gpu_lift_block,
    .block_pass = gpu_block_pass,
    .interleave = gpu_interleave,
    .download_digits = gpu_download_digits,
    .clear = gpu_clear,
    .add_squares = gpu_add_squares,
    .pack_band = gpu_pack_band,
    .add_products = gpu_add_products,
    .factor_block = gpu_factor_block,
    .finish_rows = gpu_finish_rows,
    .wait = wait_for_queue,
    .product_seconds = gpu_product_seconds,
    .combine_seconds = gpu_combine_seconds,
    .lift_block_seconds = gpu_lift_block_seconds,
    .close = close_device,
};

const xd_gpu_ops GPU_OWN_OPERATIONS = {
    .begin_job = begin_job,
    .end_job = end_job,
    .upload_cells = gpu_upload_cells,
    .sparse_product = gpu_sparse_product,
    .factor_stack = gpu_factor_stack,
    .weigh = gpu_weigh,
    .follow_stream = gpu_follow_stream,
    .word_seconds = gpu_word_seconds,
    .send_bytes = gpu_send_bytes,
    .fetch_bytes = gpu_fetch_bytes,
    .link = gpu_link,
    .broadcast = gpu_broadcast,
    .all_gather = gpu_all_gather,
    .berlekamp_massey = gpu_berlekamp_massey,
    .cholesky_seconds = gpu_cholesky_seconds,
    .link_seconds = gpu_link_seconds,
    .recurrence_seconds = gpu_recurrence_seconds,
    .elimination_seconds = gpu_elimination_seconds,
    .copy_seconds = gpu_copy_seconds,
    .transfer_seconds = gpu_transfer_seconds,
};
