/* LU of a matrix of integers, modulo one prime and on all threads. */
#ifndef EXADET_LU_INTEGER_H
#define EXADET_LU_INTEGER_H

#include "host/base/job.h"

/* Finds the rank, the determinant of a square matrix, and the columns with the pivots
 * first. Any of them may be NULL. */
exadet_status xd_lu_modulo_prime(xd_job *job, const exadet_matrix *matrix, uint32_t prime,
                                 size_t *rank, int32_t *det, size_t *columns);

#endif
