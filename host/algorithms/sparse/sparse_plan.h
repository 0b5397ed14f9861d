/* Choosing the order of a sparse elimination, and counting its work before any is done. */
#ifndef EXADET_SPARSE_PLAN_H
#define EXADET_SPARSE_PLAN_H

#include "host/algorithms/multimodular/driver.h"
#include "host/base/sparse.h"

typedef struct {
    double bits;         /* of the primes that are needed */
    double most_seconds; /* the time of the best other method */
} xd_sparse_goal;

typedef struct {
    exadet_matrix
        *ordered; /* square, with the same determinant and rank; NULL if it would take too long */
    double seconds;
    const xd_modular_method *method; /* for the primes; NULL if the integers are faster */
    bool looks_singular;             /* modulo the primes that its pivots were tried with */
} xd_sparse_plan;

/* Whether a matrix, held in either way, is one for the sparse methods to look at. */
bool xd_suits_sparse(const xd_job *job, const exadet_matrix *matrix);

/* The same for work that a dense method does in about one LU decomposition, which is harder to
 * beat. */
bool xd_suits_sparse_lu(const xd_job *job, const exadet_matrix *matrix);

/* For a square matrix with few zeros on its diagonal. */
exadet_status xd_plan_sparse(xd_job *job, xd_arena *arena, xd_sparse_plan *plan,
                             const exadet_matrix *matrix, xd_sparse_goal goal);

/* Finds the determinant and the rank if the plan is for the integers. A pivot that cancels may
 * change the plan, so the caller then looks at it again: one with a method is ready for the primes.
 */
exadet_status xd_begin_sparse_plan(xd_job *job, xd_arena *arena, xd_sparse_plan *plan,
                                   xd_sparse_goal goal, mpz_t det, size_t *rank);

#endif
