#include "host/arithmetic/rings/algebra.h"

#include "host/runtime/progress.h"

enum { OPERATION_WORK = 20000 }; /* a guess, as the ring is not ours */

static void keep(xd_algebra *algebra, int result)
{
    if (result != 0)
        algebra->status = XD_FAIL(algebra->job->context, EXADET_ERROR_MEMORY,
                                  "out of memory in an operation of the ring");
}

typedef struct {
    const exadet_ring *ring;
    char *elements;
    size_t count;
} holding;

static void clear_elements(void *item)
{
    const holding *held = item;
    for (size_t i = 0; held->ring->clear && i < held->count; i++)
        held->ring->clear(held->ring->state, held->elements + i * held->ring->element_size);
}

exadet_status xd_new_elements(xd_algebra *algebra, xd_arena *arena, char **elements, size_t count)
{
    const exadet_ring *ring = algebra->ring;
    holding *held;
    TRY(XD_NEW(arena, &held, 1));
    if (!(*elements = xd_arena_take(arena, count, ring->element_size)))
        return EXADET_ERROR_MEMORY;
    *held = (holding){ring, *elements, 0};
    TRY(xd_arena_adopt(arena, clear_elements, held));
    for (; held->count < count && !algebra->status; held->count++) {
        if (ring->init)
            keep(algebra, ring->init(ring->state, xd_element(algebra, *elements, held->count)));
        if (algebra->status)
            break;
        xd_ring_set_integer(algebra, xd_element(algebra, *elements, held->count), 0);
    }
    return algebra->status;
}

exadet_status xd_new_algebra(xd_job *job, xd_arena *arena, xd_algebra *algebra,
                             const exadet_ring *ring)
{
    char *elements;
    *algebra = (xd_algebra){job, ring};
    TRY(xd_new_elements(algebra, arena, &elements, 2));
    algebra->zero = elements;
    algebra->product = xd_element(algebra, elements, 1);
    return EXADET_OK;
}

void xd_ring_set(xd_algebra *algebra, void *x, const void *value)
{
    if (!algebra->status)
        keep(algebra, algebra->ring->add(algebra->ring->state, x, value, algebra->zero));
}

void xd_ring_set_integer(xd_algebra *algebra, void *x, long value)
{
    if (!algebra->status)
        keep(algebra, algebra->ring->set_integer(algebra->ring->state, x, value));
}

void xd_ring_add(xd_algebra *algebra, void *x, const void *a, const void *b, bool subtract)
{
    algebra->operations++;
    if (!algebra->status)
        keep(algebra, (subtract ? algebra->ring->subtract
                                : algebra->ring->add)(algebra->ring->state, x, a, b));
}

void xd_ring_add_product(xd_algebra *algebra, void *x, const void *a, const void *b, bool subtract)
{
    algebra->operations++;
    if (!algebra->status && xd_is_halted(algebra->job->core, OPERATION_WORK))
        algebra->status = xd_poll(algebra->job);
    if (!algebra->status)
        keep(algebra, algebra->ring->multiply(algebra->ring->state, algebra->product, a, b));
    xd_ring_add(algebra, x, x, algebra->product, subtract);
}

void xd_ring_dot(xd_algebra *algebra, void *x, const void *a, size_t a_step, const void *b,
                 ptrdiff_t b_step, size_t count)
{
    xd_ring_set_integer(algebra, x, 0);
    for (size_t i = 0; i < count && !algebra->status; i++)
        xd_ring_add_product(algebra, x, xd_element(algebra, a, i * a_step),
                            (const char *)b + (ptrdiff_t)(i * algebra->ring->element_size) * b_step,
                            false);
}

void xd_ring_multiply(xd_algebra *algebra, void *c, const void *a, const void *b, size_t rows,
                      size_t depth, size_t cols)
{
    for (size_t i = 0; i < rows && !algebra->status; i++)
        for (size_t j = 0; j < cols; j++)
            xd_ring_dot(algebra, xd_element(algebra, c, i * cols + j),
                        xd_element(algebra, a, i * depth), 1, xd_element(algebra, b, j),
                        (ptrdiff_t)cols, depth);
}
