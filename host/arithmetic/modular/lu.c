#include "host/arithmetic/modular/lu.h"

#include "host/arithmetic/modular/winograd_room.h"
#include "kernels/scalar.h"

typedef struct {
    const xd_core *core;
    xd_lu *result;
    uint32_t prime;
    size_t cols; /* that may hold pivots */
} elimination;

exadet_status xd_new_lu(const xd_job *job, xd_arena *arena, xd_lu *lu, size_t cols)
{
    *lu = (xd_lu){.base_rows = job->tuning->lu_base_rows};
    TRY(XD_NEW(arena, &lu->swaps, cols));
    TRY(xd_new_room(job, arena, &lu->room, cols / 2 + 16, cols / 2 + 16, cols / 2 + 16,
                    XD_MODULUS_LIMIT));
    return xd_new_block(arena, &lu->inverse, lu->base_rows, lu->base_rows);
}

static xd_block columns_from(xd_block block, size_t col)
{
    return xd_window(block, 0, col, block.rows, block.cols - col);
}

/* Makes the exchanges of `count` steps from `col` on, in these rows. */
static void exchange_columns(const elimination *work, xd_block rows, size_t col, size_t count)
{
    const size_t *swaps = work->result->swaps;
    size_t end = col + count;
    while (col < end && swaps[col] == col)
        col++;
    for (size_t i = 0; i < rows.rows && col < end; i++) {
        int32_t *row = xd_row(rows, i);
        for (size_t j = col; j < end; j++) {
            int32_t kept = row[j];
            row[j] = row[swaps[j]];
            row[swaps[j]] = kept;
        }
    }
}

/* Clears the pivot columns of `pivots`, which start at `col`, out of the rows `others`. */
static void clear_columns(const elimination *work, xd_block others, xd_block pivots, size_t col)
{
    if (pivots.rows == 0)
        return;
    exchange_columns(work, others, col, pivots.rows);
    others.cols = pivots.cols;
    xd_block rest = columns_from(others, col + pivots.rows);
    xd_multiply_large(work->core,
                      &(xd_product){.c = rest,
                                    .addend = rest,
                                    .subtract = true,
                                    .is_reduced = true,
                                    .a = xd_window(others, 0, col, others.rows, pivots.rows),
                                    .b = columns_from(pivots, col + pivots.rows),
                                    .moduli = &work->prime},
                      work->result->room);
}

/* Finishes a low panel at once, if its leading block is invertible. */
static bool divide_by_leading_block(const elimination *work, xd_block panel, size_t col)
{
    xd_lu *result = work->result;
    size_t height = panel.rows;
    if (height > result->base_rows || col + height > work->cols)
        return false;
    xd_block inverse = xd_window(result->inverse, 0, 0, height, height);
    int32_t det = work->core->kernels->invert(inverse, xd_window(panel, 0, col, height, height),
                                              work->prime, work->core->scratch);
    if (det == 0)
        return false;
    xd_block rest = columns_from(panel, col + height);
    xd_multiply(
        work->core,
        &(xd_product){
            .c = rest, .a = inverse, .b = rest, .is_reduced = true, .moduli = &work->prime});
    result->det = xd_mul_mod(result->det, det, work->prime);
    for (size_t j = col; j < col + height; j++)
        result->swaps[j] = j;
    return true;
}

static size_t reduce_row(const elimination *work, xd_block row, size_t col)
{
    size_t pivot = col;
    while (pivot < work->cols && row.data[pivot] == 0)
        pivot++;
    if (pivot == work->cols)
        return 0;
    work->result->swaps[col] = pivot;
    exchange_columns(work, row, col, 1);
    divide_by_leading_block(work, row, col);
    work->result->swaps[col] = pivot;
    if (pivot != col)
        work->result->det = -work->result->det;
    return 1;
}

/* Reduces the part of `panel` from column `col` on, and returns its rank. */
static size_t reduce_panel(const elimination *work, xd_block panel, size_t col)
{
    if (col == work->cols || panel.rows == 0 || xd_is_halted(work->core, 0))
        return 0;
    if (panel.rows == 1)
        return reduce_row(work, panel, col);
    if (divide_by_leading_block(work, panel, col))
        return panel.rows;

    size_t base = work->result->base_rows, half = panel.rows / 2;
    if (panel.rows > base)
        half = xd_max(1, (half + base / 2) / base) * base;
    xd_block top = xd_window(panel, 0, 0, half, panel.cols);
    xd_block bottom = xd_window(panel, half, 0, panel.rows - half, panel.cols);

    top.cols -= work->result->triangular ? bottom.rows : 0;
    top.rows = reduce_panel(work, top, col);
    clear_columns(work, bottom, top, col);
    bottom.rows = reduce_panel(work, bottom, col + top.rows);
    clear_columns(work, top, bottom, col + top.rows);

    size_t rank = top.rows + bottom.rows, end = col + rank;
    for (size_t i = 0; top.rows < half && i < bottom.rows; i++) {
        int32_t *restrict upper = xd_row(panel, top.rows + i), *restrict lower = xd_row(bottom, i);
        for (size_t j = end; j < panel.cols; j++) {
            int32_t kept = upper[j];
            upper[j] = lower[j];
            lower[j] = kept;
        }
    }
    return rank;
}

void xd_lu_decompose(const xd_core *core, xd_lu *lu, xd_block matrix, uint32_t prime)
{
    lu->det = 1;
    lu->rank = reduce_panel(
        &(elimination){
            .core = core, .result = lu, .prime = prime, .cols = matrix.cols - lu->augmented},
        matrix, 0);
    if (lu->rank < matrix.rows)
        lu->det = 0;
}

void xd_lu_columns(const xd_lu *lu, size_t *columns, size_t count)
{
    for (size_t j = 0; j < count; j++)
        columns[j] = j;
    for (size_t j = 0; j < lu->rank; j++) {
        size_t kept = columns[j];
        columns[j] = columns[lu->swaps[j]];
        columns[lu->swaps[j]] = kept;
    }
}

double xd_lu_seconds(const xd_job *job, size_t order)
{
    double n = (double)order;
    return n * n * (n / 3 + job->tuning->costs.lu_entry_macs) / job->core->kernels->rate +
           n * job->tuning->pivot_seconds;
}
