/* Gauss-Jordan elimination in place, by recursion on the rows, in n^3 multiply-adds.
 *
 * Once a column has a pivot, its place holds the column of the inverse for that pivot's row.
 * Columns are exchanged to find pivots, and rows that have none move to the end. */
#include "host/arithmetic/modular/inverse.h"

#include <string.h>

#include "host/arithmetic/modular/reducer.h"
#include "host/arithmetic/modular/winograd_room.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

enum { TASK_ROWS = 32, SHARED_ENTRIES = 30000 };

typedef struct {
    const xd_core *core;
    xd_block matrix;
    uint32_t prime;
    size_t base_rows;
    size_t *swaps;  /* step i exchanged the columns i and swaps[i] */
    size_t *rows;   /* where each row came from */
    int32_t *spare; /* for a quarter of the matrix */
    xd_room room;
    int32_t det;
} inversion;

static xd_block some_rows(const inversion *work, size_t first, size_t count)
{
    return xd_window(work->matrix, first, 0, count, work->matrix.cols);
}

static void exchange(int32_t *a, int32_t *b)
{
    int32_t kept = *a;
    *a = *b;
    *b = kept;
}

static void exchange_rows(xd_block block, size_t i, size_t k)
{
    for (size_t j = 0; i != k && j < block.cols; j++)
        exchange(xd_row(block, i) + j, xd_row(block, k) + j);
}

typedef struct {
    const size_t *swaps;
    xd_block others, multiples;
    size_t col;
} clearing;

/* Makes the pivots' exchanges in these rows, and moves their entries in the pivots' columns out. */
static void take_multiples(void *shared, size_t index, const xd_core *core)
{
    (void)core;
    const clearing *work = shared;
    size_t count = work->multiples.cols, end = work->col + count, moved = work->col;
    while (moved < end && work->swaps[moved] == moved)
        moved++;
    for (size_t i = index * TASK_ROWS; i < xd_min((index + 1) * TASK_ROWS, work->others.rows);
         i++) {
        int32_t *row = xd_row(work->others, i);
        for (size_t j = moved; j < end; j++)
            exchange(row + j, row + work->swaps[j]);
        memcpy(xd_row(work->multiples, i), row + work->col, count * sizeof *row);
        memset(row + work->col, 0, count * sizeof *row);
    }
}

/* Clears the columns of `pivots`, which start at `col`, out of the rows `others`. */
static void clear_columns(const inversion *work, xd_block others, xd_block pivots, size_t col)
{
    if (pivots.rows == 0 || others.rows == 0)
        return;
    clearing part = {.swaps = work->swaps,
                     .others = others,
                     .col = col,
                     .multiples = {.data = work->spare,
                                   .rows = others.rows,
                                   .cols = pivots.rows,
                                   .stride = xd_padded(pivots.rows)}};
    size_t tasks = xd_ceil_div(others.rows, TASK_ROWS);
    bool is_shared = others.rows * pivots.rows > SHARED_ENTRIES;
    xd_parallel(work->core, is_shared ? tasks : 0, take_multiples, &part);
    for (size_t i = 0; !is_shared && i < tasks; i++)
        take_multiples(&part, i, work->core);
    xd_multiply_large(work->core,
                      &(xd_product){.c = others,
                                    .addend = others,
                                    .a = part.multiples,
                                    .b = pivots,
                                    .subtract = true,
                                    .is_reduced = true,
                                    .moduli = &work->prime},
                      work->room);
}

/* Finishes a low panel at once, if its block at `col` is invertible. */
static bool divide_by_block(inversion *work, xd_block panel, size_t col)
{
    size_t height = panel.rows;
    if (height > work->base_rows)
        return false;
    xd_block block = xd_window(panel, 0, col, height, height);
    xd_block inverse = {.data = work->spare, .rows = height, .cols = height, .stride = height};
    int32_t det = work->core->kernels->invert(inverse, block, work->prime, work->core->scratch);
    if (det == 0)
        return false;
    for (size_t i = 0; i < height; i++) {
        memset(xd_row(block, i), 0, height * sizeof *block.data);
        xd_row(block, i)[i] = 1;
        work->swaps[col + i] = col + i;
    }
    xd_multiply(
        work->core,
        &(xd_product){
            .c = panel, .a = inverse, .b = panel, .is_reduced = true, .moduli = &work->prime});
    work->det = xd_mul_mod(work->det, det, work->prime);
    return true;
}

static size_t reduce_row(inversion *work, xd_block row, size_t col)
{
    size_t pivot = col;
    while (pivot < row.cols && row.data[pivot] == 0)
        pivot++;
    if (pivot == row.cols)
        return 0;
    exchange(row.data + col, row.data + pivot);
    divide_by_block(work, row, col);
    work->swaps[col] = pivot;
    work->det *= pivot == col ? 1 : -1;
    return 1;
}

/* Finds pivots for `count` rows, in the columns from `col` on, and returns how many. Their rows end
 * up first. The other rows are no longer needed. */
static size_t reduce_rows(inversion *work, size_t first, size_t count, size_t col)
{
    if (xd_is_halted(work->core, 0))
        return 0;
    if (count == 1)
        return reduce_row(work, some_rows(work, first, 1), col);
    if (divide_by_block(work, some_rows(work, first, count), col))
        return count;

    size_t base = work->base_rows,
           half = count > base ? xd_max(1, (count / 2 + base / 2) / base) * base : count / 2;
    size_t upper = reduce_rows(work, first, half, col);
    clear_columns(work, some_rows(work, first + half, count - half), some_rows(work, first, upper),
                  col);
    size_t lower = reduce_rows(work, first + half, count - half, col + upper);
    clear_columns(work, some_rows(work, first, upper), some_rows(work, first + half, lower),
                  col + upper);

    for (size_t i = first + upper, k = first + half; upper < half && k < first + half + lower;
         i++, k++) {
        size_t kept = work->rows[i];
        work->rows[i] = work->rows[k];
        work->rows[k] = kept;
        exchange_rows(work->matrix, i, k);
    }
    return upper + lower;
}

/* Row i of the inverse belongs to the column of pivot i, and its entry j to the row of pivot j. The
 * rows also close up, to leave no padding. */
static void put_in_order(const inversion *work, xd_inverse *inverse)
{
    size_t n = work->matrix.rows, rank = inverse->rank;
    xd_block result = {.data = inverse->entries, .rows = n, .cols = n, .stride = n};
    for (size_t i = 0; i < rank; i++) {
        int32_t *row = xd_row(result, i);
        xd_canonical(work->spare, xd_row(work->matrix, i), rank, work->prime);
        if (rank == n)
            memcpy(row, work->spare, n * sizeof *row);
        for (size_t j = 0; rank < n && j < n; j++)
            row[work->rows[j]] = j < rank ? work->spare[j] : 0;
    }
    memset(xd_row(result, rank), 0, (n - rank) * n * sizeof *result.data);
    inverse->free_row = work->rows[n - 1];
    inverse->free_column = rank;
    for (size_t i = rank; i-- > 0;) {
        exchange_rows(result, i, work->swaps[i]);
        inverse->free_column = inverse->free_column == work->swaps[i] ? i : inverse->free_column;
    }
}

exadet_status xd_invert(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                        const exadet_matrix *matrix, uint32_t prime)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows, side = n / 2 + job->tuning->lu_base_rows + 32;
    inversion work = {
        .core = job->core, .prime = prime, .base_rows = job->tuning->lu_base_rows, .det = 1};
    TRY(xd_new_block(arena, &work.matrix, n, n));
    TRY(XD_NEW(&scratch, &work.swaps, n));
    TRY(XD_NEW(&scratch, &work.rows, n));
    TRY(XD_NEW(&scratch, &work.spare, side * side));
    TRY(xd_new_room(job, &scratch, &work.room, side, side, n, prime));
    for (size_t i = 0; i < n; i++)
        work.rows[i] = i;
    xd_step(job, xd_invert_seconds(job, n, prime));
    xd_reduce_once(job->core, matrix, prime, work.matrix);
    *inverse = (xd_inverse){
        .prime = prime, .rank = reduce_rows(&work, 0, n, 0), .entries = work.matrix.data};
    TRY(xd_poll(job));
    inverse->det = inverse->rank == n ? xd_mod(work.det, prime) : 0;
    put_in_order(&work, inverse);
    return EXADET_OK;
}

double xd_invert_seconds(const xd_job *job, size_t order, uint32_t prime)
{
    const xd_costs *costs = &job->tuning->costs;
    double n = (double)order, threads = n < costs->parallel_order ? 1 : (double)job->core->threads;
    const xd_kernels *kernels = job->core->kernels;
    return n * n *
               (n / xd_product_rate(kernels, prime) + costs->inverse_entry_macs / kernels->rate) /
               threads +
           n * job->tuning->pivot_seconds;
}
