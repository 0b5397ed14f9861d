#include "host/arithmetic/integer/integer_product.h"

#include "host/base/matrix.h"
#include "host/runtime/progress.h"

enum { ROWS_FOR_EACH = 8 }; /* thread, before the rows in hand are stored */

typedef struct {
    const exadet_matrix *a, *b;
    const exadet_matrix *addend;
    xd_triangle triangle;
    size_t first;
    mpz_ptr rows;
} row_work;

/* row += factor * some entries of a row of b. False once the job is halted. */
static bool add_multiple(const xd_core *core, mpz_ptr row, mpz_srcptr factor,
                         const exadet_matrix *b, size_t k, size_t first, size_t end)
{
    size_t limbs = 0;
    for (size_t j = first; j < end; j++) {
        xd_view view;
        int64_t cell = xd_cell(b, k * b->cols + j);
        if (cell == 0)
            continue;
        mpz_addmul(&row[j], factor, xd_view_cell(&view, b, cell));
        limbs += mpz_size(view.value);
    }
    return !xd_is_halted(core, 16 * (limbs * (mpz_size(factor) + 8) + end - first));
}

static void multiply_row(void *shared, size_t index, const xd_core *core)
{
    const row_work *work = shared;
    size_t cols = work->b->cols;
    mpz_ptr row = work->rows + index * cols;
    xd_view view;
    for (size_t j = 0; j < cols; j++)
        if (work->addend)
            mpz_set(&row[j], xd_entry(&view, work->addend, work->first + index, j));
        else
            mpz_set_ui(&row[j], 0);
    for (size_t k = 0; k < work->a->cols; k++) {
        mpz_srcptr factor = xd_entry(&view, work->a, work->first + index, k);
        if (mpz_sgn(factor) && !add_multiple(core, row, factor, work->b, k, 0, cols))
            return;
    }
}

/* The entries that are not yet solved for are held negated. */
static void divide_row(void *shared, size_t index, const xd_core *core)
{
    const row_work *work = shared;
    size_t n = work->b->cols;
    bool is_upper = work->triangle == XD_UPPER;
    mpz_ptr row = work->rows + index * n;
    xd_view view;
    for (size_t j = 0; j < n; j++)
        mpz_neg(&row[j], xd_entry(&view, work->a, work->first + index, j));
    for (size_t step = 0; step < n; step++) {
        size_t k = is_upper ? step : n - 1 - step;
        if (mpz_sgn(&row[k]) == 0)
            continue;
        mpz_cdiv_q(&row[k], &row[k], xd_entry(&view, work->b, k, k));
        mpz_neg(&row[k], &row[k]);
        if (mpz_sgn(&row[k]) &&
            !add_multiple(core, row, &row[k], work->b, k, is_upper ? k + 1 : 0, is_upper ? n : k))
            return;
    }
}

static exadet_status make_rows(xd_job *job, xd_arena *arena, exadet_matrix **result, row_work work,
                               xd_task *task)
{
    XD_ARENA(scratch, job->context);
    size_t rows = work.a->rows, cols = work.b->cols, step = ROWS_FOR_EACH * job->core->threads;
    bool is_shared = (double)xd_word_count(work.a) * (double)xd_word_count(work.b) >
                     XD_SHARED_WORDS * (double)work.a->cols;
    exadet_matrix *made;
    TRY(xd_new_matrix(arena, &made, rows, cols));
    TRY(xd_new_integers(&scratch, &work.rows, xd_min(step, rows) * cols));
    for (; work.first < rows; work.first += step) {
        size_t count = xd_min(step, rows - work.first);
        xd_parallel_if(is_shared, job->core, count, task, &work);
        TRY(xd_poll(job));
        for (size_t at = 0; at < count * cols; at++)
            if (mpz_sgn(&work.rows[at]))
                TRY(xd_set_entry(job->context, made, work.first * cols + at, &work.rows[at]));
    }
    *result = made;
    return EXADET_OK;
}

exadet_status xd_classical_product(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   const exadet_matrix *addend, const exadet_matrix *a,
                                   const exadet_matrix *b)
{
    return make_rows(job, arena, result, (row_work){a, b, addend}, multiply_row);
}

exadet_status xd_new_quotient(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              const exadet_matrix *a, const exadet_matrix *t, xd_triangle triangle)
{
    return make_rows(job, arena, result, (row_work){a, t, .triangle = triangle}, divide_row);
}
