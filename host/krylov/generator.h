/* Block Berlekamp/Massey by an approximant basis. It is quasi-linear in the length of the sequence,
 * and needs only the whole block Hankel matrix to be nonsingular, not its leading parts. */
#ifndef EXADET_GENERATOR_H
#define EXADET_GENERATOR_H

#include "host/krylov/recurrence.h"

/* As xd_run_recurrence, on the same input, and on all threads. */
exadet_status xd_find_generator(xd_job *job, xd_recurrence *recurrence, uint32_t prime,
                                int32_t *result, bool *found);

double xd_generator_seconds(const xd_job *job, size_t order, size_t block);

#endif
