/* Memory on the card, and the table of operations. */
#include <stdlib.h>
#include <unistd.h>

#include "kernels/cuda/gpu.h"

enum { SLACK_ROWS = 32 }; /* of bytes: a GEMM rounds its sizes up by at most 24 */

static void measure(const xd_device *device, xd_batch *batch)
{
    (void)device;
    if (batch->layout == XD_NARROW || batch->layout == XD_STEP_SPACE) {
        batch->row_bytes = batch->width * xd_round_up(batch->cols, 128);
        batch->plane_bytes =
            batch->row_bytes *
            xd_round_up(batch->rows, batch->layout == XD_NARROW ? XD_NARROW_ROWS : 8);
        return;
    }
    bool factor = batch->layout == XD_FACTOR;
    batch->row_bytes = 3 * xd_round_up(factor ? batch->rows : batch->cols, 128);
    batch->plane_bytes = batch->row_bytes * (factor ? batch->cols : batch->rows);
    if (batch->layout == XD_COMPACT) /* the transpose, and then the matrix */
        batch->plane_bytes *= 2;
}

static size_t bytes_of(xd_batch batch)
{
    return batch.count * batch.plane_bytes + SLACK_ROWS * batch.row_bytes / 3 + GPU_ALIGNMENT;
}

static exadet_status allocate(xd_device *device, xd_batch *batch)
{
    gpu *card = gpu_enter(device);
    void *data = NULL;
    cudaError_t result = card->failure ? cudaSuccess : cudaMalloc(&data, bytes_of(*batch));
    if (result == cudaErrorMemoryAllocation)
        cudaGetLastError();
    else
        gpu_check(card, result, "cudaMalloc");
    gpu_leave(card);
    if (result != cudaSuccess || !data)
        return card->failure ? card->failure : EXADET_ERROR_MEMORY;
    batch->data = data;
    device->free_bytes -= xd_min(device->free_bytes, bytes_of(*batch));
    return EXADET_OK;
}

static void release(xd_device *device, xd_batch batch)
{
    gpu *card = gpu_enter(device);
    if (card->process != getpid())
        return;
    card->delivery_count = 0;
    gpu_check(card, cudaStreamSynchronize(card->stream), "the queue");
    gpu_check(card, cudaFree(batch.data), "cudaFree");
    device->free_bytes += bytes_of(batch);
    gpu_leave(card);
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
        if (card->stream)
            cudaStreamSynchronize(card->stream);
        if (card->blas)
            cublasDestroy(card->blas);
        if (card->memory)
            cudaFree(card->memory);
        if (card->staging)
            cudaFreeHost(card->staging);
        if (card->event)
            cudaEventDestroy(card->event);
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
    .lift = gpu_lift,
    .upload_digits = gpu_upload_digits,
    .lift_block = gpu_lift_block,
    .wait = wait_for_queue,
    .product_seconds = gpu_product_seconds,
    .combine_seconds = gpu_combine_seconds,
    .lift_seconds = gpu_lift_seconds,
    .lift_block_seconds = gpu_lift_block_seconds,
    .close = close_device,
};
