#ifndef EXADET_POLYNOMIAL_DET_H
#define EXADET_POLYNOMIAL_DET_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* The coefficients as a row, with no zeros at the top. The modulus is any from 1 up, or NULL. */
exadet_status xd_det_of_polynomials(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                    const exadet_matrix *matrix, mpz_srcptr modulus);

#endif
