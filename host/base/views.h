/* The caller's memory: its types, and runs of its elements. */
#ifndef EXADET_VIEWS_H
#define EXADET_VIEWS_H

#include "host/base/context.h"
#include "host/base/matrix.h"

/* The size of an element, or 0 if that is no type. */
size_t xd_type_size(exadet_type type);

exadet_status xd_require_type(exadet_context *context, exadet_type type);

/* A type holds each integer from 0 up to this. GMP's go on beyond. */
uint64_t xd_type_limit(exadet_type type);

bool xd_type_holds(exadet_type type, mpz_srcptr value);
bool xd_type_spans(exadet_type type, int64_t least,
                   int64_t greatest); /* for least <= 0 <= greatest */

/* Fails with EXADET_CAUSE_OVERFLOW. */
exadet_status xd_refuse_entry(exadet_context *context, exadet_type type, bool is_fraction);

/* The machine's integers. */
static inline bool xd_is_word_type(exadet_type type)
{
    return type <= EXADET_INT64 || (type >= EXADET_UINT8 && type <= EXADET_UINT64);
}

/* Refuses a view of `count` matrices that cannot be read, or written. `name` is for the message. */
exadet_status xd_require_view(exadet_context *context, const exadet_view *view, size_t count,
                              bool is_written, const char *name);

exadet_status xd_require_shape(exadet_context *context, const exadet_view *result, size_t rows,
                               size_t cols);

/* The view that starts at matrix number `index`. */
exadet_view xd_view_from(exadet_view view, size_t index);

/* For a dense matrix with no pool. */
exadet_view xd_view_of_cells(const exadet_matrix *matrix);

/* For a view of the machine's integers. */
xd_array xd_array_of_view(const exadet_view *view);

/* Elements `step` bytes apart. */
typedef struct {
    exadet_type type;
    char *data;
    ptrdiff_t step;
} xd_elements;

/* A row of the view's first matrix, from this column on. */
static inline xd_elements xd_elements_at(const exadet_view *view, size_t row, size_t col)
{
    ptrdiff_t size = (ptrdiff_t)xd_type_size(view->type);
    ptrdiff_t at = (ptrdiff_t)row * view->row_stride + (ptrdiff_t)col * view->column_stride;
    return (xd_elements){view->type, (char *)view->data + at * size, view->column_stride * size};
}

/* From the machine's integers. A uint64 keeps its bits. The second leaves junk, and returns false,
 * if a value is no int32. */
void xd_gather_words(int64_t *to, size_t count, xd_elements from);
bool xd_gather_ints(int32_t *to, size_t count, xd_elements from);

/* To any type that holds the values: unsigned ones, or signed ones. */
void xd_scatter_words(xd_elements to, const uint64_t *from, size_t count);
void xd_scatter_signed(xd_elements to, const int64_t *from, size_t count);
void xd_put_integer(xd_elements to, mpz_srcptr value);

/* export.c: as exadet_matrix_export, for a matrix of numbers and a view that has its shape. */
exadet_status xd_export(exadet_context *context, const exadet_view *to, mpz_ptr denominator,
                        const exadet_matrix *matrix);

#endif
