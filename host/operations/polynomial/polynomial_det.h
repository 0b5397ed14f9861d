/* Determinants of matrices of polynomials, and their relatives. The matrices are square, and may
 * have any entries but quotients. A modulus is any from 1 up, or NULL. Results belong to the arena,
 * and all but the adjugate are 1 x 1. */
#ifndef EXADET_POLYNOMIAL_DET_H
#define EXADET_POLYNOMIAL_DET_H

#include "host/base/arena.h"
#include "host/base/job.h"

typedef exadet_status xd_polynomial_operation(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                              const exadet_matrix *matrix, mpz_srcptr modulus);

xd_polynomial_operation xd_det_of_polynomials, xd_adjugate_of_polynomials,
    xd_pfaffian_of_polynomials;

/* It has one more variable, which comes first. */
xd_polynomial_operation xd_charpoly_of_polynomials;

/* det_charpoly.c: the determinant of x D + A or D + x A, for a diagonal D of much the same numbers,
 * from a characteristic polynomial. It gives NULL for any other matrix. That is reduced already. */
xd_polynomial_operation xd_det_by_charpoly;

#endif
