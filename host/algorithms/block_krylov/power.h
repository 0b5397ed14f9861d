/* Z = A^r and the baby steps, over the integers. Each power is computed modulo just the primes that
 * its own size needs, and extended from them. */
#ifndef EXADET_POWER_H
#define EXADET_POWER_H

#include "host/arithmetic/modular/rns_matrix.h"

typedef struct {
    xd_rns_matrix power;      /* A^r */
    xd_rns_matrix baby_steps; /* X, X A, ..., X A^(r-1), one above another */
} xd_power;

/* `x` has the columns of the square matrix `a`, and both must outlive the result. The giant steps
 * need the layout XD_FACTOR, and xd_square needs XD_ROWS. */
exadet_status xd_raise(xd_job *job, xd_arena *arena, xd_power *result, const exadet_matrix *a,
                       const exadet_matrix *x, size_t exponent, xd_layout layout);

exadet_status xd_square(xd_job *job, xd_arena *arena, xd_power *result, const xd_power *power);

#endif
