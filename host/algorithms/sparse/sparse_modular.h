/* Determinants and ranks of sparse matrices modulo M >= 2. The matrix may be held in either way. */
#ifndef EXADET_SPARSE_MODULAR_H
#define EXADET_SPARSE_MODULAR_H

#include "host/algorithms/sparse/markowitz.h"

/* It always answers modulo a word. A longer modulus takes the pivots that were chosen modulo
 * another prime, and gets no answer if one of those is no unit. */
exadet_status xd_sparse_det_modulo(xd_job *job, mpz_t det, bool *is_answered,
                                   const exadet_matrix *matrix, mpz_srcptr modulus);

/* The rank is the number of pivots plus that of the sparse rest, which is NULL for no answer.
 * Modulo a word that is empty. */
exadet_status xd_take_sparse_pivots(xd_job *job, xd_arena *arena, size_t *pivots,
                                    exadet_matrix **rest, const exadet_matrix *matrix,
                                    mpz_srcptr prime);

static inline bool xd_is_word_modulus(mpz_srcptr modulus)
{
    return mpz_size(modulus) == 1 && mpz_cmp_ui(modulus, 1) > 0;
}

#endif
