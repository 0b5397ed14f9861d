/* Block Berlekamp/Massey by an approximant basis. It is quasi-linear in the length of the sequence,
 * and needs only the whole block Hankel matrix to be nonsingular, not its leading parts. */
#ifndef EXADET_BERLEKAMP_MASSEY_APPROXIMANT_H
#define EXADET_BERLEKAMP_MASSEY_APPROXIMANT_H

#include "host/algorithms/block_krylov/berlekamp_massey.h"

/* As xd_run_berlekamp_massey, on the same input, and on all threads. */
exadet_status xd_berlekamp_massey_approximant(xd_job *job, xd_berlekamp_massey *recurrence,
                                              uint32_t prime, int32_t *result, bool *found);

double xd_berlekamp_massey_approximant_seconds(const xd_job *job, size_t order, size_t block);

#endif
