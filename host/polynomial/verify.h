#ifndef EXADET_VERIFY_H
#define EXADET_VERIFY_H

#include "host/polynomial/poly.h"

/* Whether `basis` is an approximant basis of g at this order that is reduced for these shifts. */
exadet_status xd_verify_basis(xd_field *field, bool *is_basis, const exadet_matrix *basis,
                              xd_poly g, size_t order, const int64_t *shifts);

#endif
