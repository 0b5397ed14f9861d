/* Determinants and ranks of sparse matrices modulo M >= 2: sparse pivots, and then the dense
 * kernels on the rest. The matrix may be held in either way.
 *
 * They always answer under a modulus for Markowitz's method. A longer one takes the pivots that
 * were chosen modulo another prime, and gets no answer if one of those is no unit. */
#ifndef EXADET_SPARSE_MODULAR_H
#define EXADET_SPARSE_MODULAR_H

#include "host/algorithms/sparse/markowitz.h"

exadet_status xd_sparse_det_modulo(xd_job *job, mpz_t det, bool *is_answered,
                                   const exadet_matrix *matrix, mpz_srcptr modulus);

/* The rank is the number of pivots plus that of the sparse rest, which is NULL for no answer. */
exadet_status xd_take_sparse_pivots(xd_job *job, xd_arena *arena, size_t *pivots,
                                    exadet_matrix **rest, const exadet_matrix *matrix,
                                    mpz_srcptr prime);

#endif
