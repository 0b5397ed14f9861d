/* The determinant of a polynomial matrix modulo a prime, by its values at 0, 1, 2, ... */
#ifndef EXADET_EVALUATION_H
#define EXADET_EVALUATION_H

#include "host/arithmetic/modular/lu.h"

/* Room for one thread. */
typedef struct {
    xd_block powers, values;
    xd_lu lu;
    double *coefficients;
} xd_evaluation;

exadet_status xd_new_evaluation(const xd_job *job, xd_arena *arena, xd_evaluation *room,
                                size_t order, size_t most_terms, size_t most_count);

/* The determinant of the square matrix in each row of `matrices`, which it may overwrite. */
void xd_dets_of_rows(const xd_core *core, xd_lu *lu, int32_t *dets, xd_block matrices, size_t order,
                     uint32_t prime);

/* Row i gets the powers of first + i. */
void xd_powers_of_points(xd_block powers, size_t first, uint32_t prime);

/* Row t of `terms` is the coefficient of x^t, of this order. The determinant has `count`
 * coefficients, and the prime is at least that. */
void xd_polynomial_det(const xd_core *core, xd_evaluation *room, int32_t *det, size_t count,
                       xd_block terms, size_t order, uint32_t prime);

/* A model of one thread's time. */
double xd_polynomial_det_seconds(const xd_job *job, size_t order, size_t terms, size_t count);

#endif
