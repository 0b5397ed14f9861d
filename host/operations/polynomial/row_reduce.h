/* Row reduction of a square matrix of polynomials. */
#ifndef EXADET_ROW_REDUCE_H
#define EXADET_ROW_REDUCE_H

#include "host/arithmetic/polynomial/poly.h"

exadet_status xd_row_reduce(xd_field *field, xd_arena *arena, xd_poly *reduced, xd_poly a,
                            bool *is_singular);

#endif
