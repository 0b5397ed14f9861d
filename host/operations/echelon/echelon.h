/* The reduced row echelon form, and what follows from it. Results belong to the arena. */
#ifndef EXADET_ECHELON_H
#define EXADET_ECHELON_H

#include "host/operations/rank/rank.h"

/* The results are as the public calls give them. Those of a sparse matrix are sparse if they are
 * mostly zeros. */
typedef struct {
    enum { XD_WANTS_RREF, XD_WANTS_NULLSPACE, XD_WANTS_SOLUTION } wanted;
    bool is_integral; /* the last two are wanted over the integers */
    const exadet_matrix
        *matrix;        /* held in either way; with no modulus, its columns may have denominators */
    size_t sides;       /* for a solution of A X = B, the last so many columns are B */
    mpz_srcptr modulus; /* or NULL */

    exadet_matrix *result; /* NULL for a system that has no solution */
    size_t rank;           /* set by the sparse route */
    bool has_rational_solution;
} xd_echelon_request;

/* echelon_plan.c */
exadet_status xd_answer_by_echelon(xd_job *job, xd_arena *arena, xd_echelon_request *request);

/* The rest is over the rationals, for a dense matrix. The profile's columns are those of the
 * pivots, which are the leftmost that are independent, and then the free ones; each in order. */
typedef struct {
    xd_profile profile;
    exadet_matrix *numerators; /* column j over denominators[j] is free column j of the form */
    mpz_ptr denominators;
} xd_echelon;

exadet_status xd_find_echelon(xd_job *job, xd_arena *arena, xd_echelon *form,
                              const exadet_matrix *matrix);

exadet_status xd_rref(xd_job *job, xd_arena *arena, exadet_matrix **result,
                      const exadet_matrix *matrix);

/* Of (A B), where B has `sides` columns. The solution is zero at the free columns. */
exadet_status xd_solve_any(xd_job *job, xd_arena *arena, exadet_matrix **result,
                           const exadet_matrix *both, size_t sides);

/* Whether the form of (A B) has no pivot in B, which starts at this column. */
static inline bool xd_is_consistent(size_t rank, const size_t *pivots, size_t first_side)
{
    return rank == 0 || pivots[rank - 1] < first_side;
}

/* nullspace.c: rows that are a basis of the x with A x = 0. The first has one for each free column:
 * primitive, and positive there. The second is a basis over the integers, in Hermite form on the
 * free columns. */
exadet_status xd_nullspace(xd_job *job, xd_arena *arena, exadet_matrix **result,
                           const exadet_matrix *matrix);
exadet_status xd_nullspace_lattice(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   const exadet_matrix *matrix);

/* The solution in integers that is reduced by that basis. */
exadet_status xd_solve_in_integers(xd_job *job, xd_arena *arena, xd_echelon_request *request);

#endif
