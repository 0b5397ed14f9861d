/* The operations beside the determinant, on matrices of integers. Results belong to the arena. */
#ifndef EXADET_OPS_H
#define EXADET_OPS_H

#include "host/base/job.h"
#include "host/base/norms.h"
#include "host/base/transform.h"

/* The order + 1 coefficients from degree 0 up, as a row. */
exadet_status xd_charpoly(xd_job *job, xd_arena *arena, exadet_matrix **result,
                          const exadet_matrix *matrix);

exadet_status xd_charpoly_modulo_word(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                      const exadet_matrix *matrix, uint32_t prime);

/* The part of a rank that does not lead. */
exadet_status xd_help_deflate(xd_job *job);

/* Column j of a^-1 b is that of `numerators` over denominators[j]. Declines a singular matrix. */
exadet_status xd_solve(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                       mpz_ptr denominators, const exadet_matrix *a, const exadet_matrix *b);

/* A model of its time. */
double xd_solve_seconds(const xd_job *job, size_t order, size_t count, double entry_bits);

/* adj(a) b by many primes, for a nonsingular matrix. */
exadet_status xd_cramer(xd_job *job, xd_arena *arena, exadet_matrix **result,
                        const exadet_matrix *a, const exadet_matrix *b);

/* Rows and columns in an order that starts with those of a nonsingular submatrix. */
typedef struct {
    size_t rank, *rows, *cols;
} xd_profile;

/* Modulo a prime, so the rank may be too low. With `shuffled`, the submatrix is a random
 * one. */
exadet_status xd_find_profile(xd_job *job, xd_arena *arena, xd_profile *profile,
                              const exadet_matrix *matrix, uint32_t prime, bool shuffled);

/* The same with the rank proved. */
exadet_status xd_prove_profile(xd_job *job, xd_arena *arena, xd_profile *profile,
                               const exadet_matrix *matrix);

exadet_status xd_adjugate(xd_job *job, xd_arena *arena, exadet_matrix **result,
                          const exadet_matrix *matrix);
exadet_status xd_smith(xd_job *job, xd_arena *arena, exadet_matrix **result,
                       const exadet_matrix *matrix);

/* The spanning trees, or with a root the arborescences that lead away from it. */
exadet_status xd_count_trees(xd_job *job, mpz_t count, const exadet_matrix *adjacency,
                             const size_t *root);

#endif
