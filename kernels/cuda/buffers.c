/* The buffers that a card keeps while it is open. They take at most a tenth of its free memory. */
#include "kernels/cuda/gpu.h"

enum {
    LEAST_WORKSPACE = 128 << 10,
    MOST_WORKSPACE = 512 << 20,
    MOST_STAGING = 64 << 20,
    MOST_BLAS_WORKSPACE = 32 << 20,
};

static void allocate_buffers(gpu *card, size_t share)
{
    size_t verdict_bytes = GPU_MAX_CHECKS * sizeof *card->verdicts;
    card->workspace_bytes = xd_max(share, LEAST_WORKSPACE);
    card->staging_bytes = xd_min(card->workspace_bytes, MOST_STAGING);
    card->base.stage_bytes = card->staging_bytes / 4;
    card->check_depth = xd_round_up(card->staging_bytes / 1024, 128);
    size_t blas_bytes = xd_min(share, MOST_BLAS_WORKSPACE);
    size_t check_bytes =
        verdict_bytes + (XD_CUDA_SLOTS + 2 * card->check_depth) * sizeof *card->verdicts;
    size_t bytes = card->workspace_bytes + card->staging_bytes + blas_bytes + check_bytes;

    void *memory = NULL, *staging = NULL;
    if (!card->failure && gpu_check(card, cudaMalloc(&memory, bytes), "allocating the workspace"))
        gpu_check(card, cudaMallocHost(&staging, card->staging_bytes + verdict_bytes),
                  "pinning memory");
    card->memory = memory;
    card->staging = staging;
    if (card->failure)
        return;
    card->workspace = memory;
    card->mirror = card->memory + card->workspace_bytes;
    card->verdicts = (unsigned long long *)(card->memory + bytes - check_bytes);
    gpu_fill(card, card->verdicts, 0, check_bytes);
    gpu_check_blas(card,
                   cublasSetWorkspace(card->blas, card->mirror + card->staging_bytes, blas_bytes),
                   "cublasSetWorkspace");
}

void gpu_free_buffers(gpu *card)
{
    if (card->memory)
        gpu_check(card, cudaFree(card->memory), "cudaFree");
    if (card->staging)
        gpu_check(card, cudaFreeHost(card->staging), "cudaFreeHost");
    card->memory = card->staging = NULL;
}

/* A small workspace understates the rates that are timed in it, so they are timed again. */
void gpu_fit_buffers(gpu *card)
{
    gpu_survey_memory(card);
    size_t available = card->base.free_bytes + card->pool.margin_bytes;
    size_t share = xd_min(available / 32 / GPU_ALIGNMENT * GPU_ALIGNMENT, MOST_WORKSPACE);
    if (card->failure || share < 2 * card->workspace_bytes)
        return;
    if (card->memory)
        gpu_drain(card);
    if (card->failure)
        return;
    gpu_free_buffers(card);
    allocate_buffers(card, share);
    gpu_survey_memory(card);
    if (!card->failure)
        gpu_measure_rates(card);
}
