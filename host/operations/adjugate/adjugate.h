/* The adjugate of a square matrix. Results belong to the arena. */
#ifndef EXADET_ADJUGATE_H
#define EXADET_ADJUGATE_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* Of integers. */
exadet_status xd_adjugate(xd_job *job, xd_arena *arena, exadet_matrix **result,
                          const exadet_matrix *matrix);

/* In [0, modulus), of a matrix that may have fractions. */
exadet_status xd_adjugate_mod(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              const exadet_matrix *matrix, mpz_srcptr modulus);

#endif
