/* The calls that make a matrix from a caller's data, and that read its entries. */
#include "host/api/gpu_views.h"
#include "host/base/arrays.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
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

exadet_status exadet_matrix_entry(exadet_context *context, mpz_t entry, const exadet_matrix *matrix,
                                  size_t row, size_t column)
{
    xd_view view;
    TRY(xd_require(context, matrix, XD_ONLY_INTEGERS, "exadet_matrix_entry"));
    TRY(xd_require_place(context, matrix, row, column));
    mpz_set(entry, xd_find_entry_at(&view, matrix, row, column));
    return EXADET_OK;
}

exadet_status exadet_matrix_fraction(exadet_context *context, mpq_t entry,
                                     const exadet_matrix *matrix, size_t row, size_t column)
{
    xd_view view, other;
    TRY(xd_require(context, matrix, 0, "exadet_matrix_fraction"));
    TRY(xd_require_place(context, matrix, row, column));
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
    while (at < end && xd_cell(matrix, at) == 0)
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
