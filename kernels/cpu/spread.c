/* Cutting kernels into tasks. */
#include <math.h>

#include "kernels/cpu/ranges.h"

enum {
    TASKS_PER_THREAD = 8,   /* evens out threads that run at different speeds */
    MIN_TASK_WORK = 150000, /* multiply-adds: several times the cost of handing a task over */
    MIN_TASK_COLS = 192,    /* each task converts its rows of a again */
    ENTRY_WORK = 10,        /* loading, reducing and storing an entry of c, in multiply-adds */
    LONG_TASK_WORK =
        50000000, /* about a millisecond, which the other threads would wait at the end */
    DIGIT_TASKS = 256,
};

static size_t tasks_for(const xd_core *core, size_t work)
{
    size_t usual = core->threads * TASKS_PER_THREAD;
    return xd_max(xd_min(usual, work / MIN_TASK_WORK), xd_min(4 * usual, work / LONG_TASK_WORK));
}

typedef struct {
    const xd_product_series *series;
    size_t task_rows, task_cols, down, across, task_planes;
} product_grid;

static xd_product some_rows(xd_product product, size_t row, size_t rows)
{
    product.c = xd_window(product.c, row, 0, rows, product.c.cols);
    product.a = xd_window(product.a, row, 0, rows, product.a.cols);
    if (product.addend.data)
        product.addend = xd_window(product.addend, row, 0, rows, product.c.cols);
    product.moduli += product.modulus_per_row ? row : 0;
    return product;
}

static bool is_narrow(const xd_kernels *kernels, const xd_product *product)
{
    return product->is_reduced && !product->b_in_strips &&
           xd_product_rate(kernels, product->moduli[0]) > kernels->rate;
}

static size_t block_rows(const xd_kernels *kernels, const xd_product *product)
{
    return is_narrow(kernels, product) ? XD_NARROW_ORDER : XD_SMALL_ORDER;
}

static size_t tile_rows(const xd_kernels *kernels, const xd_product *product)
{
    return is_narrow(kernels, product) ? kernels->narrow_rows : kernels->tile_rows;
}

/* A long product goes in the blocks of rows that the kernel would take, so that it can be halted.
 */
static void multiply_alone(const xd_core *core, const xd_product *product)
{
    size_t rows = product->c.rows, row_work = product->c.cols * (product->a.cols + ENTRY_WORK);
    if (rows <= XD_SMALL_ORDER || rows <= block_rows(core->kernels, product)) {
        XD_REQUIRE_RANGE(core, xd_product_is_in_range(core->kernels, product));
        if (!xd_is_halted(core, rows * row_work))
            (is_narrow(core->kernels, product) ? core->kernels->narrow_product
                                               : core->kernels->product)(product, core->scratch);
        return;
    }
    size_t step =
        xd_round_up(xd_ceil_div(rows, xd_ceil_div(rows, block_rows(core->kernels, product))),
                    tile_rows(core->kernels, product));
    for (size_t row = 0; row < rows; row += step) {
        xd_product part = some_rows(*product, row, xd_min(step, rows - row));
        multiply_alone(core, &part);
    }
}

static void multiply_task(void *shared, size_t index, const xd_core *core)
{
    const product_grid *grid = shared;
    const xd_product_series *series = grid->series;
    size_t plane = index / (grid->down * grid->across);
    size_t row = index / grid->across % grid->down * grid->task_rows;
    size_t col = index % grid->across * grid->task_cols;

    xd_product part =
        some_rows(series->first, row, xd_min(grid->task_rows, series->first.c.rows - row));
    size_t cols = xd_min(grid->task_cols, part.c.cols - col);
    part.c = xd_window(part.c, 0, col, part.c.rows, cols);
    if (part.addend.data)
        part.addend = xd_window(part.addend, 0, col, part.c.rows, cols);
    part.b.cols = cols;
    part.b.data += (part.b_in_strips ? col * xd_strip_rows(&part) : col) + plane * series->b_step;
    part.c.data += plane * series->c_step;
    part.a.data += plane * series->a_step;
    part.moduli += part.modulus_per_row ? 0 : plane;
    multiply_alone(core, &part);
}

static void multiply_planes(void *shared, size_t index, const xd_core *core)
{
    const product_grid *grid = shared;
    for (size_t i = index * grid->task_planes;
         i < xd_min((index + 1) * grid->task_planes, grid->series->count); i++)
        multiply_task(shared, i, core);
}

void xd_multiply_series(const xd_core *core, const xd_product_series *series)
{
    size_t rows = series->first.c.rows, cols = series->first.c.cols;
    if (rows == 0 || cols == 0)
        return;
    size_t work = series->count * rows * cols * (series->first.a.cols + ENTRY_WORK);
    size_t tasks = tasks_for(core, work);
    product_grid grid = {
        .series = series, .task_rows = rows, .task_cols = cols, .down = 1, .across = 1};
    if (core->threads == 1 || tasks <= 1) {
        for (size_t plane = 0; plane < series->count; plane++)
            multiply_task(&grid, plane, core);
        return;
    }

    if (series->count > tasks * TASKS_PER_THREAD) {
        grid.task_planes = series->count / tasks;
        xd_parallel(core, xd_ceil_div(series->count, grid.task_planes), multiply_planes, &grid);
        return;
    }

    /* Cuts between blocks of rows cost nothing, and leave a product in place uncut. */
    size_t each = xd_ceil_div(tasks, series->count);
    size_t down = xd_min(each, xd_ceil_div(rows, block_rows(core->kernels, &series->first)));
    size_t across = xd_min(xd_ceil_div(each, down), xd_max(1, cols / MIN_TASK_COLS));
    while (series->count * down * across % core->threads != 0 &&
           series->count * down * across < tasks)
        across++;
    grid.task_rows = xd_round_up(xd_ceil_div(rows, down), tile_rows(core->kernels, &series->first));
    grid.task_cols = xd_round_up(xd_ceil_div(cols, across), is_narrow(core->kernels, &series->first)
                                                                ? core->kernels->narrow_strip
                                                                : core->kernels->strip);
    grid.down = xd_ceil_div(rows, grid.task_rows);
    grid.across = xd_ceil_div(cols, grid.task_cols);
    xd_parallel(core, series->count * grid.down * grid.across, multiply_task, &grid);
}

void xd_multiply(const xd_core *core, const xd_product *product)
{
    if (core->threads == 1)
        multiply_alone(core, product);
    else
        xd_multiply_series(core, &(xd_product_series){.first = *product, .count = 1});
}

typedef struct {
    const xd_real_product *product;
    size_t task_rows, task_cols, across;
} real_grid;

static void real_task(void *shared, size_t index, const xd_core *core)
{
    const real_grid *grid = shared;
    xd_real_product part = *grid->product;
    size_t row = index / grid->across * grid->task_rows,
           col = index % grid->across * grid->task_cols;
    size_t end = xd_min(col + grid->task_cols, part.cols);
    if (part.upper)
        col = xd_max(col, row);
    if (col >= end)
        return;
    part.upper = part.upper && col == row;
    part.rows = xd_min(grid->task_rows, part.rows - row);
    part.cols = end - col;
    part.c += row * part.c_stride + col;
    part.a += row * part.a_row;
    part.b += col;
    if (!xd_is_halted(core, part.rows * part.cols * part.depth))
        core->kernels->real_product(&part, core->scratch);
}

void xd_multiply_reals(const xd_core *core, const xd_real_product *product)
{
    size_t rows = product->rows, cols = product->cols;
    size_t work = rows * cols * (product->depth + ENTRY_WORK);
    size_t tasks = tasks_for(core, work);
    if (tasks <= 1) {
        core->kernels->real_product(product, core->scratch);
        return;
    }
    size_t down = xd_ceil_div(rows, XD_SMALL_ORDER);
    size_t across = core->threads == 1 ? 1
                                       : xd_min(xd_ceil_div(tasks, down),
                                                xd_max(cols / MIN_TASK_COLS / 2, core->threads));
    real_grid grid = {.product = product,
                      .task_rows = xd_round_up(xd_ceil_div(rows, down), core->kernels->tile_rows),
                      .task_cols = xd_round_up(xd_ceil_div(cols, across), core->kernels->strip),
                      .across = across};
    xd_parallel(core, xd_ceil_div(rows, grid.task_rows) * across, real_task, &grid);
}

double xd_multiply_seconds(const xd_kernels *kernels, size_t rows, size_t depth, size_t cols)
{
    /* Fetching b costs about as much as two more rows, and converting a as eight more columns. */
    double height = (double)xd_round_up(rows, kernels->tile_rows) + 2;
    double width = (double)xd_round_up(cols, kernels->lanes) + 8;
    return height * width * (double)(depth + ENTRY_WORK) / kernels->rate + 5e-8;
}

typedef struct {
    xd_block planes;
    const uint32_t *primes;
    const int32_t *scales;
    size_t task_cols;
    double squares[DIGIT_TASKS];
} digit_job;

static void digits_task(void *shared, size_t index, const xd_core *core)
{
    digit_job *job = shared;
    size_t col = index * job->task_cols, cols = xd_min(job->task_cols, job->planes.cols - col);
    xd_block part = xd_window(job->planes, 0, col, job->planes.rows, cols);
    XD_REQUIRE_RANGE(
        core, xd_block_is_within(xd_window(part, 0, 0, part.rows - 1, cols), XD_RESIDUE_MAX));
    if (!xd_is_halted(core, part.rows * cols * ENTRY_WORK))
        job->squares[index] = core->kernels->to_digits(part, job->primes, job->scales);
}

double xd_to_digits(const xd_core *core, xd_block planes, const uint32_t *primes,
                    const int32_t *scales)
{
    size_t task_cols = xd_round_up(planes.cols / DIGIT_TASKS + 1, 4096);
    digit_job job = {.planes = planes,
                     .primes = primes,
                     .scales = scales,
                     .task_cols = task_cols,
                     .squares = {0}};
    size_t tasks = xd_ceil_div(planes.cols, task_cols);
    xd_parallel(core, tasks, digits_task, &job);

    double squares = 0, entries = (double)planes.cols;
    for (size_t i = 0; i < tasks; i++)
        squares += job.squares[i];
    /* The sum of fewer than 2^40 squares is within 2^-12 of its value. */
    return (sqrt(squares) + sqrt(entries) * xd_fraction_error(planes.rows)) * (1 + 0x1p-12);
}
