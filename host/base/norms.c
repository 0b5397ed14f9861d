#include "host/base/norms.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/context.h"
#include "host/base/matrix.h"

/* A sum of squares. Those too large for a double are kept apart, as a logarithm. */
typedef struct {
    double plain, huge_bits;
} squares;

static double add_bits(double a, double b)
{
    double high = a > b ? a : b, low = a > b ? b : a;
    return low == -INFINITY ? high : high + log2(1 + exp2(low - high));
}

/* Each of at most 2^20 additions errs by a few units in the last place, of the sum or of its
 * logarithm. The margins cover that, and the sums of these bounds too. */
static double norm_bits(squares sum)
{
    return add_bits(log2(sum.plain), sum.huge_bits) / 2 * (1 + 0x1p-28) + 0x1p-26;
}

static void add_pooled(squares *row, squares *column, mpz_srcptr entry)
{
    enum { PLAIN_LIMBS = 7 }; /* 2^40 squares of 448 bits stay finite */
    if (mpz_size(entry) <= PLAIN_LIMBS) {
        double value = mpz_get_d(entry);
        row->plain += value * value;
        column->plain += value * value;
        return;
    }
    long exponent;
    double fraction = fabs(mpz_get_d_2exp(&exponent, entry));
    double bits = 2 * ((double)exponent + log2(fraction));
    row->huge_bits = add_bits(row->huge_bits, bits);
    column->huge_bits = add_bits(column->huge_bits, bits);
}

/* The product of the norms of some lines, and the largest of them. Logarithms are slow, so plain
 * sums are multiplied while the product stays finite. */
typedef struct {
    double product, product_bits;
    squares largest;
    bool has_zero;
} lines;

static void add_line(lines *all, squares line)
{
    if (line.plain > all->largest.plain)
        all->largest.plain = line.plain;
    if (line.huge_bits > all->largest.huge_bits)
        all->largest.huge_bits = line.huge_bits;
    if (line.huge_bits > -INFINITY || line.plain > 0x1p400) {
        all->product_bits += norm_bits(line);
        return;
    }
    all->has_zero |= line.plain == 0;
    all->product *= line.plain > 0 ? line.plain * (1 + 0x1p-28) : 1;
    if (all->product > 0x1p600) {
        all->product_bits += norm_bits((squares){all->product, -INFINITY});
        all->product = 1;
    }
}

static double product_bits(const lines *all)
{
    return all->product_bits + norm_bits((squares){all->product, -INFINITY});
}

/* For cells of at most two bytes, whose sums of squares are exact in integers. Returns the row's.
 */
static uint64_t add_short_row(const int16_t *restrict cells, uint64_t *restrict columns,
                              size_t count, uint64_t *word_bits)
{
    uint64_t sum = 0;
    int16_t bits = 0;
    for (size_t j = 0; j < count; j++) {
        uint32_t square = (uint32_t)(cells[j] * cells[j]);
        sum += square;
        columns[j] += square;
        bits = (int16_t)(bits | (cells[j] ^ cells[j] >> 15));
    }
    *word_bits |= (uint64_t)bits;
    return sum;
}

typedef struct {
    const exadet_matrix *matrix;
    uint64_t *rows;
    uint64_t *columns; /* for each thread: the sums, the bits of the entries, and room for a row */
    size_t stride;
} short_sums;

static void add_short_rows(void *shared, size_t first, size_t count, const xd_core *core)
{
    const short_sums *work = shared;
    size_t n = work->matrix->cols;
    uint64_t *own = work->columns + core->index * work->stride;
    for (size_t i = first; i < first + count; i++) {
        xd_get_shorts(work->matrix, i * n, n, (int16_t *)(own + n + 1));
        work->rows[i] = add_short_row((int16_t *)(own + n + 1), own, n, own + n);
    }
}

/* Leaves the sums of the columns, and the bits, where the first thread has them. */
static exadet_status sum_short_cells(xd_arena *arena, short_sums *work)
{
    enum { SHARED_CELLS = 4 << 20, TASK_ROWS = 256 };
    const xd_core *core = arena->context->core;
    size_t rows = work->matrix->rows, n = work->matrix->cols;
    size_t threads = core && rows * n > SHARED_CELLS ? core->threads : 1;
    work->stride = n + n / 4 + 8;
    TRY(XD_NEW(arena, &work->columns, threads * work->stride + rows));
    work->rows = work->columns + threads * work->stride;
    memset(work->columns, 0, threads * work->stride * sizeof *work->columns);
    if (threads > 1)
        xd_parallel_ranges(core, rows, TASK_ROWS, threads, add_short_rows, work);
    else
        add_short_rows(work, 0, rows, &(xd_core){0});
    for (const uint64_t *own = work->columns + work->stride; own < work->rows;
         own += work->stride) {
        for (size_t j = 0; j < n; j++)
            work->columns[j] += own[j];
        work->columns[n] |= own[n];
    }
    return EXADET_OK;
}

/* Makes each shift the mean length of its column's pooled entries, if those are most of the ones
 * that are not zero; and otherwise 0. `counts` has room for two numbers a column. Returns their
 * sum. */
static double find_shifts(int64_t *shifts, int64_t *counts, const exadet_matrix *matrix)
{
    size_t n = matrix->cols;
    double sum = 0;
    memset(shifts, 0, n * sizeof *shifts);
    memset(counts, 0, 2 * n * sizeof *counts);
    for (size_t i = 0; i < matrix->rows; i++)
        XD_EACH_CELL (at, matrix, i) {
            size_t j = xd_column_of(matrix, i, at);
            int64_t cell = xd_cell(matrix, at);
            counts[2 * j + xd_is_pooled(cell)] += cell != 0;
            shifts[j] += xd_is_pooled(cell) ? (int64_t)xd_cell_bits(matrix, cell) : 0;
        }
    for (size_t j = 0; j < n; j++) {
        shifts[j] = counts[2 * j + 1] > counts[2 * j] ? shifts[j] / counts[2 * j + 1] : 0;
        sum += (double)shifts[j];
    }
    return sum;
}

/* A wide row and a wide column together would make each line long. So the wide columns are divided
 * by powers of 2 first. Those powers, and the norms of the rows that are then above 1, bound every
 * minor. */
static exadet_status bound_with_shifts(xd_arena *arena, double *bits, const exadet_matrix *matrix)
{
    int64_t *shifts;
    TRY(XD_NEW(arena, &shifts, 3 * matrix->cols));
    double sum = find_shifts(shifts, shifts + matrix->cols, matrix);
    if (sum == 0)
        return EXADET_OK;
    for (size_t i = 0; i < matrix->rows; i++) {
        squares row = {0, -INFINITY};
        XD_EACH_CELL (at, matrix, i) {
            int64_t cell = xd_cell(matrix, at), shift = shifts[xd_column_of(matrix, i, at)];
            if (shift == 0 && !xd_is_pooled(cell))
                row.plain += (double)cell * (double)cell;
            else if (cell)
                row.huge_bits = add_bits(row.huge_bits,
                                         2 * (double)((int64_t)xd_cell_bits(matrix, cell) - shift));
        }
        sum += fmax(norm_bits(row), 0);
    }
    *bits = fmin(*bits, sum * (1 + 0x1p-28));
    return EXADET_OK;
}

exadet_status xd_measure(exadet_context *context, xd_norms *norms, const exadet_matrix *matrix)
{
    XD_ARENA(arena, context);
    const squares NONE = {0, -INFINITY};
    squares *columns, all = NONE;
    TRY(XD_NEW(&arena, &columns, 2 * matrix->cols));
    int64_t *cells = (int64_t *)(columns + matrix->cols);
    bool is_short = matrix->width <= 2 && !xd_is_sparse(matrix);
    short_sums sums = {matrix};
    if (is_short)
        TRY(sum_short_cells(&arena, &sums));
    for (size_t j = 0; j < matrix->cols; j++)
        columns[j] = (squares){is_short ? (double)sums.columns[j] : 0, -INFINITY};

    lines by_rows = {1, 0, NONE}, by_columns = by_rows;
    uint64_t word_bits = is_short ? sums.columns[matrix->cols] : 0;
    size_t pooled = 0, pooled_bits = 0, long_entries = 0;
    for (size_t i = 0; i < matrix->rows; i++) {
        squares row = NONE;
        double plain = is_short ? (double)sums.rows[i] : 0;
        size_t first = xd_row_start(matrix, i), count = xd_row_start(matrix, i + 1) - first;
        if (!is_short)
            xd_get_cells(matrix, first, count, cells);
        for (size_t j = 0; !is_short && j < count; j++) {
            squares *column = &columns[xd_is_sparse(matrix) ? matrix->columns[first + j] : j];
            long_entries += !xd_is_short_entry(cells[j]);
            if (xd_is_pooled(cells[j])) {
                xd_view view;
                pooled++;
                add_pooled(&row, column, xd_view_cell(&view, matrix, cells[j]));
                pooled_bits = xd_max(pooled_bits, xd_cell_bits(matrix, cells[j]));
                continue;
            }
            double square = (double)cells[j] * (double)cells[j];
            plain += square;
            column->plain += square;
            word_bits |= (uint64_t)(cells[j] < 0 ? ~cells[j] : cells[j]);
        }
        row.plain += plain;
        all = (squares){all.plain + row.plain, add_bits(all.huge_bits, row.huge_bits)};
        add_line(&by_rows, row);
    }
    for (size_t j = 0; j < matrix->cols; j++)
        add_line(&by_columns, columns[j]);
    double product = fmin(product_bits(&by_rows), product_bits(&by_columns));
    if (2 * pooled <= xd_cell_count(matrix) && pooled >= matrix->rows && matrix->rows > 2)
        TRY(bound_with_shifts(&arena, &product, matrix));
    *norms =
        (xd_norms){.entry = (double)xd_max(pooled_bits, xd_cell_bits(matrix, (int64_t)word_bits)),
                   .frobenius = norm_bits(all),
                   .row = norm_bits(by_rows.largest),
                   .column = norm_bits(by_columns.largest),
                   .hadamard = by_rows.has_zero || by_columns.has_zero ? -INFINITY : product,
                   .nonzero_hadamard = product,
                   .long_entries = long_entries};
    return EXADET_OK;
}

void xd_find_radius(mpz_t radius, const exadet_matrix *matrix, const xd_norms *norms)
{
    int64_t largest = norms->entry < 32 ? 1 : INT64_MAX;
    for (size_t i = 0; norms->entry < 32 && i < matrix->rows; i++) {
        int64_t sum = 0;
        for (size_t j = 0; j < matrix->cols; j++)
            sum += llabs(xd_cell(matrix, i * matrix->cols + j));
        largest = sum > largest ? sum : largest;
    }
    mpz_ui_pow_ui(radius, 2, (size_t)fmax(0, ceil(norms->frobenius)));
    if (largest < INT64_MAX && mpz_cmp_si(radius, largest) > 0)
        mpz_set_si(radius, largest);
}

void xd_majorant(mpz_t sum, const exadet_matrix *list, size_t degree, mpz_srcptr x)
{
    mpz_set_ui(sum, 1);
    for (size_t i = degree; i-- > 0;) {
        xd_view view;
        mpz_srcptr coefficient = xd_entry(&view, list, 0, i);
        mpz_mul(sum, sum, x);
        (mpz_sgn(coefficient) < 0 ? mpz_sub : mpz_add)(sum, sum, coefficient);
    }
}
