/* The determinant of a square matrix of integers. */
#ifndef EXADET_DET_H
#define EXADET_DET_H

#include "host/algorithms/invariants/invariants.h"

/* This, the sign and xd_det_mod take sparse matrices too. */
exadet_status xd_det(xd_job *job, const exadet_matrix *matrix, mpz_t det);

/* det_plan.c: by the fastest methods or the one asked for, with no look at the structure. Unless
 * `invariants` is NULL, lifting runs first if it is not far slower, and that receives what it
 * proves of them. */
exadet_status xd_plan_det(xd_job *job, const exadet_matrix *matrix, mpz_t det,
                          xd_invariants *invariants);

/* det_invariants.c: the invariant factors of a nonsingular matrix. */
exadet_status xd_find_invariants(xd_job *job, xd_arena *arena, xd_invariants *invariants,
                                 const exadet_matrix *matrix);

/* det_tiny.c: answers without a job. False if the matrix, dense or sparse, is not tiny. */
bool xd_tiny_det(exadet_context *context, const exadet_matrix *matrix, mpz_t det);

exadet_status xd_sign(xd_job *job, int *sign, const exadet_matrix *matrix);

/* In [0, modulus), of a matrix that may have fractions. */
exadet_status xd_det_mod(xd_job *job, mpz_t det, const exadet_matrix *matrix, mpz_srcptr modulus);

/* det_stack_gpu.c: square matrices of integers, one above the other, on the job's GPUs. The
 * capacity is how many of them may come at once, and is 0 if there is no GPU with room. */
exadet_status xd_stack_dets(xd_job *job, mpz_t *dets, const exadet_matrix *stack);
size_t xd_stack_capacity(const xd_job *job, size_t order);
double xd_stack_seconds(const xd_job *job, size_t order, size_t count, size_t primes);

#endif
