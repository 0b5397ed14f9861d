/* Repeated lines and their like give a null vector so short that one prime shows it. Whatever the
 * prime suggests is verified over the integers. */
#ifndef EXADET_SHORT_NULLVECTOR_H
#define EXADET_SHORT_NULLVECTOR_H

#include "host/arithmetic/modular/inverse.h"

/* All but the last member hold modulo the prime. The columns are set if the rank is neither 0 nor
 * full, and no null vector is found. */
typedef struct {
    uint32_t prime;
    size_t rank;
    int32_t det;
    size_t *columns; /* all of them, starting with `rank` independent ones */
    bool has_null_vector;
} xd_screening;

/* From an inverse of a lower rank than the order, on either side. */
exadet_status xd_short_null_by_inverse(xd_job *job, xd_arena *arena, xd_screening *result,
                                       const exadet_matrix *matrix, const xd_inverse *inverse);

/* From one elimination. Only a matrix that is singular modulo the prime may need a second. */
exadet_status xd_short_null_by_lu(xd_job *job, xd_arena *arena, xd_screening *result,
                                  const exadet_matrix *matrix, uint32_t prime);

#endif
