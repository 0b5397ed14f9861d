/* Matrices from the caller's arrays, and their entries back. */
#include <string.h>

#include "host/base/matrix.h"

static void gather(int64_t *restrict values, size_t count, exadet_type type, const void *data,
                   ptrdiff_t at, ptrdiff_t stride)
{
    if (type == EXADET_INT8)
        for (size_t j = 0; j < count; j++, at += stride)
            values[j] = (int64_t)((const int8_t *)data)[at];
    else if (type == EXADET_INT16)
        for (size_t j = 0; j < count; j++, at += stride)
            values[j] = ((const int16_t *)data)[at];
    else if (type == EXADET_INT32)
        for (size_t j = 0; j < count; j++, at += stride)
            values[j] = ((const int32_t *)data)[at];
    else
        for (size_t j = 0; j < count; j++, at += stride)
            values[j] = ((const int64_t *)data)[at];
}

/* Sets `length` cells from `first` on, from the elements at `at`, `at + stride` and so on. */
static exadet_status copy_run(exadet_context *context, exadet_matrix *matrix, size_t first,
                              size_t length, exadet_type type, const void *data, ptrdiff_t at,
                              ptrdiff_t stride)
{
    enum { RUN = 512 };
    if (type == EXADET_INT8 && stride == 1) {
        memcpy((int8_t *)matrix->cells + first, (const int8_t *)data + at, length);
        return EXADET_OK;
    }
    for (size_t j = 0; type == EXADET_MPZ && j < length; j++, at += stride)
        TRY(xd_set_entry(context, matrix, first + j, (mpz_srcptr)data + at));
    for (size_t done = 0; type != EXADET_MPZ && done < length; done += RUN, at += RUN * stride) {
        int64_t values[RUN];
        size_t count = xd_min(RUN, length - done);
        bool in_place = type == EXADET_INT64 && stride == 1;
        if (!in_place)
            gather(values, count, type, data, at, stride);
        TRY(xd_set_values(context, matrix, first + done, count,
                          in_place ? (const int64_t *)data + at : values));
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
    size_t step = row_stride == (ptrdiff_t)columns * column_stride ? rows : 1; /* rows in a run */
    for (size_t i = 0; i < rows && columns && status == EXADET_OK; i += step)
        status = copy_run(context, *matrix, i * columns, step * columns, type, data,
                          (ptrdiff_t)i * row_stride, column_stride);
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
