/* The characteristic and minimal polynomials modulo a prime of any size, from the chains v, A v,
 * A^2 v and so on. A result is a row of coefficients in [0, prime), from degree 0 up. */
#ifndef EXADET_KRYLOV_CHAIN_H
#define EXADET_KRYLOV_CHAIN_H

#include "host/arithmetic/zmod/wide_matrix.h"

exadet_status xd_charpoly_by_chains(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                    const exadet_matrix *matrix, mpz_srcptr prime);

/* With `is_proved` false the result only divides the minimal polynomial. For a large prime it is
 * nearly always all of it. */
exadet_status xd_minpoly_by_chains(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   const exadet_matrix *matrix, mpz_srcptr prime, bool is_proved);

/* wide_evaluation.c: value = f(A), for a polynomial of this degree, and `negated` = -A. */
exadet_status xd_evaluate_at_matrix(const xd_modulus *modulus, xd_wide value, mpz_srcptr f,
                                    size_t degree, xd_wide negated);

#endif
