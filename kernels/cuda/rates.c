/* A card's rates, for the cost models. Cards of one name or generation differ several times over in
 * them, so they are measured when the card is opened, in a few hundredths of a second. */
#include <math.h>

#include "kernels/cuda/gpu.h"

enum { MOST_SIDE = 8192, REAL_SIDE = 1536 };

/* Queues a call on the workspace, and returns its multiply-adds or its bytes. */
typedef double trial(gpu *card);

/* The largest multiple of 128 for which so many bytes for each entry of a square fit. */
static size_t side_for(const gpu *card, size_t entry_bytes, size_t most)
{
    return xd_min(most,
                  (size_t)sqrt((double)card->workspace_bytes / (double)entry_bytes) / 128 * 128);
}

static double multiply_bytes(gpu *card)
{
    size_t n = side_for(card, 6, MOST_SIDE);
    xd_cuda_planes a = {.data = (char *)(card->workspace + n * n), .pitch = (uint32_t)n}, b = a;
    b.data += n * n;
    gpu_unchecked_gemm(card, (gemm_shape){n, n, n}, a, b, card->workspace);
    return (double)(n * n * n);
}

static double multiply_reals(gpu *card)
{
    size_t n = xd_max(64, side_for(card, 2 * sizeof(double), REAL_SIDE));
    double *c = (double *)card->workspace;
    gpu_real_gemm(card, &(xd_real_product){.c = c,
                                           .a = c + n * n,
                                           .b = c + n * n,
                                           .rows = n,
                                           .depth = n,
                                           .cols = n,
                                           .c_stride = n,
                                           .a_column = n,
                                           .b_stride = n,
                                           .sign = 1});
    return (double)(n * n * n);
}

static double copy_bytes(gpu *card)
{
    size_t half = card->workspace_bytes / 2;
    gpu_launch(
        card, XD_CUDA_COPY, half / 16, 1,
        (xd_cuda_arguments){.to = {.data = card->memory}, .from = {.data = card->memory + half}});
    return (double)card->workspace_bytes;
}

/* The first run loads the kernel, so the second one counts. */
static double rate_of(gpu *card, trial *run, cudaEvent_t *events)
{
    float milliseconds = 0;
    double work = 0;
    for (int i = 0; i < 2 && gpu_check(card, cudaEventRecord(events[0], card->stream), "a timing");
         i++) {
        if (i == 0) /* zeros would run cooler, and so faster */
            gpu_fill(card, card->workspace, 0x35, card->workspace_bytes);
        work = run(card);
        gpu_check(card, cudaEventRecord(events[1], card->stream), "a timing");
    }
    gpu_drain(card);
    if (!card->failure)
        gpu_check(card, cudaEventElapsedTime(&milliseconds, events[0], events[1]), "a timing");
    return work / fmax(1e-3 * milliseconds, 1e-6);
}

void gpu_measure_rates(gpu *card)
{
    enum { TYPICAL_KILOHERTZ = 1500000, WIDE_PRODUCTS = 32 }; /* of a multiprocessor in a cycle */
    int kilohertz = 0;
    if (cudaDeviceGetAttribute(&kilohertz, cudaDevAttrClockRate, card->base.ordinal) != cudaSuccess)
        cudaGetLastError();
    card->integer_rate = 1e3 * WIDE_PRODUCTS * card->multiprocessors *
                         (kilohertz > 0 ? kilohertz : TYPICAL_KILOHERTZ);

    gpu_probe_batches(card);
    cudaEvent_t events[2] = {NULL, NULL};
    for (int i = 0; i < 2; i++)
        gpu_check(card, cudaEventCreateWithFlags(&events[i], cudaEventDefault), "an event");
    if (!card->failure) {
        card->tensor_rate = rate_of(card, multiply_bytes, events);
        card->real_rate = rate_of(card, multiply_reals, events);
        card->bandwidth = rate_of(card, copy_bytes, events);
    }
    for (int i = 0; i < 2; i++)
        if (events[i])
            gpu_check(card, cudaEventDestroy(events[i]), "an event");
}
