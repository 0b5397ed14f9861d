/* Cutting products into tasks. */
#ifndef EXADET_SPREAD_H
#define EXADET_SPREAD_H

#include "kernels/core.h"

/* `count` products of one shape. From each to the next, the operands move on by these numbers of
 * entries and the modulus by one. */
typedef struct {
    xd_product first;
    size_t count, c_step, a_step, b_step;
} xd_product_series;

void xd_multiply_series(const xd_core *core, const xd_product_series *series);

#endif
