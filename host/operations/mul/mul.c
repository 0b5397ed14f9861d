/* The routes of a product. Other operations multiply too, so these leave the report's method alone.
 */
#include "host/operations/mul/mul.h"

#include <math.h>

#include "host/algorithms/multimodular/driver.h"
#include "host/arithmetic/integer/bareiss.h"
#include "host/arithmetic/integer/integer_product.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/arithmetic/modular/winograd_room.h"
#include "host/base/budget.h"
#include "host/base/norms.h"
#include "host/base/primes.h"
#include "host/runtime/planner.h"
#include "host/runtime/progress.h"

enum {
    CALL_LIMBS = 20, /* a call of GMP takes as long as so many products of limbs */
    PANEL_ROWS = 512,
    LEAST_TERMS = 200, /* a smaller product takes less time than measuring its operands */
};

typedef struct {
    xd_job *job;
    xd_arena *arena;
    const exadet_matrix *addend, *a, *b;
    exadet_matrix *product;
    double terms;             /* rows times depth times columns */
    double bits;              /* bounds every sum of some of the terms of an entry */
    double classical_seconds; /* on one thread */
    xd_reducer reducers[2];
    xd_reduced planes[2];
    xd_room room;
} problem;

/* Adds the number of entries that are not zero, and their bits, to those of their rows or columns.
 */
static void count_entries(double (*lines)[2], const exadet_matrix *matrix, bool by_columns)
{
    for (size_t i = 0; i < matrix->rows; i++)
        for (size_t j = 0; j < matrix->cols; j++) {
            int64_t cell = xd_cell(matrix, i * matrix->cols + j);
            double *line = lines[by_columns ? j : i];
            line[0] += cell != 0;
            line[1] += xd_is_pooled(cell) ? (double)xd_cell_bits(matrix, cell) : 0;
        }
}

/* Column k of a meets row k of b. */
static exadet_status measure(xd_job *job, problem *work)
{
    XD_ARENA(arena, job->context);
    size_t depth = work->a->cols;
    double(*lines)[2];
    xd_norms of_a, of_b;
    TRY(xd_measure(job->context, &of_a, work->a));
    TRY(xd_measure(job->context, &of_b, work->b));
    work->bits = fmax(of_a.row, 0) + fmax(of_b.column, 0);
    TRY(XD_NEW(&arena, &lines, 2 * depth));
    for (size_t k = 0; k < 2 * depth; k++)
        lines[k][0] = lines[k][1] = 0;
    count_entries(lines, work->a, true);
    count_entries(lines + depth, work->b, false);
    for (size_t k = 0; k < depth; k++) {
        const double *x = lines[k], *y = lines[depth + k];
        double term = CALL_LIMBS * job->tuning->limb_seconds +
                      xd_product_seconds(job, x[1] / fmax(x[0], 1), y[1] / fmax(y[0], 1));
        work->classical_seconds +=
            x[0] * (y[0] * term + (double)work->b->cols * job->tuning->limb_seconds);
    }
    return EXADET_OK;
}

static void convert_rows(double *to, const exadet_matrix *matrix, size_t first, size_t rows)
{
    for (size_t at = 0; at < rows * matrix->cols; at++)
        to[at] = (double)xd_cell(matrix, first * matrix->cols + at);
}

/* Sums of up to 2^53 are exact in doubles, in any order. */
static exadet_status in_doubles(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(arena, job->context);
    problem *work = self;
    size_t rows = work->a->rows, depth = work->a->cols, cols = work->b->cols;
    size_t step = xd_min(rows, PANEL_ROWS);
    double *a, *b, *c, seconds = work->terms / job->core->kernels->rate;
    int64_t *row;
    *is_answered = work->bits <= 53 &&
                   xd_route_seconds(job, XD_BY_DOUBLES, seconds) < work->classical_seconds &&
                   xd_fits(job->context, 8 * (double)((rows + depth + step) * (depth + cols)));
    if (!*is_answered)
        return EXADET_OK;
    TRY(XD_NEW(&arena, &a, step * depth));
    TRY(XD_NEW(&arena, &b, depth * cols));
    TRY(XD_NEW(&arena, &c, step * cols));
    TRY(XD_NEW(&arena, &row, cols));
    TRY(xd_new_matrix(work->arena, &work->product, rows, cols));
    xd_step(job, seconds / (double)job->core->threads);
    convert_rows(b, work->b, 0, depth);
    for (size_t first = 0; first < rows; first += step) {
        size_t count = xd_min(step, rows - first);
        convert_rows(a, work->a, first, count);
        for (size_t at = 0; at < count * cols; at++)
            c[at] = 0;
        xd_multiply_reals(job->core, &(xd_real_product){.c = c,
                                                        .a = a,
                                                        .b = b,
                                                        .rows = count,
                                                        .depth = depth,
                                                        .cols = cols,
                                                        .c_stride = cols,
                                                        .a_row = depth,
                                                        .a_column = 1,
                                                        .b_stride = cols,
                                                        .sign = 1});
        TRY(xd_poll(job));
        for (size_t i = 0; i < count; i++) {
            for (size_t j = 0; j < cols; j++)
                row[j] = (int64_t)c[i * cols + j];
            TRY(xd_set_values(job->context, work->product, (first + i) * cols, cols, row));
        }
    }
    return EXADET_OK;
}

static exadet_status multiply_planes(void *shared, xd_block rows, const uint32_t *primes)
{
    problem *work = shared;
    const xd_core *core = work->job->core;
    size_t cols = work->b->cols;
    for (size_t k = 0; k < 2; k++)
        xd_reduce(core, &work->reducers[k], work->planes[k], primes, rows.rows);
    for (size_t i = 0; i < rows.rows; i++)
        xd_multiply_large(
            core,
            &(xd_product){
                .c = {.data = xd_row(rows, i), .rows = work->a->rows, .cols = cols, .stride = cols},
                .a = xd_reduced_plane(&work->reducers[0], work->planes[0], i),
                .b = xd_reduced_plane(&work->reducers[1], work->planes[1], i),
                .is_reduced = true,
                .moduli = primes + i},
            work->room);
    return xd_poll(work->job);
}

/* Each prime reduces every digit of the operands. */
static double primes_seconds(const xd_job *job, const problem *work)
{
    size_t entries = work->a->rows * work->b->cols;
    double primes = work->bits / 24 + 1, rate = job->core->kernels->rate;
    double cells = (double)(xd_cell_count(work->a) + xd_cell_count(work->b));
    double digits = 64.0 / XD_DIGIT_BITS * (double)(work->a->pool_used + work->b->pool_used);
    return primes *
               ((work->terms + 2 * digits + 4 * job->tuning->costs.reduction_entry_macs * cells) /
                    rate +
                job->tuning->costs.serial_prime_limbs * job->tuning->limb_seconds) +
           xd_crt_seconds(job, entries, primes) * (double)job->core->threads;
}

static exadet_status by_primes(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(arena, job->context);
    problem *work = self;
    size_t rows = work->a->rows, cols = work->b->cols;
    double seconds = primes_seconds(job, work);
    double bytes = xd_residues_bytes(rows * cols, work->bits) +
                   4 * (double)(xd_matrix_bytes(work->a) + xd_matrix_bytes(work->b));
    xd_residues residues;
    *is_answered =
        work->bits < XD_PRIME_BITS / 2 && xd_fits(job->context, bytes) &&
        xd_route_seconds(job, XD_BY_PRODUCT_BY_PRIMES, seconds) < work->classical_seconds;
    if (!*is_answered)
        return EXADET_OK;
    TRY(xd_new_residues(job, &arena, &residues, (xd_result_shape){rows * cols, work->bits}));
    TRY(xd_reducer_prepare(job, &arena, &work->reducers[0], work->a, work->a->cols));
    TRY(xd_reducer_prepare(job, &arena, &work->reducers[1], work->b, cols));
    xd_modular_task task = {.width = rows * cols,
                            .shared = work,
                            .group = xd_max(work->reducers[0].group, work->reducers[1].group),
                            .solve_on_devices = multiply_planes};
    for (size_t k = 0; k < 2; k++)
        TRY(xd_new_reduced(&arena, &work->planes[k], &work->reducers[k], task.group));
    TRY(xd_new_room(job, &arena, &work->room, rows, work->a->cols, cols, XD_MODULUS_LIMIT));
    TRY(xd_open_task(job, &arena, &task));
    TRY(xd_gather_residues(&residues, &task));
    return xd_residues_to_matrix(&residues, work->arena, &work->product, rows, cols);
}

static exadet_status classically(xd_job *job, void *self, bool *is_answered)
{
    problem *work = self;
    const exadet_matrix *addend = work->addend;
    *is_answered = true;
    work->addend = NULL;
    return xd_classical_product(job, work->arena, &work->product, addend, work->a, work->b);
}

static const xd_candidate ROUTES[] = {
    {.route = XD_BY_DOUBLES, .shortcut = in_doubles},
    {.route = XD_BY_PRODUCT_BY_PRIMES, .shortcut = by_primes},
    {.route = XD_BY_CLASSICAL_PRODUCT, .shortcut = classically},
};

static exadet_status new_sum(xd_arena *arena, exadet_matrix **sum, const exadet_matrix *x,
                             const exadet_matrix *y)
{
    mpz_ptr entry;
    TRY(xd_new_integers(arena, &entry, 1));
    TRY(xd_new_matrix(arena, sum, x->rows, x->cols));
    for (size_t at = 0; at < x->rows * x->cols; at++) {
        xd_view views[2];
        mpz_add(entry, xd_view_cell(&views[0], x, xd_cell(x, at)),
                xd_view_cell(&views[1], y, xd_cell(y, at)));
        TRY(xd_set_entry(arena->context, *sum, at, entry));
    }
    return EXADET_OK;
}

exadet_status xd_new_product(xd_job *job, xd_arena *arena, exadet_matrix **result,
                             const exadet_matrix *addend, const exadet_matrix *a,
                             const exadet_matrix *b)
{
    problem work = {.job = job,
                    .arena = arena,
                    .addend = addend,
                    .a = a,
                    .b = b,
                    .terms = (double)(a->rows * a->cols * b->cols)};
    if (work.terms >= LEAST_TERMS)
        TRY(measure(job, &work));
    TRY(XD_TAKE_FIRST(job, ROUTES, &work));
    if (work.addend)
        return new_sum(arena, result, work.addend, work.product);
    *result = work.product;
    return EXADET_OK;
}
