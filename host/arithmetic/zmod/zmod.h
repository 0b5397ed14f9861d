/* Operations on integer matrices modulo any M >= 1. Results are in [0, M). */
#ifndef EXADET_ZMOD_H
#define EXADET_ZMOD_H

#include "host/base/arena.h"
#include "host/base/job.h"

exadet_status xd_det_modulo(xd_job *job, mpz_t det, const exadet_matrix *matrix,
                            mpz_srcptr modulus);

/* The number of unit pivots, which for a prime is the rank. */
exadet_status xd_rank_modulo(xd_job *job, size_t *rank, const exadet_matrix *matrix,
                             mpz_srcptr modulus);

/* Whether at most `most` unit pivots leave nothing but zeros, so that all larger minors vanish. */
exadet_status xd_minors_vanish(xd_job *job, bool *vanish, const exadet_matrix *matrix, size_t most,
                               mpz_srcptr modulus);

typedef struct {
    exadet_matrix *x; /* NULL if det a is no unit */
    mpz_ptr det;      /* if it is one */

    /* If b is NULL, and n - 1 unit pivots leave nothing but a zero: a row each. Else NULL.
     * Unless `det` is then 0, the adjugate is that times right_null^T left_null. */
    exadet_matrix *right_null, *left_null;
} xd_modular_solution;

/* zmod_structure.c: solves a x = b, for the identity if b is NULL. */
exadet_status xd_solve_modulo(xd_job *job, xd_arena *arena, xd_modular_solution *found,
                              const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr modulus);

/* zmod_systems.c: the same, with no look at the structure. */
exadet_status xd_solve_block_modulo(xd_job *job, xd_arena *arena, xd_modular_solution *found,
                                    const exadet_matrix *a, const exadet_matrix *b,
                                    mpz_srcptr modulus);

exadet_status xd_multiple_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                 const exadet_matrix *matrix, mpz_srcptr factor,
                                 mpz_srcptr modulus);

/* x^T y, for two rows. */
exadet_status xd_outer_product_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                      const exadet_matrix *x, const exadet_matrix *y,
                                      mpz_srcptr modulus);

/* The reduced row echelon form. `columns` receives those of the pivots and then the others, each in
 * order, and `rest` the nonzero rows on those others. */
exadet_status xd_echelon_modulo(xd_job *job, xd_arena *arena, exadet_matrix **rest, size_t *columns,
                                const exadet_matrix *matrix, mpz_srcptr prime);

/* Multiplies factors[i] by the gcd of M and invariant factor i, for each i < count. */
exadet_status xd_smith_modulo(xd_job *job, mpz_ptr factors, size_t count,
                              const exadet_matrix *matrix, mpz_srcptr modulus);

/* Whether the host's word-size LU should take this modulus. On a GPU the general route is used, as
 * that one multiplies on the device. */
bool xd_is_word_prime(const xd_job *job, mpz_srcptr modulus);

#endif
