/* A parallel loop in which each thread keeps to neighbouring items. What it has fetched ahead is
 * then what it needs next, and a loop that is repeated finds its data in the same caches. */
#include <stdalign.h>
#include <stdatomic.h>

#include "kernels/core.h"

enum { MOST_SHARES = 256, CACHE_LINE = 64 };

/* The items [first, end) that nobody has begun. One word holds both, so they change together. */
typedef struct {
    alignas(8) uint32_t first;
    uint32_t end;
} interval;

typedef struct {
    xd_range_task *task;
    void *shared;
    size_t longest, share_count;
    bool has_share_for_each_core;
    struct {
        alignas(CACHE_LINE) _Atomic interval left;
    } shares[MOST_SHARES];
} loop;

/* A thread takes half of what it has left, so the last ranges are short and the threads end
 * together.
 */
static void finish_share(loop *work, size_t own, const xd_core *core)
{
    _Atomic interval *share = &work->shares[own].left;
    for (interval left = *share; left.first < left.end; left = *share) {
        uint32_t count = (uint32_t)xd_min(work->longest, (left.end - left.first + 1) / 2);
        if (atomic_compare_exchange_weak(share, &left, ((interval){left.first + count, left.end})))
            work->task(work->shared, left.first, count, core);
    }
}

/* Moves the upper half of another share into the thread's own, which is empty. */
static bool steal(loop *work, size_t own)
{
    for (size_t step = 1; step < work->share_count; step++) {
        _Atomic interval *share = &work->shares[(own + step) % work->share_count].left;
        for (interval left = *share; left.first < left.end;) {
            uint32_t middle = left.first + (left.end - left.first) / 2;
            if (atomic_compare_exchange_weak(share, &left, ((interval){left.first, middle}))) {
                work->shares[own].left = (interval){middle, left.end};
                return true;
            }
        }
    }
    return false;
}

static void take_part(void *shared, size_t index, const xd_core *core)
{
    loop *work = shared;
    size_t own = work->has_share_for_each_core ? core->index : index;
    do
        finish_share(work, own, core);
    while (steal(work, own));
}

void xd_parallel_ranges(const xd_core *core, size_t count, size_t longest, size_t most_threads,
                        xd_range_task *task, void *shared)
{
    size_t shares = xd_min(xd_min(core->threads, most_threads), xd_min(count, MOST_SHARES));
    if (shares <= 1) {
        for (size_t first = 0; first < count; first += longest)
            task(shared, first, xd_min(longest, count - first), core);
        return;
    }
    loop work; /* the shares that are not in use stay untouched */
    work.task = task;
    work.shared = shared;
    work.longest = longest;
    work.share_count = shares;
    work.has_share_for_each_core = shares == core->threads;
    for (size_t i = 0; i < shares; i++)
        atomic_init(&work.shares[i].left, ((interval){(uint32_t)(count * i / shares),
                                                      (uint32_t)(count * (i + 1) / shares)}));
    xd_parallel(core, shares, take_part, &work);
}
