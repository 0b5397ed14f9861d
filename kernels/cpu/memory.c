#include <stdlib.h>
#include <sys/mman.h>

#include "kernels/core.h"

enum { CACHE_LINE = 64, PAGE = 4096, HUGE_PAGE = 2 << 20 };

/* One fault for 2 MB in place of 512, and strided reads stop missing the TLB. The range is widened
 * to whole pages, since splitting the mapping would make realloc copy it. */
void xd_advise_huge_pages(void *memory, size_t bytes)
{
    size_t before = (uintptr_t)memory % PAGE;
    if (bytes >= HUGE_PAGE)
        (void)madvise((char *)memory - before, before + bytes, MADV_HUGEPAGE);
}

void *xd_allocate_aligned(size_t bytes)
{
    void *memory;
    if (posix_memalign(&memory, bytes >= HUGE_PAGE ? HUGE_PAGE : CACHE_LINE, xd_max(bytes, 1)) != 0)
        return NULL;
    xd_advise_huge_pages(memory, bytes);
    return memory;
}

static void touch_page(void *memory, size_t index, const xd_core *core)
{
    (void)core;
    ((volatile char *)memory)[index * HUGE_PAGE] = 0;
}

void xd_fault_in(const xd_core *core, void *memory, size_t bytes)
{
    if (core->threads > 1 && bytes > HUGE_PAGE)
        xd_parallel(core, xd_ceil_div(bytes, HUGE_PAGE), touch_page, memory);
}
