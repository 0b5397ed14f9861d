/* Arithmetic in a caller's ring. The first failure is kept and later operations do nothing, so that
 * formulas need no checks. */
#ifndef EXADET_ALGEBRA_H
#define EXADET_ALGEBRA_H

#include "host/base/arena.h"
#include "host/base/job.h"

typedef struct {
    xd_job *job;
    const exadet_ring *ring;
    exadet_status status;
    uint64_t operations; /* additions, subtractions and multiplications */
    void *zero, *product;
} xd_algebra;

exadet_status xd_new_algebra(xd_job *job, xd_arena *arena, xd_algebra *algebra,
                             const exadet_ring *ring);

/* `count` zeros. */
exadet_status xd_new_elements(xd_algebra *algebra, xd_arena *arena, char **elements, size_t count);

static inline char *xd_element(const xd_algebra *algebra, const void *elements, size_t index)
{
    return (char *)elements + index * algebra->ring->element_size;
}

void xd_ring_set(xd_algebra *algebra, void *x, const void *value);
void xd_ring_set_integer(xd_algebra *algebra, void *x, long value);

/* x = a + b or a - b; and x += a b or x -= a b. */
void xd_ring_add(xd_algebra *algebra, void *x, const void *a, const void *b, bool subtract);
void xd_ring_add_product(xd_algebra *algebra, void *x, const void *a, const void *b, bool subtract);

/* x = the sum of a[i * a_step] b[i * b_step], for i < count. */
void xd_ring_dot(xd_algebra *algebra, void *x, const void *a, size_t a_step, const void *b,
                 ptrdiff_t b_step, size_t count);

/* c[rows x cols] = a[rows x depth] b[depth x cols], all by rows with no padding. */
void xd_ring_multiply(xd_algebra *algebra, void *c, const void *a, const void *b, size_t rows,
                      size_t depth, size_t cols);

#endif
