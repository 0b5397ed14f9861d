#include "host/base/views.h"

#include <stdlib.h>

static const struct {
    const char *name;
    size_t size;
    uint64_t below, above; /* the magnitudes of the least and the greatest integer */
} TYPES[] = {
    [EXADET_INT8] = {"int8", 1, 1U << 7, INT8_MAX},
    [EXADET_INT16] = {"int16", 2, 1U << 15, INT16_MAX},
    [EXADET_INT32] = {"int32", 4, 1U << 31, INT32_MAX},
    [EXADET_INT64] = {"int64", 8, 1ULL << 63, INT64_MAX},
    [EXADET_UINT8] = {"uint8", 1, 0, UINT8_MAX},
    [EXADET_UINT16] = {"uint16", 2, 0, UINT16_MAX},
    [EXADET_UINT32] = {"uint32", 4, 0, UINT32_MAX},
    [EXADET_UINT64] = {"uint64", 8, 0, UINT64_MAX},
    [EXADET_FLOAT] = {"float32", 4, 1U << 24, 1U << 24},
    [EXADET_DOUBLE] = {"float64", 8, 1ULL << 53, 1ULL << 53},
    [EXADET_MPZ] = {"mpz_t", sizeof(mpz_t), UINT64_MAX, UINT64_MAX},
    [EXADET_MPQ] = {"mpq_t", sizeof(mpq_t), UINT64_MAX, UINT64_MAX},
};

size_t xd_type_size(exadet_type type)
{
    return (unsigned)type < sizeof TYPES / sizeof *TYPES ? TYPES[type].size : 0;
}

exadet_status xd_require_type(exadet_context *context, exadet_type type)
{
    return xd_type_size(type)
               ? EXADET_OK
               : XD_FAIL(context, EXADET_ERROR_ARGUMENT, "%d is not an exadet_type", (int)type);
}

uint64_t xd_type_limit(exadet_type type)
{
    return TYPES[type].above;
}

bool xd_type_holds(exadet_type type, mpz_srcptr value)
{
    return type == EXADET_MPZ || type == EXADET_MPQ ||
           mpz_cmpabs_ui(value, mpz_sgn(value) < 0 ? TYPES[type].below : TYPES[type].above) <= 0;
}

bool xd_type_spans(exadet_type type, int64_t least, int64_t greatest)
{
    return -(uint64_t)least <= TYPES[type].below && (uint64_t)greatest <= TYPES[type].above;
}

exadet_status xd_refuse_entry(exadet_context *context, exadet_type type, bool is_fraction)
{
    return XD_FAIL_WITH(context, EXADET_CAUSE_OVERFLOW, EXADET_ERROR_INPUT,
                        "the result has %s that does not fit %s",
                        is_fraction ? "a fraction" : "an integer", TYPES[type].name);
}

/* Whether some steps along one axis reach the same address as some along another. */
static bool axes_meet(size_t size, int64_t stride, size_t other_size, int64_t other_stride)
{
    if (size <= 1 || other_size <= 1)
        return false;
    uint64_t step = (uint64_t)llabs(stride), other = (uint64_t)llabs(other_stride);
    uint64_t common = mpn_gcd_1(&(mp_limb_t){step}, 1, other);
    return other / common < size && step / common < other_size;
}

exadet_status xd_require_view(exadet_context *context, const exadet_view *view, size_t count,
                              bool is_written, const char *name)
{
    TRY(xd_require_type(context, view->type));
    TRY(xd_require_sides(context, view->rows, view->columns));
    if (count == 0 || view->rows == 0 || view->columns == 0)
        return EXADET_OK;
    if (!view->data)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the data of %s is NULL", name);
    if (view->is_on_gpu && (view->type == EXADET_MPZ || view->type == EXADET_MPQ))
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "%s is on a GPU, and has GMP's numbers",
                       name);
    if (view->is_on_gpu && (uintptr_t)view->data % xd_type_size(view->type))
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "%s is on a GPU, and is not aligned", name);
    if (is_written && ((view->rows > 1 && view->row_stride == 0) ||
                       (view->columns > 1 && view->column_stride == 0) ||
                       (count > 1 && view->matrix_stride == 0)))
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "%s has a stride of 0", name);
    if (is_written &&
        (axes_meet(view->rows, view->row_stride, view->columns, view->column_stride) ||
         axes_meet(count, view->matrix_stride, view->rows, view->row_stride) ||
         axes_meet(count, view->matrix_stride, view->columns, view->column_stride)))
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                       "%s has strides by which its entries overlap", name);
    return EXADET_OK;
}

xd_array xd_array_of_view(const exadet_view *view)
{
    int64_t size = (int64_t)xd_type_size(view->type);
    return (xd_array){.data = view->data,
                      .plane_step = view->matrix_stride * size,
                      .row_step = view->row_stride * size,
                      .col_step = view->column_stride * size,
                      .width = (uint32_t)size,
                      .kind = view->type <= EXADET_INT64 ? XD_ARRAY_SIGNED : XD_ARRAY_UNSIGNED};
}

exadet_status xd_require_shape(exadet_context *context, const exadet_view *result, size_t rows,
                               size_t cols)
{
    if (result->rows == rows && result->columns == cols)
        return EXADET_OK;
    return XD_FAIL_WITH(context, EXADET_CAUSE_SHAPE, EXADET_ERROR_ARGUMENT,
                        "the result is %zu x %zu, and the place for it is %zu x %zu", rows, cols,
                        result->rows, result->columns);
}

exadet_view exadet_view_of(const void *data, exadet_type type, size_t rows, size_t columns)
{
    return (exadet_view){.data = (void *)data,
                         .type = type,
                         .rows = rows,
                         .columns = columns,
                         .row_stride = (ptrdiff_t)columns,
                         .column_stride = 1,
                         .matrix_stride = (ptrdiff_t)(rows * columns)};
}

exadet_view xd_view_from(exadet_view view, size_t index)
{
    if (view.rows && view.columns)
        view.data = (char *)view.data +
                    (ptrdiff_t)index * view.matrix_stride * (ptrdiff_t)xd_type_size(view.type);
    return view;
}

exadet_view xd_view_of_cells(const exadet_matrix *matrix)
{
    return exadet_view_of(matrix->cells, (exadet_type)__builtin_ctzll(matrix->width), matrix->rows,
                          matrix->cols);
}

/* The loop over adjacent elements is apart, so that it is vectorised. */
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a type and a statement
#define EACH_ELEMENT(type, run, statement)                                                         \
    for (size_t j = 0; (run).step == sizeof(type) && j < count; j++) {                             \
        type *element = (type *)(run).data + j;                                                    \
        statement;                                                                                 \
    }                                                                                              \
    for (size_t j = 0; (run).step != sizeof(type) && j < count; j++) {                             \
        type *element = (type *)((run).data + (ptrdiff_t)j * (run).step);                          \
        statement;                                                                                 \
    }                                                                                              \
    break
// NOLINTEND(bugprone-macro-parentheses)

#define EACH_WORD_TYPE(run, statement)                                                             \
    case EXADET_INT8:                                                                              \
        EACH_ELEMENT(int8_t, run, statement);                                                      \
    case EXADET_INT16:                                                                             \
        EACH_ELEMENT(int16_t, run, statement);                                                     \
    case EXADET_INT32:                                                                             \
        EACH_ELEMENT(int32_t, run, statement);                                                     \
    case EXADET_UINT8:                                                                             \
        EACH_ELEMENT(uint8_t, run, statement);                                                     \
    case EXADET_UINT16:                                                                            \
        EACH_ELEMENT(uint16_t, run, statement);                                                    \
    case EXADET_UINT32:                                                                            \
        EACH_ELEMENT(uint32_t, run, statement);                                                    \
    case EXADET_INT64:                                                                             \
    case EXADET_UINT64:                                                                            \
        EACH_ELEMENT(int64_t, run, statement)

void xd_gather_words(int64_t *restrict to, size_t count, xd_elements from)
{
    switch (from.type) {
        EACH_WORD_TYPE(from, to[j] = (int64_t)*element);
    default:
        break;
    }
}

bool xd_gather_ints(int32_t *restrict to, size_t count, xd_elements from)
{
    uint64_t bias = from.type >= EXADET_UINT8 ? 0 : 1U << 31, bits = 0;
    switch (from.type) {
        EACH_WORD_TYPE(from, (to[j] = (int32_t)*element,
                              bits |= sizeof *element < 4 ? 0 : (uint64_t)*element + bias));
    default:
        break;
    }
    return bits >> (bias ? 32 : 31) == 0;
}

static void scatter(xd_elements to, const int64_t *restrict from, size_t count, bool is_signed)
{
    switch (to.type) {
        EACH_WORD_TYPE(to, *element = (__typeof__(*element))from[j]);
    case EXADET_FLOAT:
        EACH_ELEMENT(float, to, *element = (float)from[j]);
    case EXADET_DOUBLE:
        EACH_ELEMENT(double, to, *element = (double)from[j]);
    default:
        for (size_t j = 0; j < count; j++, to.data += to.step) {
            bool is_negative = is_signed && from[j] < 0;
            mp_limb_t limb = is_negative ? -(uint64_t)from[j] : (uint64_t)from[j];
            mpz_t value;
            xd_put_integer(to, mpz_roinit_n(value, &limb, is_negative ? -1 : 1));
        }
    }
}

void xd_scatter_words(xd_elements to, const uint64_t *from, size_t count)
{
    scatter(to, (const int64_t *)from, count, false);
}

void xd_scatter_signed(xd_elements to, const int64_t *from, size_t count)
{
    scatter(to, from, count, true);
}

void xd_put_integer(xd_elements to, mpz_srcptr value)
{
    uint64_t limb = mpz_getlimbn(value, 0);
    if (to.type == EXADET_MPZ)
        mpz_set((mpz_ptr)to.data, value);
    else if (to.type == EXADET_MPQ)
        mpq_set_z((mpq_ptr)to.data, value);
    else
        xd_scatter_words(to, &(uint64_t){mpz_sgn(value) < 0 ? -limb : limb}, 1);
}
