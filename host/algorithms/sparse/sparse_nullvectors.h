/* The null vectors of a Laplacian, and of many other sparse matrices, are very short. One prime
 * then shows them, where any other proof of a rank would cover Hadamard's bound. */
#ifndef EXADET_SPARSE_NULLVECTORS_H
#define EXADET_SPARSE_NULLVECTORS_H

#include "host/base/job.h"

typedef struct {
    size_t least, most; /* both are proved */
} xd_rank_bounds;

/* For a sparse matrix with no more columns than rows. It seeks up to `wanted` vectors; but none if
 * `needs_all` and the nullity is higher. */
exadet_status xd_bound_sparse_rank(xd_job *job, xd_rank_bounds *bounds, const exadet_matrix *matrix,
                                   size_t wanted, bool needs_all);

#endif
