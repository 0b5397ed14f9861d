/* The memory of batches. cudaMalloc and cudaFree can stall all the work on a card, the caller's
 * too, so slabs are kept and used again. Small batches share a slab, as a stack: arenas release
 * the newest first. All the card's work is on one stream, so a slab can be used again at once.
 *
 * CUDA's own pools are missing on some virtual GPUs, and some drivers lose copies between cards
 * that go into one. */
#include <stdlib.h>

#include "kernels/cuda/gpu.h"

typedef struct gpu_slab {
    struct gpu_slab *next;
    char *data;
    size_t bytes, top; /* all from `top` on is unused */
    size_t batches;
} gpu_slab;

/* The size of a slab for small batches, and the most that a large one may leave unused. */
static size_t least_slab(const gpu *card)
{
    return card->pool.kept_bytes ? card->workspace_bytes / 8 : 0;
}

static void count_free_bytes(gpu *card)
{
    size_t bytes = card->pool.outside_bytes;
    for (const gpu_slab *slab = card->pool.slabs; slab; slab = slab->next)
        bytes += slab->bytes - slab->top;
    card->base.free_bytes = bytes - xd_min(bytes, card->pool.margin_bytes);
}

void gpu_survey_memory(gpu *card)
{
    size_t available, total;
    if (card->failure || !gpu_check(card, cudaMemGetInfo(&available, &total), "cudaMemGetInfo"))
        return;
    card->pool.outside_bytes = available;
    card->pool.margin_bytes = 0;
    count_free_bytes(card);
    card->pool.margin_bytes = card->base.free_bytes / 20;
    count_free_bytes(card);
}

void gpu_trim_pool(gpu *card, size_t kept_bytes)
{
    for (gpu_slab **link = &card->pool.slabs, *slab; (slab = *link);) {
        if (slab->batches || slab->bytes <= kept_bytes) {
            kept_bytes -= slab->batches ? 0 : slab->bytes;
            link = &slab->next;
            continue;
        }
        gpu_check(card, cudaStreamSynchronize(card->stream), "the queue");
        gpu_check(card, cudaFree(slab->data), "cudaFree");
        card->pool.outside_bytes += slab->bytes;
        *link = slab->next;
        free(slab);
    }
}

/* Under WSL, cudaMalloc can succeed past the card's memory, so the free figure decides first. */
static gpu_slab *new_slab(gpu *card, size_t bytes)
{
    gpu_slab *slab =
        card->failure || bytes > card->pool.outside_bytes ? NULL : malloc(sizeof *slab);
    void *data = NULL;
    cudaError_t result = slab ? cudaMalloc(&data, bytes) : cudaSuccess;
    if (result == cudaErrorMemoryAllocation)
        cudaGetLastError();
    else
        gpu_check(card, result, "cudaMalloc");
    if (!slab || result != cudaSuccess) {
        free(slab);
        return NULL;
    }
    *slab = (gpu_slab){.data = data, .bytes = bytes};
    card->pool.outside_bytes -= bytes;
    return slab;
}

/* Takes the slab that these bytes fill best out of the list. */
static gpu_slab *reuse_slab(gpu *card, size_t bytes)
{
    gpu_slab **best = NULL;
    size_t least = least_slab(card) + 1;
    for (gpu_slab **link = &card->pool.slabs; *link; link = &(*link)->next) {
        size_t room = (*link)->bytes - (*link)->top;
        if (room >= bytes && room - bytes < least) {
            least = room - bytes;
            best = link;
        }
    }
    gpu_slab *slab = best ? *best : NULL;
    if (slab)
        *best = slab->next;
    return slab;
}

/* Idle slabs go before the margin does, as cuBLAS needs that to load its code. */
char *gpu_take_memory(gpu *card, size_t bytes)
{
    gpu_slab *slab = card->failure ? NULL : reuse_slab(card, bytes);
    if (!slab) {
        size_t rounded = xd_max(bytes, least_slab(card));
        gpu_trim_pool(card, card->pool.kept_bytes);
        if (rounded + card->pool.margin_bytes <= card->pool.outside_bytes)
            slab = new_slab(card, rounded);
    }
    if (!slab) {
        gpu_trim_pool(card, 0);
        slab = new_slab(card, bytes);
    }
    if (!slab)
        return NULL;
    slab->next = card->pool.slabs;
    card->pool.slabs = slab;
    slab->top += bytes;
    slab->batches++;
    count_free_bytes(card);
    return slab->data + slab->top - bytes;
}

void gpu_return_memory(gpu *card, const char *data, size_t bytes)
{
    gpu_slab *slab = card->pool.slabs;
    while ((uintptr_t)data - (uintptr_t)slab->data >= slab->bytes)
        slab = slab->next;
    if (--slab->batches == 0)
        slab->top = 0;
    else if (data + bytes == slab->data + slab->top)
        slab->top -= bytes;
    if (card->pool.kept_bytes == 0)
        gpu_trim_pool(card, 0);
    count_free_bytes(card);
}
