/* Multifrontal elimination of an ordered matrix, as assembly_tree.h describes one. */
#ifndef EXADET_MULTIFRONTAL_H
#define EXADET_MULTIFRONTAL_H

#include "host/algorithms/multimodular/driver.h"
#include "host/algorithms/sparse/assembly_tree.h"

/* A prime is unlucky if a front below the root lacks a pivot modulo it. */
extern const xd_modular_method XD_DET_BY_FRONTS;

/* Whether some of a few random primes are not, which proves that few primes are. */
exadet_status xd_try_pivots(xd_job *job, bool *are_sound, const exadet_matrix *matrix);

/* The highest rank modulo primes that multiply to more than 2^bits, or `most` once one has given
 * that. If that bounds the minors, one of them leaves a largest nonzero minor so, and it is the
 * rank. */
exadet_status xd_rank_by_fronts(xd_job *job, size_t *rank, const exadet_matrix *matrix, size_t most,
                                double bits);

/* multifrontal_exact.c: both over the integers. *is_found is false if a fixed pivot is zero. */
exadet_status xd_exact_fronts(xd_job *job, mpz_t det, size_t *rank, bool *is_found,
                              const exadet_matrix *matrix);

/* A model of its time, for a determinant of so many bits. */
exadet_status xd_exact_fronts_seconds(xd_job *job, double *seconds, const xd_elimination_tree *tree,
                                      double bits);

#endif
