/* Cutting kernels into tasks. */
#include <math.h>

#include "kernels/cpu/ranges.h"

enum {
    TASKS_PER_THREAD = 8,   /* evens out threads that run at different speeds */
    MIN_TASK_WORK = 150000, /* multiply-adds: several times the cost of handing a task over */
    MIN_TASK_COLS = 192,    /* each task converts its rows of a again */
    LEAST_PIECE_COLS = 96,  /* so only the last few of a product are this narrow */
    LEAST_BAND_COLS = 768,
    ENTRY_WORK = 10, /* loading, reducing and storing an entry of c, in multiply-adds */
    LONG_TASK_WORK =
        50000000, /* about a millisecond, which the other threads would wait at the end */
    DIGIT_TASKS = 256,
};

static size_t tasks_for(const xd_core *core, size_t work)
{
    size_t usual = core->threads * TASKS_PER_THREAD;
    return xd_max(xd_min(usual, work / MIN_TASK_WORK), xd_min(4 * usual, work / LONG_TASK_WORK));
}

/* Each plane of c is cut into bands of columns, each band into blocks of rows, and each block into
 * pieces, which are numbered in that order. A thread's share is then whole planes, or else a band.
 * So through the many products of an elimination it keeps to columns that are in its own cache. */
typedef struct {
    const xd_product_series *series;
    size_t block_rows, piece_cols;
    size_t bands, down, across; /* in a plane; blocks in a band; pieces in a block */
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

static void multiply_window(const xd_core *core, const xd_product_series *series, size_t plane,
                            size_t row, size_t rows, size_t col, size_t cols)
{
    xd_product part = some_rows(series->first, row, xd_min(rows, series->first.c.rows - row));
    cols = xd_min(cols, part.c.cols - col);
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

/* Neighbouring pieces go together, which spares converting their rows of a again. */
static void multiply_pieces(void *shared, size_t first, size_t count, const xd_core *core)
{
    const product_grid *grid = shared;
    for (size_t at = first, pieces; at < first + count; at += pieces) {
        size_t block = at / grid->across, band = block / grid->down, piece = at % grid->across;
        size_t col = (band % grid->bands * grid->across + piece) * grid->piece_cols;
        pieces = xd_min(first + count - at, grid->across - piece);
        if (col < grid->series->first.c.cols)
            multiply_window(core, grid->series, band / grid->bands,
                            block % grid->down * grid->block_rows, grid->block_rows, col,
                            pieces * grid->piece_cols);
    }
}

void xd_multiply_series(const xd_core *core, const xd_product_series *series)
{
    const xd_kernels *kernels = core->kernels;
    const xd_product *first = &series->first;
    size_t rows = first->c.rows, cols = first->c.cols;
    if (rows == 0 || cols == 0)
        return;
    size_t most_tasks = series->count * rows * cols * (first->a.cols + ENTRY_WORK) / MIN_TASK_WORK;
    if (core->threads == 1 || most_tasks <= 1) {
        for (size_t plane = 0; plane < series->count; plane++)
            multiply_window(core, series, plane, 0, rows, 0, cols);
        return;
    }

    /* Cuts between blocks of rows cost nothing, and leave a product in place uncut. */
    product_grid grid = {.series = series};
    grid.block_rows = xd_round_up(xd_ceil_div(rows, xd_ceil_div(rows, block_rows(kernels, first))),
                                  tile_rows(kernels, first));
    grid.down = xd_ceil_div(rows, grid.block_rows);
    grid.bands = series->count == 1 && cols >= core->threads * LEAST_BAND_COLS ? core->threads : 1;

    size_t blocks = series->count * grid.bands * grid.down, width = xd_ceil_div(cols, grid.bands);
    size_t pieces = xd_min(most_tasks, xd_max(core->threads, blocks * (width / LEAST_PIECE_COLS)));
    grid.piece_cols =
        xd_round_up(xd_ceil_div(width, xd_max(1, xd_ceil_div(pieces, blocks))),
                    is_narrow(kernels, first) ? kernels->narrow_strip : kernels->strip);
    grid.across = xd_ceil_div(width, grid.piece_cols);
    xd_parallel_ranges(core, blocks * grid.across, grid.across, most_tasks, multiply_pieces, &grid);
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
