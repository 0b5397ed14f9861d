/* An elimination whose pivots Markowitz's method has chosen modulo one prime, replayed for other
 * moduli on the pattern of lu_pattern.h. */
#ifndef EXADET_REPLAY_H
#define EXADET_REPLAY_H

#include "host/algorithms/multimodular/driver.h"
#include "host/algorithms/sparse/lu_pattern.h"

/* With a prime in each lane, as lane_pass.h describes. */
extern const xd_modular_method XD_DET_BY_REPLAY;

/* A model of one prime's work. */
double xd_replay_macs(const xd_job *job, const xd_lu_pattern *pattern);

/* replay_wide.c: modulo an integer of any size, at any shape. It gives the product of the fixed
 * pivots, and the root as a sparse matrix; or NULL if one of those pivots is no unit. */
exadet_status xd_replay_modulo(xd_job *job, xd_arena *arena, exadet_matrix **root, mpz_t product,
                               const exadet_matrix *matrix, mpz_srcptr modulus);

#endif
