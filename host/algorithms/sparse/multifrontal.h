/* Multifrontal elimination of an ordered matrix, as assembly_tree.h describes one. */
#ifndef EXADET_MULTIFRONTAL_H
#define EXADET_MULTIFRONTAL_H

#include "host/algorithms/multimodular/driver.h"
#include "host/algorithms/sparse/assembly_tree.h"

/* With a prime in each lane, as lane_pass.h describes. */
extern const xd_modular_method XD_DET_BY_FRONTS;

/* multifrontal_exact.c: the determinant and the rank, over the integers. *is_found is false if a
 * fixed pivot is zero. */
exadet_status xd_exact_fronts(xd_job *job, mpz_t det, size_t *rank, bool *is_found,
                              const exadet_matrix *matrix);

/* A model of its time, for a determinant of so many bits. */
exadet_status xd_exact_fronts_seconds(xd_job *job, double *seconds, const xd_elimination_tree *tree,
                                      double bits);

#endif
