/* A tile of sums of products of short integers, on top of a vector layer.
 *
 * A lane of 32 bits multiplies a group of entries at once: two of 16 bits, or four bytes. After
 * each run of products, the upper 16 bits of every sum move to a second integer. The next run
 * starts from less than 2^16, so it is exact for as long as xd_narrow_run allows. The second
 * integer gains at most 2^15 a run, and a tile has at most TILE_GROUPS runs. */
#ifndef EXADET_NARROW_TILE_IMPL_H
#define EXADET_NARROW_TILE_IMPL_H

#include <string.h>

#include "kernels/cpu/reduce_impl.h"

enum {
    INT_LANES = 2 * LANES,
    NARROW_STRIP = NARROW_VECTORS * INT_LANES,
    TILE_GROUPS = NARROW_STRIP > 16 ? 192 : 256, /* a strip of this depth stays in L1 */
};

typedef enum { OF_SHORTS, OF_SHORTS_BY_BYTES, OF_BYTES } operand_kind;

typedef int32_t loose_ints __attribute__((vector_size(sizeof(ints)), aligned(2), may_alias));

/* Sum (i, j) is low[i][j] + 2^16 high[i][j]. */
typedef struct {
    ints low[NARROW_ROWS][NARROW_VECTORS], high[NARROW_ROWS][NARROW_VECTORS];
} tile_sums;

typedef struct {
    const char *a, *b;  /* rows of groups; and a strip, [groups][NARROW_STRIP] */
    size_t groups, run; /* in all, and in a run */
    const char *ahead;  /* fetched during the work, `ahead_step` bytes for each group */
    size_t ahead_step;
} tile_job;

ALWAYS_INLINE void add_group(ints sums[NARROW_ROWS][NARROW_VECTORS], const char *a, size_t a_stride,
                             const char *b, size_t rows, operand_kind kind)
{
    shorts row[NARROW_VECTORS];
    UNROLL
    for (size_t v = 0; v < NARROW_VECTORS; v++) {
        row[v] = kind == OF_SHORTS_BY_BYTES
                     ? shorts_load_bytes((const int8_t *)b + v * 2 * INT_LANES)
                     : (shorts)((const loose_ints *)b)[v];
        row[v] = kind == OF_BYTES ? row[v] : pairs_arrange(row[v]);
    }
    UNROLL
    for (size_t i = 0; i < rows; i++) {
        int32_t group;
        memcpy(&group, a + i * a_stride, sizeof group);
        UNROLL
        for (size_t v = 0; v < NARROW_VECTORS; v++) {
            sums[i][v] = kind == OF_BYTES ? quads_add(sums[i][v], (ints)row[v], group)
                                          : pairs_add(sums[i][v], row[v], group);
            PIN(sums[i][v]);
        }
    }
}

/* `a_stride` is in bytes. The last three are constants at each call, so the loops unroll and the
 * sums get registers. */
ALWAYS_INLINE void sum_rows(tile_sums *restrict out, const tile_job *job, size_t a_stride,
                            size_t rows, operand_kind kind, bool fetches)
{
    const size_t b_step = (size_t)NARROW_STRIP * (kind == OF_SHORTS_BY_BYTES ? 2 : 4);
    const size_t ahead_step = job->ahead_step;
    const char *a = job->a, *b = job->b, *ahead = job->ahead;
    ints sums[NARROW_ROWS][NARROW_VECTORS];
    UNROLL
    for (size_t i = 0; i < rows; i++) {
        UNROLL
        for (size_t v = 0; v < NARROW_VECTORS; v++)
            sums[i][v] = out->high[i][v] = (ints){0};
    }
    for (size_t left = job->groups; left > 0;) {
        size_t count = xd_min(left, job->run > 4 ? job->run - job->run % 4 : job->run);
        for (const char *end = a + 4 * (count - count % 4); a < end; a += 16, b += 4 * b_step) {
            UNROLL
            for (size_t k = 0; k < 4; k++) {
                UNROLL
                for (size_t line = 0; line < b_step; line += 64)
                    if (fetches && k * b_step % 64 == 0)
                        __builtin_prefetch(ahead + k * ahead_step + line, 0, 2);
                add_group(sums, a + 4 * k, a_stride, b + k * b_step, rows, kind);
            }
            ahead += 4 * ahead_step;
        }
        ROLLED
        for (const char *end = a + 4 * (count % 4); a < end; a += 4, b += b_step)
            add_group(sums, a, a_stride, b, rows, kind);
        left -= count;
        if (left == 0)
            break;
        UNROLL
        for (size_t i = 0; i < rows; i++) {
            UNROLL
            for (size_t v = 0; v < NARROW_VECTORS; v++) {
                out->high[i][v] += sums[i][v] >> 16;
                sums[i][v] &= 0xffff;
            }
        }
    }
    UNROLL
    for (size_t i = 0; i < rows; i++) {
        UNROLL
        for (size_t v = 0; v < NARROW_VECTORS; v++)
            out->low[i][v] = sums[i][v];
    }
}

/* Takes the first min(rows, NARROW_ROWS) rows, or fewer if there is no tile of that height, and
 * returns how many. */
ALWAYS_INLINE size_t sum_tile(tile_sums *out, const tile_job *job, size_t a_stride, size_t rows,
                              operand_kind kind, bool fetches)
{
#define TRY_HEIGHT(height)                                                                         \
    if ((height) <= NARROW_ROWS && rows >= (height))                                               \
    return sum_rows(out, job, a_stride, (height) <= NARROW_ROWS ? (height) : 1, kind, fetches),    \
           (height)
    TRY_HEIGHT(12);
    TRY_HEIGHT(8);
    TRY_HEIGHT(6);
    TRY_HEIGHT(4);
    TRY_HEIGHT(2);
#undef TRY_HEIGHT
    sum_rows(out, job, a_stride, 1, kind, fetches);
    return 1;
}

static double narrow_spin_kernel(size_t rounds)
{
    enum { GROUPS = 64 };
    static const ints OPERANDS[GROUPS * NARROW_VECTORS];
    const char *volatile operands = (const char *)OPERANDS;
    tile_sums sums;
    volatile int32_t sink = 0;
    for (size_t round = 0; round < rounds / GROUPS; round++) {
        sum_rows(&sums, &(tile_job){.a = operands, .b = operands, .groups = GROUPS, .run = GROUPS},
                 4 * (size_t)GROUPS / NARROW_ROWS, NARROW_ROWS, OF_SHORTS, false);
        sink = sums.low[round % NARROW_ROWS][round / NARROW_ROWS % NARROW_VECTORS][0];
    }
    return (double)(rounds - rounds % GROUPS) * 2 * NARROW_ROWS * NARROW_STRIP + sink;
}

#endif
