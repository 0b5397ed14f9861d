/* The Pfaffian of a skew-symmetric matrix of integers, which may be held in either way. */
#ifndef EXADET_PFAFFIAN_H
#define EXADET_PFAFFIAN_H

#include "host/arithmetic/zmod_mat/zmod_mat.h"

/* Refuses a matrix that is not skew-symmetric with a diagonal of zeros, modulo the modulus unless
 * that is NULL. */
exadet_status xd_require_skew(exadet_context *context, const exadet_matrix *matrix,
                              mpz_srcptr modulus);
exadet_status xd_refuse_unskew(exadet_context *context, size_t row, size_t col);

/* In [0, modulus), unless that is NULL. */
exadet_status xd_pfaffian(xd_job *job, mpz_t pfaffian, const exadet_matrix *matrix,
                          mpz_srcptr modulus);

/* Two eliminations, for an even order and a modulus above 2. With the pivot a at (k, k + 1), and
 * those two rows r and s, the Pfaffian is a times that of what remains of A - (r^T s - s^T r) / a.
 * Each multiplies a scalar by the Pfaffian, unless it meets a row that has no unit and is not zero.
 */

/* skew_dense.c: it overwrites the matrix. */
exadet_status xd_skew_eliminate(xd_zmod *ring, mp_limb_t *product, bool *is_found, xd_zmod_mat a);

/* skew_sparse.c: modulo one word. */
exadet_status xd_skew_eliminate_sparsely(xd_zmod *ring, mp_limb_t *product, bool *is_found,
                                         const exadet_matrix *matrix);

#endif
