#include <stdlib.h>
#include <sys/mman.h>

#include "kernels/core.h"

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20 };

void *xd_allocate_aligned(size_t bytes)
{
    /* One fault for 2 MB in place of 512, and strided reads stop missing the TLB. */
    bool huge = bytes >= HUGE_PAGE;
    void *memory;
    if (posix_memalign(&memory, huge ? HUGE_PAGE : CACHE_LINE, xd_max(bytes, 1)) != 0)
        return NULL;
#ifdef MADV_HUGEPAGE
    if (huge)
        (void)madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return memory;
}
