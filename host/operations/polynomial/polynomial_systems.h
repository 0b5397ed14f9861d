/* Systems in one variable, over the quotients of polynomials. A modulus is a prime, or NULL. */
#ifndef EXADET_POLYNOMIAL_SYSTEMS_H
#define EXADET_POLYNOMIAL_SYSTEMS_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* A^-1 B for the matrix (A B), or NULL if A is singular. Each entry is in lowest terms. The result
 * has divisors only if some denominator has more than one term. */
exadet_status xd_solve_polynomials(xd_job *job, xd_arena *arena, exadet_matrix **solution,
                                   const exadet_matrix *both, mpz_srcptr prime);

/* A row of polynomials for each free column, which is zero at the other free ones. Its entries have
 * no common factor. That at its own column leads with a positive number, or modulo a prime with 1.
 */
exadet_status xd_nullspace_of_polynomials(xd_job *job, xd_arena *arena, exadet_matrix **basis,
                                          const exadet_matrix *matrix, mpz_srcptr prime);

#endif
