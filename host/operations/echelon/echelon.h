/* The reduced row echelon form, and what follows from it. Matrices are of integers, a prime of NULL
 * means the rationals, and results belong to the arena. */
#ifndef EXADET_ECHELON_H
#define EXADET_ECHELON_H

#include "host/operations/rank/rank.h"

/* The profile's columns are those of the pivots, which are the leftmost that are independent, and
 * then the free ones; each in order. Modulo a prime it has no rows. */
typedef struct {
    xd_profile profile;
    exadet_matrix *numerators; /* column j over denominators[j] is free column j of the form */
    mpz_ptr denominators;
} xd_echelon;

exadet_status xd_find_echelon(xd_job *job, xd_arena *arena, xd_echelon *form,
                              const exadet_matrix *matrix, mpz_srcptr prime);

exadet_status xd_rref(xd_job *job, xd_arena *arena, exadet_matrix **result,
                      const exadet_matrix *matrix, mpz_srcptr prime);

/* The solution of a x = b that is zero at the free columns, or NULL if there is none. Its column j
 * is that of *numerators over denominators[j]. */
exadet_status xd_solve_any(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                           mpz_ptr denominators, const exadet_matrix *a, const exadet_matrix *b,
                           mpz_srcptr prime);

/* nullspace.c: rows that are a basis of the x with A x = 0. The first has one for each free column:
 * primitive, and positive there; or 1 there, modulo a prime. The second is a basis over the
 * integers, in Hermite form on the free columns. */
exadet_status xd_nullspace(xd_job *job, xd_arena *arena, exadet_matrix **result,
                           const exadet_matrix *matrix, mpz_srcptr prime);
exadet_status xd_nullspace_lattice(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   const exadet_matrix *matrix);

#endif
