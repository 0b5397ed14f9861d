/* The exact product, spread over threads, and the packing of its right side. */
#include <string.h>

#include "kernels/cpu/ranges.h"

enum {
    TASK_ROWS = 132, /* of a, which stay in L2 at a depth of 1000 */
    TASKS_PER_THREAD = 8,
    MIN_TASK_WORK = 400000,
};

/* `width` is a constant at each call. */
static inline void pack_column(char *to, size_t width, size_t step, const int16_t *from,
                               size_t depth, size_t k_step)
{
    for (size_t k = 0; k < depth; k += 2, to += step) {
        int16_t pair[2] = {from[k * k_step], (int16_t)(k + 1 < depth ? from[(k + 1) * k_step] : 0)};
        if (width == 1)
            memcpy(to, (int8_t[2]){(int8_t)pair[0], (int8_t)pair[1]}, 2);
        else
            memcpy(to, pair, sizeof pair);
    }
}

void xd_pack_strips(const xd_kernels *kernels, xd_strips to, const int16_t *from, size_t depth,
                    size_t k_step, size_t j_step)
{
    enum { RUN = 128 }; /* rows whose lines stay in L1 from one column to the next */
    size_t strip = kernels->narrow_strip, step = 2 * strip * to.width;
    for (size_t col = 0; col < to.cols; col += strip) {
        xd_strips part = xd_some_strips(to, col, xd_min(strip, to.cols - col));
        size_t filled = part.cols < strip ? 0 : depth / 2 * step;
        memset(part.data + filled, 0, xd_strips_bytes(kernels, part) - filled);
        for (size_t k = 0; k < depth; k += RUN)
            for (size_t j = 0; j < part.cols; j++) {
                char *column = part.data + k / 2 * step + 2 * j * to.width;
                const int16_t *entries = from + k * k_step + (col + j) * j_step;
                size_t count = xd_min(RUN, depth - k);
                if (to.width == 1)
                    pack_column(column, 1, step, entries, count, k_step);
                else if (k_step == 1)
                    pack_column(column, 2, step, entries, count, 1);
                else
                    pack_column(column, 2, step, entries, count, k_step);
            }
    }
}

typedef struct {
    const xd_exact_product *product;
    size_t task_cols, across;
} exact_grid;

static void exact_task(void *shared, size_t index, const xd_core *core)
{
    const exact_grid *grid = shared;
    xd_exact_product part = *grid->product;
    size_t row = index / grid->across * TASK_ROWS, col = index % grid->across * grid->task_cols;
    part.rows = xd_min(TASK_ROWS, part.rows - row);
    part.a += row * part.a_stride;
    part.b = xd_some_strips(part.b, col, xd_min(grid->task_cols, part.b.cols - col));
    part.c += row * part.c_stride + col;
    XD_REQUIRE_RANGE(core, xd_exact_product_is_in_range(core->kernels, &part));
    if (!xd_is_halted(core, part.rows * part.b.cols * part.b.depth))
        core->kernels->exact_product(&part);
}

void xd_multiply_exactly(const xd_core *core, const xd_exact_product *product)
{
    size_t cols = product->b.cols, down = xd_ceil_div(product->rows, TASK_ROWS);
    size_t tasks = xd_min(core->threads * TASKS_PER_THREAD,
                          product->rows * cols * product->b.depth / MIN_TASK_WORK);
    if (down == 0 || cols == 0)
        return;
    size_t across = core->threads == 1 ? 1 : xd_max(1, tasks / down);
    exact_grid grid = {.product = product,
                       .task_cols =
                           xd_round_up(xd_ceil_div(cols, across), core->kernels->narrow_strip)};
    grid.across = xd_ceil_div(cols, grid.task_cols);
    xd_parallel(core, down * grid.across, exact_task, &grid);
}
