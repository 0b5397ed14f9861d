/* The reduced row echelon form, and what follows from it. It is over the rationals,
 * of a matrix of integers, and results belong to the arena. */
#ifndef EXADET_ECHELON_H
#define EXADET_ECHELON_H

#include "host/operations/rank/rank.h"

/* The profile's columns are those of the pivots, which are the leftmost that are independent, and
 * then the free ones; each in order. */
typedef struct {
    xd_profile profile;
    exadet_matrix *numerators; /* column j over denominators[j] is free column j of the form */
    mpz_ptr denominators;
} xd_echelon;

exadet_status xd_find_echelon(xd_job *job, xd_arena *arena, xd_echelon *form,
                              const exadet_matrix *matrix);

exadet_status xd_rref(xd_job *job, xd_arena *arena, exadet_matrix **result,
                      const exadet_matrix *matrix);

/* The solution of a x = b that is zero at the free columns, or NULL if there is none. Its column j
 * is that of *numerators over denominators[j]. */
exadet_status xd_solve_any(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                           mpz_ptr denominators, const exadet_matrix *a, const exadet_matrix *b);

/* nullspace.c: rows that are a basis of the x with A x = 0. The first has one for each free column:
 * primitive, and positive there. The second is a basis over the
 * integers, in Hermite form on the free columns. */
exadet_status xd_nullspace(xd_job *job, xd_arena *arena, exadet_matrix **result,
                           const exadet_matrix *matrix);
exadet_status xd_nullspace_lattice(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   const exadet_matrix *matrix);

#endif
