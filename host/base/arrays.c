/* Matrices from the caller's arrays, and their entries back. */
#include "host/base/matrix.h"

static int64_t element(const void *data, exadet_type type, ptrdiff_t index)
{
    switch (type) {
    case EXADET_INT8:
        return ((const int8_t *)data)[index];
    case EXADET_INT16:
        return ((const int16_t *)data)[index];
    case EXADET_INT32:
        return ((const int32_t *)data)[index];
    default:
        return ((const int64_t *)data)[index];
    }
}

static exadet_status copy_row(exadet_context *context, exadet_matrix *matrix, size_t row,
                              exadet_type type, const void *data, ptrdiff_t at, ptrdiff_t stride)
{
    enum { RUN = 512 };
    size_t first = row * matrix->cols;
    if (type == EXADET_MPZ) {
        for (size_t j = 0; j < matrix->cols; j++, at += stride)
            TRY(xd_set_entry(context, matrix, first + j, (mpz_srcptr)data + at));
        return EXADET_OK;
    }
    for (size_t done = 0; done < matrix->cols; done += RUN) {
        int64_t values[RUN];
        size_t count = xd_min(RUN, matrix->cols - done);
        for (size_t j = 0; j < count; j++, at += stride)
            values[j] = element(data, type, at);
        TRY(xd_set_values(context, matrix, first + done, count, values));
    }
    return EXADET_OK;
}

exadet_status exadet_matrix_from_array(exadet_context *context, exadet_matrix **matrix, size_t rows,
                                       size_t columns, exadet_type type, const void *data,
                                       ptrdiff_t row_stride, ptrdiff_t column_stride)
{
    *matrix = NULL;
    if ((unsigned)type > EXADET_MPZ)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "%d is not an exadet_type", (int)type);
    if (!data && rows && columns)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the array is NULL");
    exadet_status status = xd_matrix_create(context, matrix, rows, columns);
    for (size_t i = 0; i < rows && status == EXADET_OK; i++)
        status =
            copy_row(context, *matrix, i, type, data, (ptrdiff_t)i * row_stride, column_stride);
    if (status != EXADET_OK) {
        exadet_matrix_destroy(*matrix);
        *matrix = NULL;
    }
    return status;
}

size_t exadet_matrix_rows(const exadet_matrix *matrix)
{
    return matrix->rows;
}

size_t exadet_matrix_columns(const exadet_matrix *matrix)
{
    return matrix->cols;
}

exadet_status exadet_matrix_entry(exadet_context *context, mpz_t entry, const exadet_matrix *matrix,
                                  size_t row, size_t column)
{
    if (row >= matrix->rows || column >= matrix->cols)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "(%zu, %zu) is outside a %zu x %zu matrix",
                       row, column, matrix->rows, matrix->cols);
    xd_view view;
    mpz_set(entry, xd_entry(&view, matrix, row, column));
    return EXADET_OK;
}
