/* The calls that make a matrix from a caller's data, and that read its entries. */
#include "host/api/gpu_views.h"
#include "host/base/arrays.h"
#include "host/base/budget.h"
#include "host/base/polynomials.h"
#include "host/base/transform.h"

exadet_status exadet_matrix_from_array(exadet_context *context, exadet_matrix **matrix, size_t rows,
                                       size_t columns, exadet_type type, const void *data,
                                       ptrdiff_t row_stride, ptrdiff_t column_stride)
{
    *matrix = NULL;
    TRY(xd_require_type(context, type));
    if (!data && rows && columns)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the array is NULL");
    xd_builder builder;
    XD_ARENA(arena, context);
    TRY(xd_new_builder(&arena, &builder));
    TRY(xd_matrix_create(context, &builder.matrix, rows, columns));
    if (data)
        TRY(xd_copy_array(&builder, type, data, row_stride, column_stride));
    return xd_finish_matrix(&builder, matrix);
}

exadet_status exadet_matrix_from_triples(exadet_context *context, exadet_matrix **matrix,
                                         size_t rows, size_t columns, size_t count,
                                         const size_t *row_indices, const size_t *column_indices,
                                         exadet_type type, const void *values)
{
    *matrix = NULL;
    TRY(xd_require_type(context, type));
    if (count && (!row_indices || !column_indices || !values))
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "an array of the triples is NULL");
    xd_builder builder;
    XD_ARENA(arena, context);
    TRY(xd_new_builder(&arena, &builder));
    TRY(xd_begin_list(&builder, rows, columns));
    TRY(xd_copy_triples(&builder, count, row_indices, column_indices, type, values));
    return xd_finish_matrix(&builder, matrix);
}

size_t exadet_matrix_rows(const exadet_matrix *matrix)
{
    return matrix->rows;
}

size_t exadet_matrix_columns(const exadet_matrix *matrix)
{
    return matrix->cols;
}

exadet_kind exadet_matrix_kind(const exadet_matrix *matrix)
{
    return xd_has_variables(matrix)   ? EXADET_POLYNOMIALS
           : xd_has_fractions(matrix) ? EXADET_FRACTIONS
                                      : EXADET_INTEGERS;
}

static exadet_status require_place(exadet_context *context, const exadet_matrix *matrix, size_t row,
                                   size_t column)
{
    if (row < matrix->rows && column < matrix->cols)
        return EXADET_OK;
    return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "(%zu, %zu) is outside a %zu x %zu matrix", row,
                   column, matrix->rows, matrix->cols);
}

exadet_status exadet_matrix_entry(exadet_context *context, mpz_t entry, const exadet_matrix *matrix,
                                  size_t row, size_t column)
{
    xd_view view;
    TRY(xd_require(context, matrix, XD_ONLY_INTEGERS, "exadet_matrix_entry"));
    TRY(require_place(context, matrix, row, column));
    mpz_set(entry, xd_find_entry_at(&view, matrix, row, column));
    return EXADET_OK;
}

exadet_status exadet_matrix_fraction(exadet_context *context, mpq_t entry,
                                     const exadet_matrix *matrix, size_t row, size_t column)
{
    xd_view view, other;
    TRY(xd_require(context, matrix, 0, "exadet_matrix_fraction"));
    TRY(require_place(context, matrix, row, column));
    mpz_srcptr above = xd_find_entry_at(&view, matrix, row, column);
    mpz_srcptr below = xd_has_fractions(matrix) ? xd_entry(&other, matrix->denominators,
                                                           matrix->by_columns ? column : row, 0)
                                                : NULL;
    TRY(xd_try_gmp_room(context, mpz_size(above) + (below ? mpz_size(below) : 0)));
    mpq_set_z(entry, above);
    if (below) {
        mpq_set_den(entry, below);
        mpq_canonicalize(entry);
    }
    return EXADET_OK;
}

size_t exadet_matrix_next_nonzero(const exadet_matrix *matrix, size_t row, size_t column)
{
    if (row >= matrix->rows || column >= matrix->cols)
        return matrix->cols;
    size_t at = xd_find_place(matrix, row, column), end = xd_row_start(matrix, row + 1);
    while (at < end &&
           (xd_has_variables(matrix) ? xd_terms_of(matrix, at) == 0 : xd_cell(matrix, at) == 0))
        at++;
    return at < end ? xd_column_of(matrix, row, at) : matrix->cols;
}

exadet_status exadet_matrix_export(exadet_context *context, exadet_view to, mpz_ptr denominator,
                                   const exadet_matrix *matrix)
{
    TRY(xd_require(context, matrix, 0, "an array of numbers"));
    TRY(xd_require_view(context, &to, 1, true, "the result"));
    TRY(xd_require_shape(context, &to, matrix->rows, matrix->cols));
    XD_ARENA(arena, context);
    exadet_view copy;
    TRY(xd_view_on_host(&arena, &copy, to, 1));
    TRY(xd_export(context, &copy, denominator, matrix));
    return xd_return_view(context, to, copy, 1);
}

exadet_status exadet_matrix_from_terms(exadet_context *context, exadet_matrix **matrix,
                                       exadet_matrix *const *terms, size_t count)
{
    XD_ARENA(arena, context);
    exadet_matrix *made;
    *matrix = NULL;
    if (!terms || count == 0 || count > XD_MAX_DEGREE + 1)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "there must be from 1 to %d terms",
                       XD_MAX_DEGREE + 1);
    for (size_t k = 0; k < count; k++) {
        TRY(xd_require(context, terms[k], XD_ONLY_INTEGERS, "exadet_matrix_from_terms"));
        if (terms[k]->rows != terms[0]->rows || terms[k]->cols != terms[0]->cols)
            return XD_FAIL_WITH(context, EXADET_CAUSE_SHAPE, EXADET_ERROR_INPUT,
                                "term %zu has another shape than term 0", k);
    }
    TRY(xd_new_polynomials(&arena, &made, terms[0]->rows, terms[0]->cols, "x"));
    for (size_t at = 0; at < made->rows * made->cols; at++) {
        for (size_t k = 0; k < count; k++) {
            xd_view view;
            TRY(xd_set_entry(context, made->polynomials->coefficients,
                             xd_start_of(made->polynomials, at) + k,
                             xd_find_entry_at(&view, terms[k], at / made->cols, at % made->cols)));
        }
        TRY(xd_end_polynomial(context, made->polynomials, at, count));
    }
    return xd_hand_over(context, matrix, made);
}

const char *exadet_matrix_variable(const exadet_matrix *matrix)
{
    return xd_has_variables(matrix) ? matrix->polynomials->variable : "x";
}

exadet_status exadet_matrix_laurent(exadet_context *context, exadet_matrix **coefficients,
                                    long *lowest, const exadet_matrix *matrix, size_t row,
                                    size_t column)
{
    XD_ARENA(arena, context);
    exadet_matrix *list;
    xd_view view;
    *coefficients = NULL;
    TRY(xd_require(context, matrix, XD_ANY_POLYNOMIALS | XD_ANY_POWERS, "exadet_matrix_laurent"));
    TRY(require_place(context, matrix, row, column));
    size_t at = row * matrix->cols + column;
    size_t terms =
        xd_is_sparse(matrix) ? xd_find_cell(matrix, row, column) != 0 : xd_terms_of(matrix, at);
    TRY(xd_new_list(&arena, &list, NULL, terms));
    for (size_t k = 0; k < terms; k++)
        TRY(xd_set_entry(context, list, k,
                         xd_is_sparse(matrix) ? xd_find_entry_at(&view, matrix, row, column)
                                              : xd_coefficient(&view, matrix, at, k)));
    long power = xd_power_of_row(matrix, row);
    TRY(xd_as_laurent(&arena, &list, &power, xd_denominator_of(&view, matrix, at)));
    *lowest = power;
    return xd_hand_over(context, coefficients, list);
}

exadet_status exadet_matrix_polynomial(exadet_context *context, exadet_matrix **coefficients,
                                       const exadet_matrix *matrix, size_t row, size_t column)
{
    *coefficients = NULL;
    TRY(xd_require(context, matrix, XD_ANY_POLYNOMIALS, "exadet_matrix_polynomial"));
    return exadet_matrix_laurent(context, coefficients, &(long){0}, matrix, row, column);
}
