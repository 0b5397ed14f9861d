/* One GPU: a stream, a cuBLAS handle, and the buffers that spare its loops any allocation. */
#ifndef EXADET_GPU_H
#define EXADET_GPU_H

#include <cublas_v2.h>
#include <cuda_runtime_api.h>
#include <sys/types.h>

#include "kernels/cuda/kernels.h"
#include "kernels/device.h"

enum {
    GPU_ALIGNMENT = 256,
    GPU_MAX_PLANES = 1024, /* in one launch or GEMM; the limit of both is 65535 */
    GPU_MAX_DELIVERIES = 256,
};

/* A result that will be in pinned memory once the stream is done. */
typedef struct {
    void *to;
    const void *from;
    size_t bytes;
    double entries, error; /* for a norm: the entries summed, and the error of each */
} gpu_delivery;

typedef struct {
    xd_device base;
    int ordinal, callers_device;
    pid_t process;
    exadet_status failure;
    cudaStream_t stream;
    cudaEvent_t event;
    cublasHandle_t blas;
    bool refuses_batches;
    int multiprocessors;
    double tensor_rate, integer_rate, bandwidth; /* multiply-adds and bytes a second */

    char *memory; /* one allocation for these two, and for the workspace of cuBLAS */
    char *mirror;
    int32_t *workspace;
    size_t workspace_bytes;

    /* Pinned memory, handed out in order and free again after a synchronisation. Tables go from it
     * to the same offset in `mirror`. */
    char *staging;
    size_t staging_bytes, staged;
    gpu_delivery deliveries[GPU_MAX_DELIVERIES];
    size_t delivery_count;

    /* Every giant step of a batch has the same moduli, which go up once. */
    uint32_t moduli[GPU_MAX_PLANES];
    size_t modulus_count;
    const xd_cuda_modulus *moduli_on_device;
} gpu;

/* queue.c. After a failure these do nothing, so that callers need not check each step. */
void gpu_fail(gpu *card, exadet_status status, const char *what, const char *cause);
bool gpu_check(gpu *card, cudaError_t result, const char *what);
bool gpu_check_blas(gpu *card, cublasStatus_t result, const char *what);

/* Makes the card current, and gives the caller's back. */
gpu *gpu_enter(xd_device *device);
void gpu_leave(gpu *card);

void gpu_launch(gpu *card, xd_cuda_kernel kernel, size_t items, size_t planes,
                xd_cuda_arguments arguments);
void gpu_transfer(gpu *card, void *to, const void *from, size_t bytes, enum cudaMemcpyKind kind);

/* Synchronises, delivers the results and frees the staging memory. */
void gpu_drain(gpu *card);

/* Makes sure of staging memory for one step, and of a delivery. The step's requests, of `bytes` in
 * all and with `moduli` moduli, then cannot overwrite one another. */
bool gpu_reserve(gpu *card, size_t bytes, size_t moduli);
void *gpu_stage(gpu *card, size_t bytes);
void *gpu_send(gpu *card, const void *staged, size_t bytes); /* returns the copy on the device */
const xd_cuda_modulus *gpu_moduli(gpu *card, const uint32_t *moduli, size_t count);
void gpu_receive(gpu *card, const void *from, gpu_delivery delivery);

/* A factor is held transposed, since cuBLAS wants the inner index adjacent in both operands. */
static inline xd_cuda_planes gpu_planes(xd_batch batch)
{
    size_t rows = batch.layout == XD_FACTOR ? batch.cols : batch.rows;
    return (xd_cuda_planes){.data = batch.data,
                            .plane_bytes = batch.plane_bytes,
                            .rows = (uint32_t)rows,
                            .pitch = (uint32_t)(batch.row_bytes / 3)};
}

/* Modulo 2^64. Newton's iteration doubles the correct bits, and an odd p is its own inverse to 3.
 */
static inline uint64_t gpu_inverse_of(uint64_t p)
{
    uint64_t inverse = p;
    for (int i = 0; i < 5; i++)
        inverse *= 2 - p * inverse;
    return inverse;
}

/* The operations, by file: transfer.c, product.c, digits.c, gpu_lift.c and gpu_lift_block.c. */
void gpu_upload(xd_device *device, xd_batch to, const int32_t *from, const uint32_t *moduli);
void gpu_download(xd_device *device, int32_t *to, xd_batch from, const uint32_t *moduli);
void gpu_copy(xd_device *device, xd_batch to, xd_device *owner, xd_batch from);
void gpu_pack(xd_device *device, xd_batch to, xd_batch from, bool transpose);

/* In cuBLAS's terms: c[m x n] = a[k x m]^T b[k x n], by columns. */
typedef struct {
    size_t m, n, k;
} gemm_shape;

void gpu_gemm(gpu *card, gemm_shape shape, const char *a, const char *b, int32_t *c);
void gpu_product(xd_device *device, xd_batch c, xd_batch a, xd_batch b, const uint32_t *moduli);
double gpu_product_seconds(const xd_device *device, size_t rows, size_t depth, size_t cols);

void gpu_combine(xd_device *device, xd_batch to, xd_batch digits, const int32_t *table,
                 const uint32_t *moduli);
void gpu_to_digits(xd_device *device, xd_batch batch, const uint32_t *primes, const int32_t *scales,
                   double *norm);
double gpu_combine_seconds(const xd_device *device, size_t digits, size_t entries);

void gpu_lift(xd_device *device, const xd_lifting *lifting);
double gpu_lift_seconds(const xd_device *device, size_t order, size_t planes, size_t width);

void gpu_upload_digits(xd_device *device, xd_batch to, const int16_t *from);
void gpu_lift_block(xd_device *device, const xd_block_lifting *lifting, int16_t *digits,
                    size_t steps);
double gpu_lift_block_seconds(const xd_device *device, xd_block_shape shape);

/* gpu_device.c */
extern const xd_device_ops GPU_OPERATIONS;

#endif
