/* Matrices from the caller's arrays. */
#ifndef EXADET_ARRAYS_H
#define EXADET_ARRAYS_H

#include "host/base/builder.h"
#include "host/base/views.h"

/* Fills the builder's matrix, which is all zeros, as exadet_matrix_from_array does. */
exadet_status xd_copy_array(xd_builder *builder, exadet_type type, const void *data,
                            ptrdiff_t row_stride, ptrdiff_t column_stride);

/* Fills the builder's list, which is empty, as exadet_matrix_from_triples does. */
exadet_status xd_copy_triples(xd_builder *builder, size_t count, const size_t *rows,
                              const size_t *cols, exadet_type type, const void *values);

#endif
