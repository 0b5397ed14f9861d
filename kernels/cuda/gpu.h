/* One GPU: a stream, a cuBLAS handle, and the buffers that spare its loops any allocation. */
#ifndef EXADET_GPU_H
#define EXADET_GPU_H

#include <cublas_v2.h>
#include <cuda.h>
#include <cuda_runtime_api.h>
#include <sys/types.h>

#include "kernels/cuda/kernels.h"
#include "kernels/device.h"

enum {
    GPU_ALIGNMENT = 256,
    GPU_MAX_PLANES = 1024, /* in one launch or GEMM; the limit of both is 65535 */
    GPU_MAX_SIDE = 65536,  /* of a GEMM */
    GPU_MAX_DELIVERIES = 256,
    GPU_MAX_ARRIVALS = 32,
    GPU_MAX_CHECKS = 32, /* verdicts between two synchronisations; later checks share the last */
    GPU_KNOWN_SHAPES = 8192,
};

/* Typical figures for the cost models. They vary little from card to card. */
static const double GPU_LAUNCH_SECONDS = 5e-6, GPU_GEMM_SECONDS = 14e-6, GPU_WAIT_SECONDS = 2e-5;
static const double GPU_BUS_RATE = 2e10, GPU_STAGING_RATE = 8e9; /* bytes a second */

/* A desktop's watchdog ends a launch after about two seconds, and the context with it. */
static const double GPU_LONGEST_LAUNCH = 0.1;

/* A result that will be in pinned memory once the stream is done. */
typedef struct {
    void *to;
    const void *from;
    size_t bytes;
    double entries, error; /* for a norm: the entries summed, and the error of each */
    bool has_event;
} gpu_delivery;

/* In cuBLAS's terms: c[m x n] = a[k x m]^T b[k x n], by columns. */
typedef struct {
    size_t m, n, k;
} gemm_shape;

/* The memory of batches. See pool.c. */
typedef struct {
    struct gpu_slab *slabs; /* the last that was used comes first */
    size_t kept_bytes;      /* of idle slabs, at most; 0 turns the pool off */
    size_t outside_bytes;   /* free on the card, beside the slabs */
    size_t margin_bytes;    /* of those, left to other programs and to cuBLAS */
} gpu_pool;

typedef struct gpu {
    xd_device base;
    pid_t process;
    exadet_status failure;
    cudaStream_t stream;
    cudaEvent_t event;
    cublasHandle_t blas;
    bool refuses_batches;
    size_t most_depth;    /* of one GEMM, which tests lower */
    uint64_t known_peers; /* a bit for each ordinal for which peer access has been tried */

    /* The cards that NCCL has joined, with this one; and its own communicator. */
    struct gpu *linked[XD_MAX_DEVICES];
    size_t link_count;
    bool is_unlinkable;
    struct ncclComm *communicator;

    CUresult (*get_context)(CUcontext *context);
    CUresult (*set_context)(CUcontext context);
    CUcontext callers_context;
    enum cudaStreamCaptureMode callers_mode;
    bool is_exempt; /* from the caller's captures, so that mode must be restored */
    size_t entries; /* calls of gpu_enter that have not left */

    int multiprocessors;
    double tensor_rate, real_rate, integer_rate; /* multiply-adds a second */
    double bandwidth;                            /* bytes a second */
    double longest_launch;                       /* seconds, by the models */

    gpu_pool pool;
    char *memory; /* one allocation for these three, and for the workspace of cuBLAS */
    char *mirror;
    int32_t *workspace;
    unsigned long long *verdicts; /* GPU_MAX_CHECKS, and then the sums of a check; all zero */
    size_t workspace_bytes, check_depth;

    /* Pinned memory, handed out in order and free again after a synchronisation. Tables go from it
     * to the same offset in `mirror`. The verdicts arrive after its end. */
    char *staging;
    size_t staging_bytes, staged;
    gpu_delivery deliveries[GPU_MAX_DELIVERIES];
    size_t delivery_count;
    cudaEvent_t arrivals[GPU_MAX_ARRIVALS]; /* of the first deliveries, if they are large */

    /* Every giant step of a batch has the same moduli, which go up once. */
    uint32_t moduli[GPU_MAX_PLANES];
    size_t modulus_count;
    const xd_cuda_modulus *moduli_on_device;

    uint64_t known_shapes[GPU_KNOWN_SHAPES]; /* hashes of those that have been checked */
    gemm_shape checked[GPU_MAX_CHECKS];      /* whose verdicts have not arrived */
    size_t check_count;
} gpu;

/* queue.c. After a failure these do nothing, so that callers need not check each step. */
void gpu_fail(gpu *card, exadet_status status, const char *what, const char *cause);
bool gpu_check(gpu *card, cudaError_t result, const char *what);
bool gpu_check_blas(gpu *card, cublasStatus_t result, const char *what);

/* Makes the card current, and gives the caller's context back. */
gpu *gpu_enter(xd_device *device);
void gpu_leave(gpu *card);

void gpu_launch(gpu *card, xd_cuda_kernel kernel, size_t items, size_t planes,
                xd_cuda_arguments arguments);

/* How many parts of this length one launch may take: from 1 to `most`. */
size_t gpu_parts_in_launch(const gpu *card, double seconds, size_t most);

void gpu_transfer(gpu *card, void *to, const void *from, size_t bytes, enum cudaMemcpyKind kind);
void gpu_fill(gpu *card, void *to, int byte, size_t bytes);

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
                            .pitch = (uint32_t)(batch.row_bytes / batch.width),
                            .width = (uint32_t)batch.width};
}

/* pool.c. The first reads how much is free on the card. The second gives NULL if too little is. */
void gpu_survey_memory(gpu *card);
char *gpu_take_memory(gpu *card, size_t bytes);
void gpu_return_memory(gpu *card, const char *data, size_t bytes);
void gpu_trim_pool(gpu *card, size_t kept_bytes);

/* buffers.c. The first makes them, or makes them larger if much memory has come free. */
void gpu_fit_buffers(gpu *card);
void gpu_free_buffers(gpu *card);

/* gemm.c. The sums of `count` products go to c, m x n each. */
void gpu_gemm(gpu *card, gemm_shape shape, xd_cuda_planes a, xd_cuda_planes b, size_t count,
              int32_t *c);
void gpu_unchecked_gemm(gpu *card, gemm_shape shape, xd_cuda_planes a, xd_cuda_planes b,
                        int32_t *c);

/* Finds out whether cuBLAS refuses batches, so that the models know before any job is planned. */
void gpu_probe_batches(gpu *card);

/* c += sign * a^T b, as xd_real_product with a_row = 1. */
void gpu_real_gemm(gpu *card, const xd_real_product *product);

/* Models of one GEMM of a batch: with a pass over its sums, and what a refusal adds to that. */
double gpu_gemm_seconds(const gpu *card, gemm_shape shape);
double gpu_refusal_seconds(const gpu *card, gemm_shape shape);

/* transfer.c */
void gpu_upload(xd_device *device, xd_batch to, const int32_t *from, const uint32_t *moduli);
void gpu_download(xd_device *device, int32_t *to, xd_batch from, const uint32_t *moduli);
void gpu_upload_cells(xd_device *device, xd_batch to, const void *from, size_t cell_bytes,
                      size_t stride);
void gpu_upload_digits(xd_device *device, xd_batch to, const int16_t *from);
void gpu_download_digits(xd_device *device, int16_t *to, xd_batch from, size_t stride);
void gpu_send_bytes(xd_device *device, char *to, const void *from, size_t bytes);
void gpu_fetch_bytes(xd_device *device, void *to, const char *from, size_t bytes);
double gpu_transfer_seconds(const xd_device *device, double bytes);

/* copy.c. The first puts `lead` columns of zeros before the transposes of `count` planes. */
void gpu_transpose(gpu *card, xd_cuda_planes to, xd_cuda_planes from, size_t lead, size_t count);
void gpu_pack(xd_device *device, xd_batch to, xd_batch from, bool transpose);
void gpu_move(xd_device *device, xd_batch to, xd_batch from, bool clears);
void gpu_copy(xd_device *device, xd_batch to, xd_device *owner, xd_batch from);
double gpu_copy_seconds(const xd_device *device, const xd_device *owner, double bytes);

/* product.c */
void gpu_product(xd_device *device, xd_batch c, xd_batch a, xd_batch b, const uint32_t *moduli);
double gpu_product_seconds(const xd_device *device, size_t rows, size_t depth, size_t cols);

/* digits.c */
void gpu_combine(xd_device *device, xd_batch to, xd_batch digits, const int32_t *table,
                 const uint32_t *moduli);
void gpu_to_digits(xd_device *device, xd_batch batch, const uint32_t *primes, const int32_t *scales,
                   double *norm);
double gpu_combine_seconds(const xd_device *device, size_t digits, size_t entries);

/* gpu_elimination.c */
void gpu_find_pivots(xd_device *device, int32_t *found, xd_batch factor, xd_batch panel,
                     const uint32_t *moduli, uint32_t root);
void gpu_exchange_columns(xd_device *device, xd_batch rows, const size_t *swaps, size_t stride,
                          size_t first, size_t end);
void gpu_update(xd_device *device, const xd_update *update, const uint32_t *moduli);
double gpu_elimination_seconds(const xd_device *device, xd_elimination_shape shape);

/* gpu_words.c */
xd_cuda_word gpu_word(uint64_t modulus, size_t width);
void *gpu_stage_words(xd_device *device, size_t bytes);
void gpu_convert(xd_device *device, const xd_conversion *work);
void gpu_exchange_pairs(xd_device *device, xd_array array, size_t rows, const size_t *pairs,
                        size_t count);
void gpu_weigh(xd_device *device, xd_batch sums, xd_batch mat, xd_batch vectors, uint64_t modulus);
void gpu_sparse_product(xd_device *device, xd_batch c, const xd_sparse_rows *a, xd_batch b,
                        uint64_t modulus);
void gpu_factor_stack(xd_device *device, const xd_stack_factors *work);
void gpu_follow_stream(xd_device *device, void *stream);
double gpu_word_seconds(const xd_device *device, xd_word_load load, size_t width);

/* gpu_lift_block.c */
void gpu_block_pass(xd_device *device, const xd_block_pass *pass);
void gpu_interleave(xd_device *device, xd_batch to, xd_batch from, size_t stripe);
void gpu_lift_block(xd_device *device, const xd_block_lifting *lifting, int16_t *digits,
                    size_t steps);
double gpu_lift_block_seconds(const xd_device *device, xd_block_shape shape);

/* gpu_cholesky.c */
void gpu_clear(xd_device *device, xd_batch batch);
void gpu_add_squares(xd_device *device, xd_batch sums, xd_batch rows);
void gpu_pack_band(xd_device *device, xd_batch to, xd_batch from);
void gpu_add_products(xd_device *device, xd_batch sums, xd_batch rows, xd_batch band,
                      unsigned bits);
void gpu_factor_block(xd_device *device, xd_batch block, xd_batch sums, double shift,
                      double *diagonals);
void gpu_finish_rows(xd_device *device, xd_batch factor, xd_batch sums, xd_batch block);
double gpu_cholesky_seconds(const xd_device *device, size_t order, size_t width, size_t cards);

/* nccl_loader.c: a function of NCCL, or NULL if that is not installed. */
void *gpu_nccl_function(const char *name);

/* links.c. The second waits for the stream, and does not hang if another card has failed. */
void gpu_unlink(gpu *card);
cudaError_t gpu_await_linked(gpu *card);
bool gpu_link(xd_device *const *cards, size_t count);
void gpu_broadcast(xd_device *const *cards, char *const *to, const char *from, size_t bytes,
                   size_t root);
void gpu_all_gather(xd_device *const *cards, char *const *to, char *const *from, size_t bytes);
double gpu_link_seconds(const xd_device *device, double bytes, size_t cards);

/* gpu_berlekamp_massey.c */
void gpu_berlekamp_massey(xd_device *device, xd_batch terms, xd_batch space,
                          xd_recurrence_shape shape, const uint32_t *moduli);
double gpu_recurrence_seconds(const xd_device *device, xd_recurrence_shape shape, size_t count);

/* rates.c: times a few calls, and sets the card's rates from them. */
void gpu_measure_rates(gpu *card);

/* gpu_device.c */
extern const xd_device_ops GPU_OPERATIONS;
extern const xd_gpu_ops GPU_OWN_OPERATIONS;

#endif
