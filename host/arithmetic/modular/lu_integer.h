/* LU of a matrix of integers, modulo one prime and on all threads. */
#ifndef EXADET_LU_INTEGER_H
#define EXADET_LU_INTEGER_H

#include "host/arithmetic/modular/lu.h"

/* Finds the rank, the determinant of a square matrix, and the columns with the pivots
 * first. Any of them may be NULL. */
exadet_status xd_lu_modulo_prime(xd_job *job, const exadet_matrix *matrix, uint32_t prime,
                                 size_t *rank, int32_t *det, size_t *columns);

/* a^-1 b modulo a prime, in (-p/2, p/2], for the identity if b is NULL. *det is 0 if a is singular,
 * and x is then not set. */
exadet_status xd_solve_modulo_prime(xd_job *job, xd_arena *arena, xd_block *x, int32_t *det,
                                    const exadet_matrix *a, const exadet_matrix *b, uint32_t prime);

/* Room to do that for one prime after another, in a parallel task. */
typedef struct {
    xd_block block, sides; /* the caller reduces a into the first columns of the block */
    const exadet_matrix *b;
    xd_lu lu;
    size_t *columns; /* row i of the sides becomes row columns[i] of the solution */
} xd_solver;

exadet_status xd_new_solver(xd_job *job, xd_arena *arena, xd_solver *solver, size_t order,
                            const exadet_matrix *b);

/* False if a is singular. */
bool xd_run_solver(const xd_core *core, xd_solver *solver, uint32_t prime);

/* In (-p/2, p/2]. */
void xd_get_solution(const xd_solver *solver, xd_block x, uint32_t prime);

#endif
