/* The determinant of one integer matrix modulo many primes, by LU. */
#ifndef EXADET_LU_MULTIMODULAR_H
#define EXADET_LU_MULTIMODULAR_H

#include "host/algorithms/multimodular/driver.h"

extern const xd_modular_method XD_DET_BY_LU;

/* A model of the time for entries of this mean length, on the GPUs if they would take the work. */
double xd_det_by_lu_seconds(const xd_job *job, size_t order, double entry_bits, size_t primes);

/* How many times as fast a narrow prime is as a long one. */
double xd_narrow_lu_gain(const xd_job *job, size_t order, double entry_bits);

/* The least memory, for entries and a determinant of at most these lengths. */
double xd_det_by_lu_bytes(const xd_job *job, const exadet_matrix *matrix, double entry_bits,
                          double det_bits);

/* Whether it has a prime in each vector lane, so that a few primes take as long as one. */
bool xd_det_takes_lanes(const xd_job *job, size_t order);

/* lu_multimodular_gpu.c: the same task on the job's GPUs. Its time is infinite if there are none,
 * or if they lack the room. Its results need a check. */
size_t xd_lu_holders(const xd_job *job, size_t order, size_t primes); /* of one plane, or 0 */
exadet_status xd_prepare_lu_on_gpus(xd_job *job, xd_arena *arena, xd_modular_task *task,
                                    const exadet_matrix *matrix, double entry_bits, size_t primes);
double xd_lu_on_gpus_seconds(const xd_job *job, size_t order, double entry_bits, size_t primes);

#endif
