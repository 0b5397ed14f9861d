/* Linear systems over the integers. Results belong to the arena. */
#ifndef EXADET_SOLVE_H
#define EXADET_SOLVE_H

#include "host/algorithms/lifting/solve_by_lifting.h"
#include "host/arithmetic/integer/wide_lines.h"

/* solve_structure.c: column j of a^-1 b is that of `numerators` over denominators[j]. *numerators
 * is NULL if a is singular. */
exadet_status xd_solve(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                       mpz_ptr denominators, const exadet_matrix *a, const exadet_matrix *b);

/* Sets inverse->rank to the order, unless the matrix is singular. Where lifting would solve its
 * systems, that is also a whole inverse on the host, modulo a narrow prime. */
exadet_status xd_prepare_solving(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                                 const exadet_matrix *a);

/* solve.c: as xd_solve, with no look at the structure. `inverse` is NULL, or such an inverse. */
exadet_status xd_plan_solve(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                            mpz_ptr denominators, const exadet_matrix *a, const exadet_matrix *b,
                            const xd_inverse *inverse);

/* A model of its time. */
double xd_solve_seconds(const xd_job *job, size_t order, size_t count, double entry_bits);

/* solve_cramer.c: a model of solve_rounds.h, for results of so many bits, from inputs of so many in
 * all. */
double xd_cramer_seconds(const xd_job *job, size_t order, size_t count, double bits,
                         double input_bits);

/* solve_rounds.c: a^-1 b, where that is known to be integral. `det` is det a, up to its sign. */
exadet_status xd_solve_integral(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr det);

/* solve_cofactors.c: for the orders 2 and 3. The second is as xd_solve, but it leaves *numerators
 * as it is if a is singular. */
exadet_status xd_adjugate_by_cofactors(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                       const exadet_matrix *a);
exadet_status xd_solve_by_cofactors(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                                    mpz_ptr denominators, const exadet_matrix *a,
                                    const exadet_matrix *b);

/* solve_short.c: a^-1 b if it is a matrix of short integers, over a short denominator; or else
 * NULL. It takes about as long as one prime of Cramer's rule. */
exadet_status xd_solve_short(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                             mpz_t denominator, const exadet_matrix *a, const exadet_matrix *b);

/* The proof: whether column j of a x is denominators[j * step] times that of b. */
exadet_status xd_prove_solution(xd_job *job, bool *is_proved, const exadet_matrix *a,
                                const exadet_matrix *x, mpz_srcptr denominators, size_t step,
                                const exadet_matrix *b);

/* solve_wide_dixon.c: as xd_solve, by the lifting for wide entries. Those of b are below
 * 2^side_bits. */
exadet_status xd_solve_wide_dixon(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                                  mpz_ptr denominators, const exadet_matrix *a,
                                  const exadet_matrix *b, const xd_norms *norms, double side_bits,
                                  xd_outcome *outcome);
double xd_solve_wide_dixon_seconds(const xd_job *job, size_t order, size_t count,
                                   const xd_norms *norms, double side_bits);

/* solve_wide_lines.c: as xd_solve, for a matrix with a few wide lines. */
exadet_status xd_solve_wide_lines(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                                  mpz_ptr denominators, const exadet_matrix *a,
                                  const exadet_matrix *b, xd_wide_lines wide, xd_outcome *outcome);
double xd_solve_wide_lines_seconds(const xd_job *job, size_t order, size_t count,
                                   xd_wide_lines wide, double entry_bits, double side_bits);

#endif
