/* The methods for the characteristic polynomial of one diagonal block. */
#ifndef EXADET_CHARPOLY_METHODS_H
#define EXADET_CHARPOLY_METHODS_H

#include "host/algorithms/block_krylov/block_krylov.h"
#include "host/algorithms/multimodular/driver.h"
#include "host/runtime/planner.h"

typedef struct {
    const exadet_matrix *matrix; /* dense by the time that any method but block Wiedemann runs */
    xd_norms norms;
    xd_residues residues;        /* of the coefficients */
    xd_draw draw;                /* of block Krylov: its sizes, and whether one is under way */
    const exadet_matrix *sparse; /* the matrix again, if it suits block Wiedemann */
    double sparse_seconds;       /* which takes that long for a prime */
    xd_arena *arena, *scratch;
    exadet_matrix **result;
} xd_charpoly_problem;

enum { XD_BERKOWITZ_ORDER = 7 }; /* up to here, that is faster than any primes */

/* charpoly_plan.c */
exadet_status xd_plan_charpoly(xd_job *job, xd_arena *arena, exadet_matrix **result,
                               const exadet_matrix *matrix);

/* Block Krylov declines a matrix with more invariant factors than its block has rows. */
xd_method_body xd_charpoly_krylov, xd_charpoly_deflation, xd_charpoly_berkowitz;
xd_cost_model xd_charpoly_krylov_seconds, xd_charpoly_deflation_seconds,
    xd_charpoly_berkowitz_seconds, xd_charpoly_krylov_bytes, xd_charpoly_krylov_gpu_bytes;

/* charpoly_deflation.c: the time for one prime on one thread. */
double xd_charpoly_prime_seconds(const xd_job *job, const exadet_matrix *matrix);

/* charpoly_deflation.c. The prime must exceed the order. */
extern const xd_modular_method XD_CHARPOLY_BY_DEFLATION;
xd_reference xd_charpoly_modulo_prime;
double xd_deflater_bytes(const xd_job *job, size_t order); /* the least that it needs */

/* charpoly_lanes.c: the task for a small order, and a model of one thread's time for a prime. */
bool xd_suits_charpoly_lanes(const xd_job *job, const exadet_matrix *matrix);
exadet_status xd_prepare_charpoly_lanes(xd_job *job, xd_arena *arena, xd_modular_task *task,
                                        const exadet_matrix *matrix, size_t primes);
double xd_charpoly_lane_seconds(const xd_job *job, const exadet_matrix *matrix);

/* charpoly_sparse.c. The first takes a matrix that is held in either way, and leaves *result NULL
 * unless it is faster than a dense method, and succeeds. */
exadet_status xd_sparse_charpoly_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                        const exadet_matrix *matrix, mpz_srcptr prime);
exadet_status xd_weigh_sparse_charpoly(xd_job *job, xd_arena *arena, xd_charpoly_problem *problem);
xd_method_body xd_charpoly_sparse;
xd_cost_model xd_charpoly_sparse_seconds;

/* charpoly_cofactors.c: for order 3. */
exadet_status xd_charpoly_by_cofactors(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                       const exadet_matrix *matrix);

/* charpoly_radical.c: leaves *result NULL unless it expects to take one thread less than
 * `rival_seconds`, and succeeds. */
exadet_status xd_charpoly_by_radical(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                     const exadet_matrix *matrix, const xd_norms *norms,
                                     double rival_seconds);

#endif
