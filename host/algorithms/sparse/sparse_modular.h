/* Determinants and ranks modulo 2 <= M < 2^63: Markowitz's pivots, and then a dense elimination.
 * The matrix may be held in either way. */
#ifndef EXADET_SPARSE_MODULAR_H
#define EXADET_SPARSE_MODULAR_H

#include "host/algorithms/sparse/markowitz.h"

/* In [0, M). */
exadet_status xd_sparse_det_modulo(xd_job *job, mpz_t det, const exadet_matrix *matrix,
                                   uint64_t modulus);

exadet_status xd_sparse_rank_modulo(xd_job *job, size_t *rank, const exadet_matrix *matrix,
                                    uint64_t prime);

#endif
