/* The product of a tall matrix and a small one, both in base p.
 *
 * Place u of column c is the sum over t and j of a[t][j] * b[u - t][j][c]. With the digits of b's
 * column in falling order, each place takes a window of them, and the windows of some neighbouring
 * places are the rows of one exact product. A task takes one strip of a's rows,
 * and only a part of b's columns if the strips are fewer than the threads. */
#include <string.h>

#include "host/arithmetic/integer/padic.h"
#include "host/runtime/progress.h"

enum { PLACES = 24, MARGIN = PLACES + 2, MOST_STRIP = XD_NARROW_ROWS };

typedef struct {
    const xd_padic *a, *b;
    xd_padic *result;
    size_t first, parts;
    size_t lowest, depth; /* the digits of a from here on take part, in so many rows of a strip */
    int16_t *reversed;    /* [b.cols][MARGIN + b.length + MARGIN][a.cols] */
    int16_t *strips;      /* one for each thread */
} padic_product;

static size_t reversed_stride(const xd_padic *b)
{
    return (b->length + 2 * (size_t)MARGIN) * b->rows;
}

/* The lowest digit of a that matters to a place. It is even, so that it starts a pair of rows. */
static size_t lowest_for(const padic_product *work, size_t place)
{
    return (place + 1 - xd_min(place + 1, work->b->length)) & ~(size_t)1;
}

static void pack_strip(const padic_product *work, const xd_core *core, xd_strips strip, size_t row)
{
    const xd_padic *a = work->a;
    for (size_t t = work->lowest, count; t < a->length; t += count) {
        count = xd_min(XD_PAGE_DIGITS - t % XD_PAGE_DIGITS, a->length - t);
        xd_strips part = strip;
        part.data += (t - work->lowest) * a->cols * core->kernels->narrow_strip * sizeof(int16_t);
        part.depth = xd_round_up(count * a->cols, 2);
        xd_pack_strips(core->kernels, part, xd_padic_plane(a, t) + row, count * a->cols, a->stride,
                       1);
    }
}

/* Row r of `sums` gets place end - 1 - r. */
static void sum_places(const padic_product *work, const xd_core *core, xd_strips strip, size_t col,
                       size_t first, size_t end, double *sums)
{
    size_t m = work->a->cols, lowest = lowest_for(work, first);
    strip.data += (lowest - work->lowest) * m * core->kernels->narrow_strip * sizeof(int16_t);
    strip.depth = xd_round_up((end - lowest) * m, 2);
    xd_multiply_exactly(core,
                        &(xd_exact_product){.c = sums,
                                            .a = work->reversed + col * reversed_stride(work->b) +
                                                 (MARGIN + work->b->length + lowest - end) * m,
                                            .b = strip,
                                            .rows = end - first,
                                            .c_stride = MOST_STRIP,
                                            .a_stride = m,
                                            .most = xd_narrow_square(work->a->prime),
                                            .sign = 1});
}

static void multiply_strip(void *shared, size_t index, const xd_core *core)
{
    const padic_product *work = shared;
    size_t width = core->kernels->narrow_strip, row = index / work->parts * width,
           length = work->a->length;
    xd_strips strip = {.data = (char *)(work->strips + core->index * work->depth * width),
                       .cols = xd_min(width, work->a->rows - row),
                       .width = 2};
    pack_strip(work, core, strip, row);
    for (size_t col = index % work->parts; col < work->b->cols; col += work->parts) {
        double sums[PLACES][MOST_STRIP], carries[MOST_STRIP] = {0};
        for (size_t first = work->first; first < length; first += PLACES) {
            size_t end = xd_min(first + PLACES, length);
            sum_places(work, core, strip, col, first, end, sums[0]);
            if (xd_is_halted(core, 0))
                return;
            for (size_t place = first; place < end; place++) {
                for (size_t i = 0; i < strip.cols; i++)
                    carries[i] += sums[end - 1 - place][i];
                core->kernels->divide(xd_padic_plane(work->result, place - work->first) +
                                          col * work->result->stride + row,
                                      carries, NULL, strip.cols, work->a->prime);
            }
        }
    }
}

exadet_status xd_multiply_padics(xd_job *job, xd_arena *arena, xd_padic *result, const xd_padic *a,
                                 const xd_padic *b, size_t first)
{
    XD_ARENA(scratch, job->context);
    size_t width = job->core->kernels->narrow_strip, strips = xd_ceil_div(a->rows, width);
    padic_product work = {.a = a, .b = b, .result = result, .first = first};
    work.parts = xd_max(1, xd_min(b->cols, job->core->threads / xd_max(strips, 1)));
    work.lowest = lowest_for(&work, first);
    work.depth = xd_round_up((a->length - work.lowest) * a->cols, 2);
    *result = xd_empty_padic(a->rows, b->cols, a->prime);
    result->length = a->length - first;
    TRY(xd_reserve_padic(arena, result, result->length));
    TRY(XD_NEW(&scratch, &work.strips, job->core->threads * work.depth * width));
    TRY(XD_NEW(&scratch, &work.reversed, b->cols * reversed_stride(b)));
    memset(work.reversed, 0, b->cols * reversed_stride(b) * sizeof *work.reversed);
    for (size_t col = 0; col < b->cols; col++)
        for (size_t t = 0; t < b->length; t++)
            memcpy(work.reversed + col * reversed_stride(b) +
                       (MARGIN + b->length - 1 - t) * b->rows,
                   xd_padic_plane(b, t) + col * b->stride, b->rows * sizeof *work.reversed);
    xd_parallel(job->core, strips * work.parts, multiply_strip, &work);
    return xd_poll(job);
}
