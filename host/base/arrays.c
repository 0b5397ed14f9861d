#include "host/base/arrays.h"

#include <string.h>

#include "host/base/budget.h"
#include "host/base/context.h"
#include "host/base/matrix.h"

/* Floats are taken apart as integers, so the caller's flush-to-zero flags play no part. */
static exadet_status copy_element(xd_builder *builder, size_t index, exadet_type type,
                                  const void *element)
{
    uint64_t bits;
    uint32_t half;
    switch (type) {
    case EXADET_MPZ:
        return xd_set_entry(builder->context, builder->matrix, index, element);
    case EXADET_MPQ:
        if (mpz_sgn(mpq_denref((mpq_srcptr)element)) == 0)
            return XD_FAIL(builder->context, EXADET_ERROR_INPUT, "an entry has the denominator 0");
        TRY(xd_try_gmp_room(builder->context, mpz_size(mpq_numref((mpq_srcptr)element)) +
                                                  mpz_size(mpq_denref((mpq_srcptr)element))));
        mpz_set(mpq_numref(builder->value), mpq_numref((mpq_srcptr)element));
        mpz_set(mpq_denref(builder->value), mpq_denref((mpq_srcptr)element));
        if (mpz_cmp_ui(mpq_denref(builder->value), 1) != 0)
            mpq_canonicalize(builder->value);
        return xd_put_fraction(builder, index, builder->value);
    case EXADET_FLOAT:
        memcpy(&half, element, sizeof half);
        return xd_put_float(builder, index, half >> 31, half >> 23 & 0xff, 8, half & 0x7fffff, 23);
    case EXADET_DOUBLE:
        memcpy(&bits, element, sizeof bits);
        return xd_put_float(builder, index, bits >> 63, bits >> 52 & 0x7ff, 11, bits << 12 >> 12,
                            52);
    default:
        mpq_set_ui(builder->value, *(const uint64_t *)element, 1);
        return xd_put_fraction(builder, index, builder->value);
    }
}

static exadet_status copy_run(xd_builder *builder, size_t first, size_t length, xd_elements from)
{
    enum { PIECE = 512 };
    if (from.type == EXADET_INT8 && from.step == 1) {
        memcpy((int8_t *)builder->matrix->cells + first, from.data, length);
        return EXADET_OK;
    }
    for (size_t done = 0; done < length; done += PIECE) {
        int64_t values[PIECE];
        size_t count = xd_min(PIECE, length - done);
        xd_elements piece = {from.type, from.data + (ptrdiff_t)done * from.step, from.step};
        bool as_is = from.type == EXADET_INT64 && from.step == sizeof(int64_t);
        if (xd_is_word_type(from.type) && from.type != EXADET_UINT64) {
            if (!as_is)
                xd_gather_words(values, count, piece);
            TRY(xd_set_values(builder->context, builder->matrix, first + done, count,
                              as_is ? (const int64_t *)piece.data : values));
            continue;
        }
        for (size_t j = 0; j < count; j++)
            TRY(copy_element(builder, first + done + j, from.type,
                             piece.data + (ptrdiff_t)j * from.step));
    }
    return EXADET_OK;
}

exadet_status xd_copy_array(xd_builder *builder, exadet_type type, const void *data,
                            ptrdiff_t row_stride, ptrdiff_t column_stride)
{
    size_t rows = builder->matrix->rows, cols = builder->matrix->cols;
    ptrdiff_t size = (ptrdiff_t)xd_type_size(type);
    size_t step = row_stride == (ptrdiff_t)cols * column_stride ? rows : 1; /* rows in a run */
    for (size_t i = 0; i < rows && cols; i += step)
        TRY(copy_run(builder, i * cols, step * cols,
                     (xd_elements){type, (char *)data + (ptrdiff_t)i * row_stride * size,
                                   column_stride * size}));
    return EXADET_OK;
}

exadet_status xd_copy_triples(xd_builder *builder, size_t count, const size_t *rows,
                              const size_t *cols, exadet_type type, const void *values)
{
    const exadet_matrix *matrix = builder->matrix;
    for (size_t i = 0; i < count; i++) {
        if (rows[i] >= matrix->rows || cols[i] >= matrix->cols)
            return XD_FAIL(builder->context, EXADET_ERROR_INPUT,
                           "triple %zu is at (%zu, %zu), outside a %zu x %zu matrix", i, rows[i],
                           cols[i], matrix->rows, matrix->cols);
        TRY(xd_list_place(builder, rows[i], cols[i]));
    }
    TRY(xd_set_zeros(builder->context, builder->matrix, 0, count));
    return count ? copy_run(builder, 0, count,
                            (xd_elements){type, (char *)values, (ptrdiff_t)xd_type_size(type)})
                 : EXADET_OK;
}
