/* Over the rationals, the free columns of the form solve a system in a largest nonsingular
 * submatrix. A prime nearly always gives the pivots, and the solutions prove them: none may need a
 * pivot to its right. */
#include "host/operations/echelon/echelon.h"

#include "host/arithmetic/integer/contents.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* A column that needs a pivot to its right takes that one's place. False if none does. */
static bool move_pivot_left(xd_profile profile, const exadet_matrix *numerators)
{
    size_t r = profile.rank;
    for (size_t j = 0; j < numerators->cols; j++)
        for (size_t i = r; i-- > 0 && profile.cols[i] > profile.cols[r + j];)
            if (xd_cell(numerators, i * numerators->cols + j)) {
                profile.cols[i] = profile.cols[r + j];
                return true;
            }
    return false;
}

/* Leaves out the free columns that lie after the last pivot and before `end`. Returns how many are
 * left. */
static size_t skip_columns(xd_profile profile, size_t cols, size_t end)
{
    size_t r = profile.rank, count = 0;
    for (size_t j = r; j < cols; j++)
        if (profile.cols[j] >= end || (r > 0 && profile.cols[j] < profile.cols[r - 1]))
            profile.cols[r + count++] = profile.cols[j];
    return count;
}

static exadet_status from_profile(xd_job *job, xd_arena *arena, xd_echelon *form,
                                  const exadet_matrix *matrix, size_t skipped_end)
{
    xd_arena *own;
    xd_profile profile = form->profile;
    size_t r = profile.rank;
    xd_complete_list(profile.rows, r, matrix->rows);
    xd_complete_list(profile.cols, r, matrix->cols);
    if (r > 0 && profile.cols[r - 1] >= r)
        TRY(xd_seek_leftmost(job, profile, matrix, xd_random_prime(job)));
    TRY(xd_new_arena(arena, &own));
    do {
        XD_ARENA(scratch, job->context);
        exadet_matrix *minor, *sides;
        xd_arena_release(own);
        xd_complete_list(profile.cols, r, matrix->cols);
        size_t count = skip_columns(profile, matrix->cols, skipped_end);
        if (count == 0 || r == 0)
            return xd_new_matrix(own, &form->numerators, r, count);
        TRY(xd_new_submatrix(&scratch, &minor, matrix, profile.rows, r, profile.cols, r));
        TRY(xd_new_submatrix(&scratch, &sides, matrix, profile.rows, r, profile.cols + r, count));
        TRY(xd_solve(job, own, &form->numerators, form->denominators, minor, sides));
        if (!form->numerators)
            return xd_fail_check(job);
    } while (move_pivot_left(profile, form->numerators));
    return EXADET_OK;
}

/* At a small order, a check of the free columns is the cheapest proof of the rank. */
static exadet_status over_rationals(xd_job *job, xd_arena *arena, xd_echelon *form,
                                    const exadet_matrix *matrix, size_t skipped_end)
{
    enum { SMALL_ORDER = 32 };

    /* With long entries, one prime shows that no column is free sooner than gcds find contents. */
    if (matrix->rows >= xd_max(matrix->cols, XD_CONTENT_ORDER) &&
        matrix->pool_used > matrix->rows * matrix->cols && xd_is_left_to_us(job->options)) {
        TRY(xd_find_profile(job, arena, &form->profile, matrix, xd_random_prime(job), false));
        xd_report_method(job, XD_ELIMINATION);
        if (form->profile.rank == matrix->cols)
            return from_profile(job, arena, form, matrix, skipped_end);
    }
    if (matrix->rows >= XD_CONTENT_ORDER && xd_has_line_content(matrix, XD_OF_ROWS, 0))
        TRY(xd_remove_line_contents(arena, &matrix, XD_OF_ROWS, NULL));
    if (xd_max(matrix->rows, matrix->cols) <= SMALL_ORDER && skipped_end == 0 &&
        xd_is_left_to_us(job->options)) {
        bool is_proved;
        TRY(xd_find_profile(job, arena, &form->profile, matrix, xd_random_prime(job), false));
        xd_report_method(job, XD_ELIMINATION);
        TRY(from_profile(job, arena, form, matrix, 0));
        TRY(xd_prove_rank_by_columns(job, &is_proved, matrix, form->profile, form->numerators,
                                     form->denominators));
        if (is_proved)
            return EXADET_OK;
        for (size_t j = 0; j < matrix->cols; j++)
            mpz_set_ui(&form->denominators[j], 1);
    }
    double begun = xd_begin_part(job, 0.3);
    TRY(xd_prove_profile(job, arena, &form->profile, matrix));
    xd_end_part(job, begun);
    return from_profile(job, arena, form, matrix, skipped_end);
}

/* Dividing a column by d divides its weights by d, and multiplies those of its pivot. */
static exadet_status apply_denominators(xd_arena *arena, xd_echelon *form,
                                        const exadet_matrix *scales)
{
    XD_ARENA(scratch, arena->context);
    size_t r = form->profile.rank, *cols = form->profile.cols;
    mpz_ptr factors;
    xd_view view;
    TRY(xd_new_integers(&scratch, &factors, r));
    for (size_t i = 0; i < r; i++)
        mpz_set(&factors[i], xd_entry(&view, scales, cols[i], 0));
    for (size_t j = 0; j < form->numerators->cols; j++)
        mpz_mul(&form->denominators[j], &form->denominators[j],
                xd_entry(&view, scales, cols[r + j], 0));
    return xd_new_scaled_rows(arena, &form->numerators, form->numerators, factors);
}

/* Free columns before `skipped_end` may be missing from the result. */
static exadet_status find_form(xd_job *job, xd_arena *arena, xd_echelon *form,
                               const exadet_matrix *matrix, size_t skipped_end)
{
    *form = (xd_echelon){0};
    TRY(xd_new_integers(arena, &form->denominators, matrix->cols));
    for (size_t j = 0; j < matrix->cols; j++)
        mpz_set_ui(&form->denominators[j], 1);
    exadet_matrix numerators = xd_numerators(matrix);
    TRY(over_rationals(job, arena, form, &numerators, skipped_end));
    return xd_has_fractions(matrix) ? apply_denominators(arena, form, matrix->denominators)
                                    : EXADET_OK;
}

exadet_status xd_find_echelon(xd_job *job, xd_arena *arena, xd_echelon *form,
                              const exadet_matrix *matrix)
{
    return find_form(job, arena, form, matrix, 0);
}

static exadet_status write_long_rows(xd_job *job, exadet_matrix *result, const xd_echelon *form)
{
    size_t n = result->cols, r = form->profile.rank, *cols = form->profile.cols;
    for (size_t i = 0; i < r; i++) {
        xd_view view;
        TRY(xd_set_values(job->context, result, i * n + cols[i], 1, &(int64_t){1}));
        for (size_t j = r; j < n; j++)
            TRY(xd_set_entry(job->context, result, i * n + cols[j],
                             xd_entry(&view, form->numerators, i, j - r)));
    }
    return EXADET_OK;
}

static exadet_status write_short_rows(xd_job *job, exadet_matrix *result, const xd_echelon *form)
{
    XD_ARENA(arena, job->context);
    size_t n = result->cols, r = form->profile.rank, *cols = form->profile.cols;
    int64_t *row;
    TRY(XD_NEW(&arena, &row, n));
    for (size_t i = 0; i < r; i++) {
        for (size_t j = 0; j < n; j++)
            row[cols[j]] = j < r ? j == i : xd_cell(form->numerators, i * (n - r) + j - r);
        TRY(xd_set_values(job->context, result, i * n, n, row));
    }
    return EXADET_OK;
}

exadet_status xd_rref(xd_job *job, xd_arena *arena, exadet_matrix **result,
                      const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->cols;
    xd_echelon form;
    mpz_ptr denominators;
    TRY(xd_find_echelon(job, &scratch, &form, matrix));
    TRY(xd_new_integers(&scratch, &denominators, n));
    TRY(xd_new_matrix(arena, result, matrix->rows, n));
    size_t r = form.profile.rank, *cols = form.profile.cols;
    for (size_t j = 0; j < n; j++)
        if (j < r)
            mpz_set_ui(&denominators[cols[j]], 1);
        else
            mpz_swap(&denominators[cols[j]], &form.denominators[j - r]);
    TRY((form.numerators->pool_used ? write_long_rows : write_short_rows)(job, *result, &form));
    return xd_divide_columns(job->context, *result, denominators, 1);
}

/* The last free columns are those of B. */
exadet_status xd_solve_any(xd_job *job, xd_arena *arena, exadet_matrix **result,
                           const exadet_matrix *both, size_t sides)
{
    XD_ARENA(scratch, job->context);
    size_t n = both->cols - sides;
    xd_echelon form;
    *result = NULL;
    TRY(find_form(job, &scratch, &form, both, n));
    size_t r = form.profile.rank, first = form.numerators->cols - sides;
    if (!xd_is_consistent(r, form.profile.cols, n))
        return EXADET_OK;
    TRY(xd_new_matrix(arena, result, n, sides));
    for (size_t i = 0; i < r; i++)
        for (size_t j = 0; j < sides; j++)
            TRY(xd_copy_cell(job->context, *result, form.profile.cols[i] * sides + j,
                             form.numerators,
                             xd_cell(form.numerators, i * (first + sides) + first + j)));
    return xd_divide_columns(job->context, *result, form.denominators + first, 1);
}
