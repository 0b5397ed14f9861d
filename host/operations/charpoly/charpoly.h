/* The characteristic polynomial, as its order + 1 coefficients from degree 0 up. They are a row in
 * the arena. The matrix may be held in either way. */
#ifndef EXADET_CHARPOLY_H
#define EXADET_CHARPOLY_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* Of integers. */
exadet_status xd_charpoly(xd_job *job, xd_arena *arena, exadet_matrix **result,
                          const exadet_matrix *matrix);

/* In [0, modulus), of a matrix that may have fractions. */
exadet_status xd_charpoly_mod(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              const exadet_matrix *matrix, mpz_srcptr modulus);

/* Changes the monic polynomial of A into that of factor * A, if the factor is above 1. */
exadet_status xd_multiply_roots(xd_arena *arena, exadet_matrix *coefficients, mpz_srcptr factor);

#endif
