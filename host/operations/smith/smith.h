/* The Smith form of a matrix of integers. Results belong to the arena. */
#ifndef EXADET_SMITH_H
#define EXADET_SMITH_H

#include "host/algorithms/invariants/invariants.h"

/* The nonzero invariant factors. The matrix may be sparse. */
exadet_status xd_smith(xd_job *job, xd_arena *arena, xd_invariants *invariants,
                       const exadet_matrix *matrix);

/* smith_block.c: the same for entries whose gcd is 1, with no look at the structure. */
exadet_status xd_smith_of_block(xd_job *job, xd_arena *arena, xd_invariants *invariants,
                                const exadet_matrix *matrix);

/* smith_transforms.c: unimodular U and V for which U A V is diagonal, with those factors from the
 * smallest. `factors` has them from the largest. */
typedef struct {
    exadet_matrix *left, *right;
} xd_transforms;

exadet_status xd_smith_transforms(xd_job *job, xd_arena *arena, xd_transforms *found,
                                  const exadet_matrix *matrix, mpz_srcptr factors);

/* smith_diagonal.c: adds a diagonal entry x > 0, which is used up. `part` divides x, and is a
 * multiple of its gcd with the first factor; it may be x. */
void xd_insert_factor(xd_invariants *known, mpz_t x, mpz_srcptr part);

/* The same for a list of them. */
exadet_status xd_insert_diagonal(xd_job *job, xd_invariants *known, mpz_ptr entries, size_t count);

#endif
