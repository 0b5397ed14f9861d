/* A fault of a GPU or in a checkpoint must never become an answer. A wrong determinant agrees with
 * the right one modulo the primes that went well, so the check uses a random prime that took no
 * part. */
#ifndef EXADET_CHECK_H
#define EXADET_CHECK_H

#include "host/algorithms/multimodular/residues.h"
#include "host/base/matrix.h"

/* Starts as zeros. */
typedef struct {
    const exadet_matrix *matrix;
    int32_t residue;
} xd_check;

/* Call before each use of either. The CPU's part becomes the job's idle work. */
void xd_begin_check(xd_job *job, xd_check *check, const exadet_matrix *matrix,
                    const xd_residues *residues);

/* Passes on the status of the computation, or fails if its determinant is wrong. */
exadet_status xd_end_check(xd_job *job, xd_check *check, exadet_status status, mpz_srcptr det);

/* What follows from a result that is wrong. */
exadet_status xd_fail_check(xd_job *job);

#endif
