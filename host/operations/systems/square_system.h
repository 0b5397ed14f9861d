/* A square system as its caller gives it: held in either way, and of fractions or residues. */
#ifndef EXADET_SQUARE_SYSTEM_H
#define EXADET_SQUARE_SYSTEM_H

#include "host/arithmetic/modular/inverse.h"
#include "host/operations/solve/solve_sparse.h"

/* What serves all the right-hand sides of a sparse matrix. */
typedef struct {
    enum { XD_UNFACTORED, XD_FACTORED, XD_FOUND_SINGULAR } state;
    xd_sparse_system system; /* over the rationals */
    xd_sparse_lu lu;         /* modulo a word */
} xd_sparse_factors;

typedef struct {
    const exadet_matrix *a;
    mpz_srcptr modulus;               /* or NULL; with one, there are no fractions */
    const xd_sparse_factors *factors; /* NULL, unless they have been sought */
    const xd_inverse *inverse;        /* NULL, or from xd_prepare_solving, for the numerators */
} xd_square_system;

/* For about `count` right-hand sides. The matrix stays unfactored if a dense method is faster. */
exadet_status xd_factor_if_sparse(xd_job *job, xd_arena *arena, xd_sparse_factors *factors,
                                  const exadet_matrix *a, mpz_srcptr modulus, size_t count);

/* a^-1 b, or NULL if there is no inverse. A b of NULL is the identity. */
exadet_status xd_solve_square(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              xd_square_system system, const exadet_matrix *b);

#endif
