/* Linear systems by lifting. Column j of a^-1 b is that of `numerators` over denominators[j], and
 * *numerators is NULL if a is singular. They decline if their primes are unlucky. */
#ifndef EXADET_SOLVE_BY_LIFTING_H
#define EXADET_SOLVE_BY_LIFTING_H

#include "host/algorithms/lifting/block_fraction.h"
#include "host/runtime/planner.h"

/* solve_dixon.c: one column at a time. */
exadet_status xd_solve_dixon(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                             mpz_ptr denominators, const exadet_matrix *a, const exadet_matrix *b,
                             const xd_norms *norms, xd_outcome *outcome);
double xd_solve_dixon_seconds(const xd_job *job, size_t order, size_t count, double entry_bits);

/* solve_block_dixon.c: in blocks of columns. An inverse that is not NULL is used, and is whole. */
exadet_status xd_solve_block_dixon(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                                   mpz_ptr denominators, xd_block_system system,
                                   xd_outcome *outcome);
xd_block_plan xd_plan_block_solve(const xd_job *job, size_t order, size_t count, double entry_bits,
                                  double side_bits, const xd_inverse *inverse);

#endif
