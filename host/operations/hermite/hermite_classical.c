/* The Hermite form as Kannan and Bachem find it: the rows join one at a time, and the form is
 * reduced after each, so its entries stay as short as minors. Short rows come first, and a long
 * entry then meets only short ones. Rows that start in different columns need no arithmetic to
 * join, and are reduced together. */
#include <stdlib.h>

#include "host/base/matrix.h"
#include "host/operations/hermite/hermite.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

typedef struct {
    const xd_core *core;
    size_t cols;
    mpz_ptr *rows;   /* for each column: the row with its pivot there, or NULL */
    mpz_ptr a, b, g; /* a x + b y = g for the two entries in hand */
    mpz_ptr spare;
} echelon;

/* row -= g * pivot_row, from column `col` on. */
static void subtract_multiple(const echelon *form, mpz_ptr row, mpz_srcptr pivot_row, size_t col)
{
    for (size_t j = col; j < form->cols; j++)
        if (mpz_sgn(&pivot_row[j]))
            mpz_submul(&row[j], form->g, &pivot_row[j]);
}

/* A unimodular change of two rows, which leaves their gcd as the pivot and a zero below it. */
static void combine(const echelon *form, mpz_ptr pivot_row, mpz_ptr row, size_t col)
{
    mpz_ptr x = &pivot_row[col], y = &row[col];
    mpz_gcdext(form->g, form->a, form->b, x, y);
    mpz_divexact(x, x, form->g);
    mpz_divexact(y, y, form->g);
    for (size_t j = col + 1; j < form->cols; j++) {
        mpz_mul(form->spare, form->a, &pivot_row[j]);
        mpz_addmul(form->spare, form->b, &row[j]);
        mpz_mul(&row[j], &row[j], x);
        mpz_submul(&row[j], y, &pivot_row[j]);
        mpz_swap(&pivot_row[j], form->spare);
    }
    mpz_swap(x, form->g);
    mpz_set_ui(y, 0);
}

/* Tells whether it met a pivot. */
static bool add_row(const echelon *form, mpz_ptr row)
{
    bool has_met = false;
    for (size_t col = 0; col < form->cols; col++) {
        mpz_ptr pivot_row = form->rows[col];
        if (mpz_sgn(&row[col]) == 0)
            continue;
        if (!pivot_row) {
            for (size_t j = form->cols; mpz_sgn(&row[col]) < 0 && j-- > col;)
                mpz_neg(&row[j], &row[j]);
            form->rows[col] = row;
            break;
        }
        has_met = true;
        if (xd_is_halted(form->core, 64 * form->cols * (mpz_size(&row[col]) + 8)))
            break;
        if (mpz_divisible_p(&row[col], &pivot_row[col])) {
            mpz_divexact(form->g, &row[col], &pivot_row[col]);
            subtract_multiple(form, row, pivot_row, col);
        } else {
            combine(form, pivot_row, row, col);
        }
    }
    return has_met;
}

/* From the last row up, so that each is reduced by rows that are short already. */
static void reduce_above_pivots(const echelon *form)
{
    for (size_t own = form->cols; own-- > 0;)
        for (size_t col = own + 1; form->rows[own] && col < form->cols; col++) {
            mpz_ptr row = form->rows[own], pivot_row = form->rows[col];
            if (!pivot_row || (mpz_sgn(&row[col]) >= 0 && mpz_cmp(&row[col], &pivot_row[col]) < 0))
                continue;
            if (xd_is_halted(form->core, 64 * form->cols * (mpz_size(&row[col]) + 8)))
                return;
            mpz_fdiv_qr(form->g, &row[col], &row[col], &pivot_row[col]);
            subtract_multiple(form, row, pivot_row, col + 1);
        }
}

typedef struct {
    size_t limbs;
    mpz_ptr entries;
} sized_row;

static int compare_rows(const void *a, const void *b)
{
    const sized_row *x = a, *y = b;
    return x->limbs != y->limbs ? (x->limbs > y->limbs) - (x->limbs < y->limbs)
                                : (x->entries > y->entries) - (x->entries < y->entries);
}

static exadet_status load_sorted(xd_arena *arena, sized_row **rows, const exadet_matrix *matrix)
{
    mpz_ptr entries;
    TRY(XD_NEW(arena, rows, matrix->rows));
    TRY(xd_new_integers(arena, &entries, matrix->rows * matrix->cols));
    for (size_t i = 0; i < matrix->rows; i++) {
        sized_row *row = &(*rows)[i];
        *row = (sized_row){0, entries + i * matrix->cols};
        for (size_t j = 0; j < matrix->cols; j++) {
            xd_view view;
            mpz_set(&row->entries[j], xd_entry(&view, matrix, i, j));
            row->limbs = xd_max(row->limbs, mpz_size(view.value));
        }
    }
    qsort(*rows, matrix->rows, sizeof **rows, compare_rows);
    return EXADET_OK;
}

exadet_status xd_classical_hermite(xd_job *job, xd_arena *arena, xd_hermite *found,
                                   const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->cols;
    echelon form = {.core = job->core, .cols = n};
    sized_row *rows;
    xd_stage(job, "fraction-free");
    xd_report_method(job, XD_FRACTION_FREE);
    TRY(XD_NEW(&scratch, &form.rows, n));
    TRY(xd_new_integers(&scratch, &form.a, 4));
    form.b = form.a + 1, form.g = form.a + 2, form.spare = form.a + 3;
    for (size_t col = 0; col < n; col++)
        form.rows[col] = NULL;
    TRY(load_sorted(&scratch, &rows, matrix));
    for (size_t i = 0; i < matrix->rows; i++) {
        if (add_row(&form, rows[i].entries) || i + 1 == matrix->rows)
            reduce_above_pivots(&form);
        TRY(xd_poll(job));
    }

    *found = (xd_hermite){0};
    TRY(XD_NEW(arena, &found->pivots, n));
    TRY(xd_new_matrix(arena, &found->form, matrix->rows, n));
    for (size_t col = 0; col < n; col++) {
        for (size_t j = col; form.rows[col] && j < n; j++)
            TRY(xd_set_entry(job->context, found->form, found->rank * n + j, &form.rows[col][j]));
        if (form.rows[col])
            found->pivots[found->rank++] = col;
    }
    return EXADET_OK;
}
