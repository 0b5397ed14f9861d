/* A determinant modulo a prime that a device computes and the host verifies, in O(n^2). */
#ifndef EXADET_LU_VERIFIED_H
#define EXADET_LU_VERIFIED_H

#include "host/arithmetic/modular/elimination.h"

/* Whether the job has GPUs with room for it. */
bool xd_can_verify_det(const xd_job *job, size_t order);

/* det(A + shift I) modulo a prime above 2^23. EXADET_ERROR_DEVICE if the factors are wrong. */
exadet_status xd_verified_det(xd_job *job, int32_t *det, const exadet_matrix *matrix,
                              uint32_t prime, int32_t shift);

/* The proof, for an LU that claims to be of that matrix. It passes a false claim once in 2^44. */
exadet_status xd_verify_lu(xd_job *job, bool *is_right, int32_t *det, const xd_elimination *lu,
                           const exadet_matrix *matrix, int32_t shift);

/* A model of the time for both. */
double xd_verified_det_seconds(const xd_job *job, size_t order);

#endif
