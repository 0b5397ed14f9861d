#ifndef EXADET_VERIFY_APPROXIMANT_H
#define EXADET_VERIFY_APPROXIMANT_H

#include "host/arithmetic/polynomial/poly.h"

/* Whether `basis` is an approximant basis of g at this order that is reduced for these shifts. */
exadet_status xd_verify_basis(xd_field *field, bool *is_basis, const exadet_matrix *basis,
                              xd_poly g, size_t precision, const int64_t *shifts);

#endif
