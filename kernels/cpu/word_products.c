/* Products on words and on bits, cut into tasks. A thin product on words goes row by row, as
 * preparing its operands for the tiles would take longer. */
#include <string.h>

#include "kernels/core.h"

enum {
    THIN = 6,
    TASK_WORK = 40000, /* multiply-adds on words: several times the cost of handing a task over */
    TASKS_PER_THREAD = 4,
    WORD_TASK_ROWS = 96,
    WORD_TASK_COLS = 768,
    WORD_COST = 6, /* in multiply-adds on doubles */
    BIT_TASK_ROWS = 1024,
    BIT_GAIN = 200, /* so many multiply-adds on bits take as long as one on doubles */
};

typedef unsigned __int128 double_word;

/* Two sums at once, so that neither waits for its own carries. */
static inline double_word short_sum(xd_word_row row, size_t col)
{
    double_word sums[2] = {0};
    const uint64_t *b = row.b + col;
    size_t k = 0;
    for (; k + 2 <= row.depth; k += 2, b += 2 * row.stride) {
        sums[0] += (double_word)row.a[k] * b[0];
        sums[1] += (double_word)row.a[k + 1] * b[row.stride];
    }
    return sums[0] + sums[1] + (k < row.depth ? (double_word)row.a[k] * *b : 0);
}

/* The sum for a column, less 2^128 times its carries. A run of products has none. */
static inline double_word long_sum(uint64_t *carries, xd_word_row row, size_t col, size_t run)
{
    double_word sum = 0;
    for (size_t k = 0; k < row.depth; k += run) {
        xd_word_row part = {.a = row.a + k,
                            .b = row.b + k * row.stride,
                            .depth = xd_min(run, row.depth - k),
                            .stride = row.stride};
        *carries += __builtin_add_overflow(sum, short_sum(part, col), &sum);
    }
    return sum;
}

/* c -= sum + 2^128 carries. Unless it is long, that is below 2^64 times the word. */
static inline void subtract_sum(uint64_t *c, double_word sum, uint64_t carries, bool is_long,
                                uint64_t word, xd_divisor divisor)
{
    if (is_long)
        sum = (double_word)xd_remainder((double_word)carries << 64 | sum >> 64, divisor) << 64 |
              (uint64_t)sum;
    *c = xd_word_minus(*c, xd_remainder(sum, divisor), word);
}

/* Several columns share each load of the row, and their reductions overlap. The depth is at most a
 * run. Returns the first column that is left. */
static size_t subtract_groups(xd_word_row row, size_t col, uint64_t word, xd_divisor divisor)
{
    enum { GROUP = 3 };
    bool is_long = (double_word)row.depth * word >> 64;
    for (; col + GROUP <= row.cols; col += GROUP) {
        double_word sums[GROUP] = {0};
        const uint64_t *b = row.b + col;
        for (const uint64_t *a = row.a, *end = a + row.depth; a < end; a++, b += row.stride) {
#pragma GCC unroll 3
            for (size_t j = 0; j < GROUP; j++)
                sums[j] += (double_word)*a * b[j];
        }
#pragma GCC unroll 3
        for (size_t j = 0; j < GROUP; j++)
            subtract_sum(row.c + col + j, sums[j], 0, is_long, word, divisor);
    }
    return col;
}

static void subtract_words(xd_word_row row, size_t first, uint64_t word, xd_divisor divisor)
{
    bool is_long = (double_word)row.depth * word >> 64;
    size_t run = (size_t)1 << xd_min(2 * (size_t)divisor.shift, 32);
    if (row.depth <= run)
        first = subtract_groups(row, first, word, divisor);
    for (size_t j = first; j < row.cols; j++) {
        uint64_t carries = 0;
        double_word sum = !is_long   ? short_sum(row, j)
                          : run == 1 ? long_sum(&carries, row, j, 1)
                                     : long_sum(&carries, row, j, run);
        if (sum != 0 || carries != 0)
            subtract_sum(row.c + j, sum, carries, is_long, word, divisor);
    }
}

/* Zeros at either end of a row of a are skipped, which serves band matrices. */
static void multiply_by_rows(const xd_kernels *kernels, const xd_word_product *product)
{
    uint64_t word = product->modulus;
    xd_divisor divisor = xd_divisor_of(word);
    xd_word_modulus by = {word, 1 / (double)word};
    for (size_t i = 0; i < product->rows; i++) {
        xd_word_row row = {.c = product->c + i * product->c_stride,
                           .a = product->a + i * product->a_stride,
                           .b = product->b,
                           .depth = product->depth,
                           .cols = product->cols,
                           .stride = product->b_stride};
        while (row.depth > 0 && row.a[row.depth - 1] == 0)
            row.depth--;
        for (; row.depth > 0 && *row.a == 0; row.depth--)
            row.a++, row.b += row.stride;
        if (product->overwrites)
            memset(row.c, 0, row.cols * sizeof *row.c);
        if (row.depth > 0)
            subtract_words(row, kernels->word_row(&row, &by), word, divisor);
        for (size_t j = 0; product->overwrites && j < row.cols; j++)
            row.c[j] = xd_word_minus(0, row.c[j], word);
    }
}

/* Tasks of so many rows and columns, `across` in each row of them. */
typedef struct {
    const void *product;
    size_t rows, cols, across;
} grid;

static size_t cut_into_tasks(const xd_core *core, grid *tasks, size_t rows, size_t cols,
                             size_t unit, size_t work)
{
    size_t wanted = xd_max(1, xd_min(core->threads * TASKS_PER_THREAD, work / TASK_WORK));
    size_t down = xd_ceil_div(rows, tasks->rows);
    size_t across =
        xd_max(xd_ceil_div(cols, tasks->cols), core->threads > 1 ? xd_ceil_div(wanted, down) : 1);
    tasks->rows = xd_ceil_div(rows, down);
    tasks->cols = xd_round_up(xd_ceil_div(cols, across), unit);
    tasks->across = xd_ceil_div(cols, tasks->cols);
    return xd_ceil_div(rows, tasks->rows) * tasks->across;
}

static bool is_thin(const xd_word_product *product)
{
    return product->c != product->b &&
           (xd_min(xd_min(product->rows, product->cols), product->depth) < THIN ||
            (product->modulus >> 32 == 0 && product->depth < 8 * (size_t)THIN));
}

static void word_task(void *shared, size_t index, const xd_core *core)
{
    const grid *tasks = shared;
    xd_word_product part = *(const xd_word_product *)tasks->product;
    size_t row = index / tasks->across * tasks->rows, col = index % tasks->across * tasks->cols;
    part.rows = xd_min(tasks->rows, part.rows - row);
    part.cols = xd_min(tasks->cols, part.cols - col);
    part.c += row * part.c_stride + col;
    part.a += row * part.a_stride;
    part.b += col;
    if (xd_is_halted(core, WORD_COST * part.rows * part.cols * (part.depth + 8)))
        return;
    if (is_thin(&part))
        multiply_by_rows(core->kernels, &part);
    else
        core->kernels->word_product(&part, core->scratch);
}

void xd_multiply_words(const xd_core *core, const xd_word_product *product)
{
    size_t work = product->rows * product->cols * (product->depth + 8);
    grid tasks = {product, WORD_TASK_ROWS, WORD_TASK_COLS};
    if (work > 0)
        xd_parallel_if(
            work > 2 * (size_t)TASK_WORK, core,
            cut_into_tasks(core, &tasks, product->rows, product->cols, core->kernels->strip, work),
            word_task, &tasks);
}

/* The columns count from the start of the first line, so that no two tasks write to one. */
static void bit_task(void *shared, size_t index, const xd_core *core)
{
    const grid *tasks = shared;
    xd_bit_product part = *(const xd_bit_product *)tasks->product;
    size_t row = index / tasks->across * tasks->rows, first = part.c.first_bit;
    size_t col = first - first % XD_LINE_BITS + index % tasks->across * tasks->cols;
    part.rows = xd_min(tasks->rows, part.rows - row);
    part.c.first_bit = part.b.first_bit = xd_max(first, col);
    part.cols = xd_min(first + part.cols, col + tasks->cols) - part.c.first_bit;
    part.c.words += row * part.c.stride;
    part.a.words += row * part.a.stride;
    if (!xd_is_halted(core, part.rows * part.cols * (part.depth + 64) / BIT_GAIN))
        core->kernels->bit_product(&part, core->scratch);
}

void xd_multiply_bits(const xd_core *core, const xd_bit_product *product)
{
    size_t cols = product->c.first_bit % XD_LINE_BITS + product->cols;
    size_t work = product->rows * cols * (product->depth + 64) / BIT_GAIN / WORD_COST;
    grid tasks = {product, BIT_TASK_ROWS, 16 * (size_t)XD_LINE_BITS};
    if (product->rows && product->cols)
        xd_parallel_if(work > 2 * (size_t)TASK_WORK, core,
                       cut_into_tasks(core, &tasks, product->rows, cols, XD_LINE_BITS, work),
                       bit_task, &tasks);
}
