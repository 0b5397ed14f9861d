#include "host/base/transform.h"

#include <stdlib.h>

#include "host/base/context.h"
#include "host/base/matrix.h"

exadet_status xd_new_identity(xd_arena *arena, exadet_matrix **result, size_t order)
{
    TRY(xd_new_matrix(arena, result, order, order));
    for (size_t i = 0; i < order; i++)
        TRY(xd_set_values(arena->context, *result, i * order + i, 1, &(int64_t){1}));
    return EXADET_OK;
}

exadet_status xd_new_list(xd_arena *arena, exadet_matrix **result, mpz_srcptr values, size_t count)
{
    TRY(xd_new_matrix(arena, result, 0, 0));
    TRY(xd_set_zeros(arena->context, *result, 0, count));
    for (size_t i = 0; values && i < count; i++)
        TRY(xd_set_entry(arena->context, *result, i, &values[i]));
    (*result)->rows = 1;
    (*result)->cols = count;
    return EXADET_OK;
}

/* Entry (i, j) times factors[i * row_step + j * column_step], and then reduced. */
typedef struct {
    mpz_srcptr factors;
    size_t row_step, column_step;
    mpz_srcptr modulus;
} scaling;

static exadet_status scale(xd_arena *arena, exadet_matrix **result, const exadet_matrix *matrix,
                           scaling how)
{
    mpz_ptr entry;
    TRY(xd_new_integers(arena, &entry, 1));
    TRY(xd_new_zeros_like(arena, result, matrix));
    for (size_t i = 0; i < matrix->rows; i++)
        XD_EACH_CELL (at, matrix, i) {
            xd_view view;
            size_t j = xd_column_of(matrix, i, at);
            mpz_set(entry, xd_view_cell(&view, matrix, xd_cell(matrix, at)));
            if (how.factors)
                mpz_mul(entry, entry, &how.factors[i * how.row_step + j * how.column_step]);
            if (how.modulus)
                mpz_mod(entry, entry, how.modulus);
            TRY(xd_set_entry(arena->context, *result, at, entry));
        }
    return EXADET_OK;
}

exadet_status xd_new_multiple(xd_arena *arena, exadet_matrix **result, const exadet_matrix *matrix,
                              mpz_srcptr factor, mpz_srcptr modulus)
{
    return scale(arena, result, matrix, (scaling){factor, .modulus = modulus});
}

exadet_status xd_as_integers(xd_arena *arena, const exadet_matrix **result, mpz_t multiple,
                             const exadet_matrix *matrix)
{
    const exadet_matrix *lines = matrix->denominators;
    mpz_ptr factors;
    xd_view view;
    mpz_set_ui(multiple, 1);
    *result = matrix;
    if (!lines)
        return EXADET_OK;
    TRY(xd_new_integers(arena, &factors, lines->rows));
    for (size_t i = 0; i < lines->rows; i++)
        mpz_lcm(multiple, multiple, xd_entry(&view, lines, i, 0));
    for (size_t i = 0; i < lines->rows; i++)
        mpz_divexact(&factors[i], multiple, xd_entry(&view, lines, i, 0));
    return scale(arena, (exadet_matrix **)result, matrix,
                 (scaling){factors, !matrix->by_columns, matrix->by_columns});
}

exadet_status xd_new_scaled_rows(xd_arena *arena, exadet_matrix **result,
                                 const exadet_matrix *matrix, mpz_srcptr factors)
{
    return scale(arena, result, matrix, (scaling){factors, .row_step = 1});
}

exadet_status xd_get_denominators(xd_arena *arena, mpz_ptr *values, const exadet_matrix *matrix)
{
    xd_view view;
    TRY(xd_new_integers(arena, values, matrix->denominators->rows));
    for (size_t i = 0; i < matrix->denominators->rows; i++)
        mpz_set(*values + i, xd_entry(&view, matrix->denominators, i, 0));
    return EXADET_OK;
}

exadet_status xd_as_integer_sides(xd_arena *arena, const exadet_matrix **sides, mpz_t multiple,
                                  const exadet_matrix *a, const exadet_matrix *b)
{
    mpz_ptr factors;
    TRY(xd_as_integers(arena, sides, multiple, b));
    if (!xd_has_fractions(a) || a->by_columns)
        return EXADET_OK;
    TRY(xd_get_denominators(arena, &factors, a));
    TRY(xd_new_scaled_rows(arena, (exadet_matrix **)sides, *sides, factors));
    return xd_cancel_common(arena, sides, multiple);
}

exadet_status xd_cancel_common(xd_arena *arena, const exadet_matrix **matrix, mpz_t denominator)
{
    const exadet_matrix *whole = *matrix;
    size_t count = xd_cell_count(whole);
    exadet_matrix *quotient;
    mpz_ptr common;
    xd_view view;
    if (mpz_cmp_ui(denominator, 1) == 0)
        return EXADET_OK;
    TRY(xd_new_integers(arena, &common, 2));
    mpz_set(common, denominator);
    for (size_t at = 0; at < count; at++) {
        if (!mpz_divisible_p(xd_view_cell(&view, whole, xd_cell(whole, at)), common))
            mpz_gcd(common, common, view.value);
        if (mpz_cmp_ui(common, 1) == 0)
            return EXADET_OK;
    }
    TRY(xd_new_zeros_like(arena, &quotient, whole));
    for (size_t at = 0; at < count; at++) {
        mpz_divexact(common + 1, xd_view_cell(&view, whole, xd_cell(whole, at)), common);
        TRY(xd_set_entry(arena->context, quotient, at, common + 1));
    }
    mpz_divexact(denominator, denominator, common);
    *matrix = quotient;
    return EXADET_OK;
}

exadet_status xd_reduce_fraction(exadet_context *context, mpz_ptr values,
                                 const exadet_matrix *matrix, size_t at, mpz_srcptr modulus)
{
    mpz_ptr entry = values, denominator = values + 1, common = values + 2;
    xd_view view;
    if (xd_has_fractions(matrix) && mpz_cmp_ui(modulus, 1) > 0) {
        mpz_set(denominator, xd_denominator_of(&view, matrix, at));
        mpz_gcd(common, entry, denominator);
        mpz_divexact(entry, entry, common);
        mpz_divexact(denominator, denominator, common);
        if (!mpz_invert(denominator, denominator, modulus))
            return XD_FAIL_WITH(
                context, EXADET_CAUSE_DENOMINATOR, EXADET_ERROR_INPUT,
                "the denominator in row %zu, column %zu shares a factor with the modulus",
                at / matrix->cols + 1, at % matrix->cols + 1);
        mpz_mul(entry, entry, denominator);
    }
    xd_balance(entry, modulus);
    return EXADET_OK;
}

exadet_status xd_as_residues(xd_arena *arena, const exadet_matrix **result,
                             const exadet_matrix *matrix, mpz_srcptr modulus, bool shortest)
{
    const exadet_matrix *lines = matrix->denominators;
    *result = matrix;
    if (!lines && !shortest)
        return EXADET_OK;
    mpz_ptr entry;
    exadet_matrix *residues;
    TRY(xd_new_integers(arena, &entry, 3));
    TRY(xd_new_zeros_like(arena, &residues, matrix));
    for (size_t i = 0; i < matrix->rows; i++)
        XD_EACH_CELL (at, matrix, i) {
            xd_view view;
            if (xd_cell(matrix, at) == 0)
                continue;
            mpz_set(entry, xd_view_cell(&view, matrix, xd_cell(matrix, at)));
            TRY(xd_reduce_fraction(arena->context, entry, matrix,
                                   i * matrix->cols + xd_column_of(matrix, i, at), modulus));
            TRY(xd_set_entry(arena->context, residues, at, entry));
        }
    *result = residues;
    return EXADET_OK;
}

/* What the column and its denominator share; or only all of the denominator or none, unless
 * `in_full`. */
static void find_common(mpz_t common, const exadet_matrix *matrix, size_t col,
                        mpz_srcptr denominator, bool in_full)
{
    mpz_abs(common, denominator);
    for (size_t i = 0; i < matrix->rows && mpz_cmp_ui(common, 1) > 0; i++) {
        xd_view view;
        if (mpz_divisible_p(xd_entry(&view, matrix, i, col), common))
            continue;
        if (in_full)
            mpz_gcd(common, common, view.value);
        else
            mpz_set_ui(common, 1);
    }
}

static exadet_status divide_columns(exadet_context *context, exadet_matrix *matrix,
                                    mpz_srcptr denominators, size_t step, size_t most_limbs)
{
    XD_ARENA(arena, context);
    exadet_matrix *lines;
    mpz_ptr common;
    bool any = false;
    TRY(xd_new_integers(&arena, &common, 2));
    TRY(xd_new_matrix(&arena, &lines, matrix->cols, 1));
    mpz_ptr quotient = common + 1;
    for (size_t j = 0; j < matrix->cols; j++) {
        xd_view view;
        mpz_srcptr denominator = &denominators[j * step];
        find_common(common, matrix, j, denominator, mpz_size(denominator) <= most_limbs);
        mpz_mul_si(common, common, mpz_sgn(denominator));
        for (size_t i = 0; i < matrix->rows && mpz_cmp_ui(common, 1) != 0; i++) {
            mpz_divexact(quotient, xd_entry(&view, matrix, i, j), common);
            TRY(xd_set_entry(context, matrix, i * matrix->cols + j, quotient));
        }
        mpz_divexact(quotient, denominator, common);
        any |= mpz_cmp_ui(quotient, 1) != 0;
        TRY(xd_set_entry(context, lines, j, quotient));
    }
    if (!any)
        return EXADET_OK;
    TRY(xd_add_denominators(context, matrix, true));
    return xd_copy_into(context, matrix->denominators, 0, 0, lines);
}

/* The gcd of a short column would take longer than finding it did, and each entry is reduced when
 * it is read. */
exadet_status xd_divide_columns(exadet_context *context, exadet_matrix *matrix,
                                mpz_srcptr denominators, size_t step)
{
    enum { SHORT_COLUMN = 32, MOST_LIMBS = 8 };
    return divide_columns(context, matrix, denominators, step,
                          matrix->rows > 1 && matrix->rows < SHORT_COLUMN ? MOST_LIMBS : SIZE_MAX);
}

exadet_status xd_reduce_columns(exadet_context *context, exadet_matrix *matrix,
                                mpz_srcptr denominators)
{
    return divide_columns(context, matrix, denominators, 1, SIZE_MAX);
}

exadet_status xd_hand_over(exadet_context *context, exadet_matrix **result, exadet_matrix *matrix)
{
    if (!(*result = malloc(sizeof **result)))
        return xd_out_of_memory(context, sizeof **result);
    if (matrix->account)
        *matrix->account -= xd_matrix_bytes(matrix);
    matrix->account = NULL;
    **result = *matrix;
    *matrix = (exadet_matrix){0};
    return EXADET_OK;
}

void xd_balance(mpz_t x, mpz_srcptr modulus)
{
    mpz_mod(x, x, modulus);
    mpz_mul_2exp(x, x, 1);
    bool above = mpz_cmp(x, modulus) > 0;
    mpz_tdiv_q_2exp(x, x, 1);
    if (above)
        mpz_sub(x, x, modulus);
}

exadet_status xd_new_matrix_of(xd_arena *arena, exadet_matrix **result, mpz_srcptr values,
                               size_t rows, size_t cols)
{
    TRY(xd_new_matrix(arena, result, rows, cols));
    for (size_t at = 0; at < rows * cols; at++)
        if (mpz_sgn(&values[at]))
            TRY(xd_set_entry(arena->context, *result, at, &values[at]));
    return EXADET_OK;
}

static int compare_numbers(const void *a, const void *b)
{
    return (*(const size_t *)a > *(const size_t *)b) - (*(const size_t *)a < *(const size_t *)b);
}

void xd_complete_list(size_t *list, size_t count, size_t total)
{
    qsort(list, count, sizeof *list, compare_numbers);
    for (size_t number = 0, seen = 0, end = count; end < total; number++)
        if (seen < count && list[seen] == number)
            seen++;
        else
            list[end++] = number;
}

void xd_primary_part(mpz_t part, mpz_srcptr x, mpz_srcptr y)
{
    mpz_gcd(part, x, y);
    for (size_t before = 1; mpz_sizeinbase(part, 2) > before;) {
        before = mpz_sizeinbase(part, 2);
        mpz_mul(part, part, part);
        mpz_gcd(part, part, x);
    }
}
