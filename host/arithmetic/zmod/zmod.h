/* Operations on integer matrices modulo any M >= 1. Results are in [0, M). */
#ifndef EXADET_ZMOD_H
#define EXADET_ZMOD_H

#include "host/arithmetic/zmod_mat/zmod_lu.h"

exadet_status xd_det_modulo(xd_job *job, mpz_t det, const exadet_matrix *matrix,
                            mpz_srcptr modulus);

/* The same for residues, which it overwrites. */
exadet_status xd_det_of_residues(xd_zmod *ring, mpz_t det, xd_zmod_mat mat);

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

/* zmod_products.c */
exadet_status xd_product_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                const exadet_matrix *a, const exadet_matrix *b, mpz_srcptr modulus);
exadet_status xd_power_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              const exadet_matrix *a, mpz_srcptr exponent, mpz_srcptr modulus);
exadet_status xd_multiple_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                 const exadet_matrix *matrix, mpz_srcptr factor,
                                 mpz_srcptr modulus);

/* zmod_fields.c: modulo a prime, as the public calls give them. A system is (A B), where B has
 * `sides` columns. One that is inconsistent gives NULL. */
typedef exadet_status xd_field_operation(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                         const exadet_matrix *matrix, mpz_srcptr prime);
xd_field_operation xd_rref_modulo, xd_nullspace_modulo, xd_charpoly_modulo;
exadet_status xd_solve_any_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                  const exadet_matrix *both, size_t sides, mpz_srcptr prime);

/* Unless it is to be proved, the result only divides the minimal polynomial. */
exadet_status xd_minpoly_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                const exadet_matrix *matrix, mpz_srcptr prime, bool is_proved);

/* Multiplies factors[i] by the gcd of M and invariant factor i, for each i < count. */
exadet_status xd_smith_modulo(xd_job *job, mpz_ptr factors, size_t count,
                              const exadet_matrix *matrix, mpz_srcptr modulus);

#endif
