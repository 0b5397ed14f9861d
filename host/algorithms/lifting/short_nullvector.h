/* Repeated lines and their like give a null vector so short that one prime shows it. Whatever the
 * prime suggests is verified over the integers. */
#ifndef EXADET_SHORT_NULLVECTOR_H
#define EXADET_SHORT_NULLVECTOR_H

#include "host/arithmetic/modular/inverse.h"

/* From an inverse of a lower rank than the order, on either side. */
exadet_status xd_short_null_by_inverse(xd_job *job, bool *found, const exadet_matrix *matrix,
                                       const xd_inverse *inverse);

typedef struct {
    size_t rank; /* modulo the prime, as is the determinant */
    int32_t det;
    bool has_null_vector;
} xd_screening;

/* From one elimination. Only a matrix that is singular modulo the prime may need a second. */
exadet_status xd_short_null_by_lu(xd_job *job, xd_screening *result, const exadet_matrix *matrix,
                                  uint32_t prime);

#endif
