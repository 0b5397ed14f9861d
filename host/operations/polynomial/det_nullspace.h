/* The determinant of a matrix of polynomials, from bases of nullspaces. */
#ifndef EXADET_DET_NULLSPACE_H
#define EXADET_DET_NULLSPACE_H

#include "host/arithmetic/polynomial/poly.h"

/* The determinant is a 1 x 1 matrix. Nullspaces of uneven degrees take far longer than the generic
 * ones, so the work is charged to *seconds by its model. It stops with no result if that falls
 * below 0. */
exadet_status xd_det_by_nullspaces(xd_field *field, xd_arena *arena, xd_poly *det, xd_poly a,
                                   double *seconds);

#endif
