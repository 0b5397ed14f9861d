#include "host/arithmetic/real/scaling.h"

#include <string.h>

#include "host/base/matrix.h"
#include "host/runtime/progress.h"

enum { TASK_ROWS = 32, RUN = 512 };

static const int64_t ZERO_BITS = -((int64_t)1 << 40); /* below any sum of real exponents */

static int64_t larger(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static int64_t bits_at(const exadet_matrix *matrix, size_t row, size_t col)
{
    int64_t cell = xd_cell(matrix, row * matrix->cols + col);
    return cell ? (int64_t)xd_cell_bits(matrix, cell) : ZERO_BITS;
}

/* The Hungarian method. It keeps rows[i] + columns[j] >= bits(i, j), with equality on the matching,
 * and adds one row at a time along a shortest path. Column n stands for the new row. */
typedef struct {
    size_t *owner, *previous; /* of each column: its row, and the column before it on the path */
    int64_t *slack;
    bool *reached;
} assignment;

static void assign_row(xd_scaling *scaling, const assignment *work, size_t row)
{
    size_t n = scaling->matrix->rows, col = n;
    work->owner[n] = row;
    for (size_t j = 0; j <= n; j++) {
        work->slack[j] = INT64_MAX;
        work->reached[j] = false;
    }
    while (work->owner[col] < n) {
        size_t i = work->owner[col], best = n;
        work->reached[col] = true;
        for (size_t j = 0; j < n; j++) {
            if (work->reached[j])
                continue;
            int64_t slack = scaling->rows[i] + scaling->columns[j] - bits_at(scaling->matrix, i, j);
            if (slack < work->slack[j]) {
                work->slack[j] = slack;
                work->previous[j] = col;
            }
            if (work->slack[j] - (work->owner[j] == n) <
                work->slack[best]) /* a free one wins a tie */
                best = j;
        }
        int64_t step = work->slack[best];
        scaling->rows[row] -= step;
        for (size_t j = 0; j < n; j++) {
            if (work->reached[j])
                scaling->rows[work->owner[j]] -= step;
            scaling->columns[j] += work->reached[j] ? step : 0;
            work->slack[j] -= work->reached[j] ? 0 : step;
        }
        col = best;
    }
    for (; col != n; col = work->previous[col])
        work->owner[col] = work->owner[work->previous[col]];
}

static exadet_status solve_assignment(xd_job *job, xd_scaling *scaling)
{
    XD_ARENA(arena, job->context);
    size_t n = scaling->matrix->rows;
    assignment work;
    TRY(XD_NEW(&arena, &work.owner, n + 1));
    TRY(XD_NEW(&arena, &work.previous, n + 1));
    TRY(XD_NEW(&arena, &work.slack, n + 1));
    TRY(XD_NEW(&arena, &work.reached, n + 1));
    for (size_t j = 0; j < n; j++) {
        work.owner[j] = n;
        scaling->columns[j] = 0;
    }
    for (size_t i = 0; i < n; i++) {
        TRY(xd_poll(job));
        assign_row(scaling, &work, i);
    }
    return EXADET_OK;
}

typedef struct {
    const exadet_matrix *matrix;
    uint16_t *seen; /* for each column, the bits that are set in the magnitude of any entry */
} column_bits;

static void gather_bits(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const column_bits *work = shared;
    size_t n = work->matrix->rows, col = index * RUN, count = xd_min(RUN, n - col);
    int16_t cells[RUN];
    uint16_t seen[RUN] = {0};
    for (size_t i = 0; i < n; i++) {
        xd_get_shorts(work->matrix, i * n + col, count, cells);
        for (size_t j = 0; j < count; j++)
            seen[j] |= (uint16_t)(cells[j] < 0 ? -cells[j] : cells[j]);
    }
    memcpy(work->seen + col, seen, count * sizeof *seen);
}

/* Entries of 16 bits cannot be scaled badly enough to matter. */
static exadet_status scale_columns_only(xd_job *job, xd_arena *arena, xd_scaling *scaling)
{
    size_t n = scaling->matrix->rows;
    uint16_t *seen;
    TRY(XD_NEW(arena, &seen, n));
    TRY(XD_NEW(arena, &scaling->factors, n));
    xd_parallel(job->core, xd_ceil_div(n, RUN), gather_bits, &(column_bits){scaling->matrix, seen});
    for (size_t j = 0; j < n; j++) {
        size_t bits = xd_cell_bits(scaling->matrix, seen[j]);
        scaling->columns[j] = (int64_t)bits;
        scaling->factors[j] = 1 / (double)(1 << bits);
        scaling->entry_bits = xd_max(scaling->entry_bits, bits);
    }
    return EXADET_OK;
}

exadet_status xd_new_scaling(xd_job *job, xd_arena *arena, xd_scaling *scaling,
                             const exadet_matrix *matrix, bool optimal)
{
    size_t n = matrix->rows;
    *scaling = (xd_scaling){.matrix = matrix};
    TRY(XD_NEW(arena, &scaling->rows, n));
    TRY(XD_NEW(arena, &scaling->columns, n));
    memset(scaling->rows, 0, n * sizeof *scaling->rows);
    if (matrix->width <= 2)
        return scale_columns_only(job, arena, scaling);

    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++)
            scaling->rows[i] = larger(scaling->rows[i], bits_at(matrix, i, j));
    if (optimal)
        TRY(solve_assignment(job, scaling));
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) {
            int64_t bits = bits_at(matrix, i, j) - scaling->rows[i];
            scaling->columns[j] = i ? larger(scaling->columns[j], bits) : bits;
        }
    return EXADET_OK;
}

exadet_status xd_new_unit_scaling(xd_arena *arena, xd_scaling *scaling, const exadet_matrix *matrix,
                                  size_t entry_bits)
{
    *scaling = (xd_scaling){.matrix = matrix, .is_unit = true, .entry_bits = entry_bits};
    TRY(XD_NEW(arena, &scaling->rows, matrix->rows));
    scaling->columns = memset(scaling->rows, 0, matrix->rows * sizeof *scaling->rows);
    return EXADET_OK;
}

/* 2^exponent, for a normal one. */
static double power_of_two(int64_t exponent)
{
    uint64_t bits = (uint64_t)(exponent + 1023) << 52;
    double power;
    memcpy(&power, &bits, sizeof power);
    return power;
}

static double scaled_entry(const xd_scaling *scaling, size_t row, size_t col)
{
    int64_t cell = xd_cell(scaling->matrix, row * scaling->matrix->cols + col);
    double value = (double)cell;
    long exponent = 0;
    if (xd_is_pooled(cell)) {
        xd_view view;
        value = mpz_get_d_2exp(&exponent, xd_view_cell(&view, scaling->matrix, cell));
    }
    exponent -= scaling->rows[row] + scaling->columns[col];
    return cell == 0 || exponent < -364 ? 0 : value * power_of_two(exponent);
}

typedef struct {
    const xd_scaling *scaling;
    double *to;
    size_t first, count;
} conversion;

static void convert_rows(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const conversion *work = shared;
    const xd_scaling *scaling = work->scaling;
    size_t n = scaling->matrix->cols;
    for (size_t i = index * TASK_ROWS; i < xd_min((index + 1) * TASK_ROWS, work->count); i++) {
        double *restrict to = work->to + i * xd_real_stride(n);
        for (size_t j = 0; !scaling->factors && j < n; j++)
            to[j] = scaled_entry(scaling, work->first + i, j);
        for (size_t col = 0; scaling->factors && col < n; col += RUN) {
            int64_t cells[RUN];
            size_t count = xd_min(RUN, n - col);
            xd_get_cells(scaling->matrix, (work->first + i) * n + col, count, cells);
            for (size_t j = 0; j < count; j++)
                to[col + j] = (int32_t)cells[j] * scaling->factors[col + j];
        }
    }
}

void xd_scaled_rows(const xd_job *job, const xd_scaling *scaling, double *to, size_t first,
                    size_t count)
{
    xd_parallel(job->core, xd_ceil_div(count, TASK_ROWS), convert_rows,
                &(conversion){.scaling = scaling, .to = to, .first = first, .count = count});
}
