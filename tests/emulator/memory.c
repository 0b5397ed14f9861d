/* Device and pinned memory. Each allocation ends against a page that always faults, and a card's
 * pages are readable only while work on that card runs. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/emulator/internal.h"

enum { ALIGNMENT = 256, GARBAGE_BYTES = 4 << 20 };

typedef struct allocation {
    struct allocation *next;
    char *pages, *start;
    size_t page_bytes, bytes;
    int owner;
    bool exposed;
} allocation;

static allocation *allocations;

static size_t page_size(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

static size_t bytes_used(int card)
{
    size_t used = 0;
    for (const allocation *each = allocations; each; each = each->next)
        used += each->owner == card ? each->bytes : 0;
    return used;
}

bool is_allocated(const void *start, size_t bytes, int owner)
{
    for (const allocation *each = allocations; each; each = each->next)
        if ((uintptr_t)start - (uintptr_t)each->start < each->bytes)
            return each->owner == owner &&
                   bytes <= each->bytes - (size_t)((const char *)start - each->start);
    return false;
}

int owner_of(const void *address)
{
    for (const allocation *each = allocations; each; each = each->next)
        if ((uintptr_t)address - (uintptr_t)each->start < each->bytes)
            return each->owner;
    return HOST;
}

static void protect(allocation *memory, bool exposed)
{
    if (memory->exposed != exposed &&
        mprotect(memory->pages, memory->page_bytes, exposed ? PROT_READ | PROT_WRITE : PROT_NONE))
        abort();
    memory->exposed = exposed;
}

void expose_memory(int card, int other_card)
{
    for (allocation *each = allocations; each; each = each->next)
        if (each->owner != HOST)
            protect(each, each->owner == card || each->owner == other_card);
}

static bool spares_caller(void)
{
    return spares_capture() &&
           obeys(!settings.busy, "nothing is allocated or freed while the caller has work queued");
}

static cudaError_t allocate(void **pointer, size_t bytes, int owner)
{
    if (!spares_caller())
        return raise_error(cudaErrorStreamCaptureUnsupported);
    REQUIRE(bytes > 0, "an allocation is not empty", cudaErrorInvalidValue);
    size_t page = page_size(), page_bytes = (bytes + page - 1) / page * page;
    char *pages = mmap(NULL, page_bytes + 2 * page, PROT_NONE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    allocation *memory = malloc(sizeof *memory);
    if (pages == MAP_FAILED || !memory)
        abort();
    char *start = pages + page + (page_bytes - bytes) / ALIGNMENT * ALIGNMENT;
    *memory = (allocation){allocations, pages + page, start, page_bytes, bytes, owner, false};
    allocations = memory;

    /* The plug-in fills its large buffers from the front, so garbage there is enough. */
    protect(memory, true);
    for (size_t i = 0; !settings.dry && i < bytes && i < GARBAGE_BYTES; i += sizeof(uint64_t)) {
        uint64_t garbage = (i + counts.calls) * 0x9e3779b97f4a7c15 | 0x0101010101010101;
        memcpy(start + i, &garbage, sizeof garbage);
    }
    protect(memory, owner == HOST);
    counts.live++;
    counts.allocations++;
    counts.bytes += owner == HOST ? 0 : bytes;
    charge_allocation(bytes);
    *pointer = start;
    return cudaSuccess;
}

void *allocate_for_caller(int card, size_t bytes)
{
    void *memory = NULL;
    allocate(&memory, (bytes + 7) / 8 * 8, card);
    return memory;
}

/* The memory goes even if the call is made to fail, since the caller has done its part. */
static cudaError_t release(void *pointer, bool pinned, cudaError_t injected)
{
    allocation **link = &allocations;
    while (*link && (*link)->start != pointer)
        link = &(*link)->next;
    allocation *memory = *link;
    if (!obeys(memory && (memory->owner == HOST) == pinned, "only an allocation is freed") ||
        !memory)
        return cudaErrorInvalidValue;
    bool idle =
        obeys(pinned || card_is_idle(memory->owner), "the card is idle when memory is freed") &&
        spares_caller();
    counts.bytes -= pinned ? 0 : memory->bytes;
    charge_allocation(memory->bytes);
    *link = memory->next;
    munmap(memory->pages - page_size(), memory->page_bytes + 2 * page_size());
    free(memory);
    counts.live--;
    return idle ? injected : cudaErrorInvalidValue;
}

cudaError_t cudaMalloc(void **devPtr, size_t size)
{
    CALL_OR_FAIL;
    if (use_current_card())
        return cudaErrorDevicesUnavailable;
    size_t used = bytes_used(current_device) + size;
    if (used + settings.hidden > settings.memory) {
        counts.refusals++;
        return raise_error(cudaErrorMemoryAllocation);
    }
    counts.peak_bytes = used > counts.peak_bytes ? used : counts.peak_bytes;
    return allocate(devPtr, size, current_device);
}

cudaError_t cudaMallocHost(void **ptr, size_t size)
{
    CALL_OR_FAIL;
    return use_current_card() ? cudaErrorDevicesUnavailable : allocate(ptr, size, HOST);
}

cudaError_t cudaFree(void *devPtr)
{
    CALL;
    return release(devPtr, false, injected);
}

cudaError_t cudaFreeHost(void *ptr)
{
    CALL;
    return release(ptr, true, injected);
}

cudaError_t cudaMemGetInfo(size_t *free, size_t *total)
{
    CALL_OR_FAIL;
    *total = settings.memory;
    *free = settings.memory - bytes_used(current_device);
    return use_current_card();
}
