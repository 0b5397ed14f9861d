/* The power series of the inverse of a polynomial matrix, and the change of variable that it needs.
 */
#ifndef EXADET_SERIES_H
#define EXADET_SERIES_H

#include "host/arithmetic/polynomial/poly.h"

/* a(x + point). */
exadet_status xd_translate(xd_field *field, xd_arena *arena, xd_poly *result, xd_poly a,
                           uint64_t point);

/* For a of degree d >= 1: 2 d + 1 terms of its inverse, from some term past `beyond` on. It is
 * The segment has no rows if a(0) is singular. */
exadet_status xd_high_order_terms(xd_field *field, xd_arena *arena, xd_poly *segment, xd_poly a,
                                  size_t beyond);

#endif
