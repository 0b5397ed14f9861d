/* What doubles can prove about a determinant. gram.h has the error analysis that both rest on. */
#ifndef EXADET_CERTIFIED_H
#define EXADET_CERTIFIED_H

#include "host/base/job.h"
#include "host/base/norms.h"

/* Base-2 logarithms of upper bounds. */
typedef struct {
    double det;
    double adjugate; /* its spectral norm */
} xd_bounds;

/* Lowers each of the bounds if it can, in 2 n^3 / 3 multiply-adds. The first then misses |det| by a
 * fraction of a bit, unless some singular values are below about n 2^-25 of a column's norm. It
 * counts those as that large, so it is still far below Hadamard's. */
exadet_status xd_tighten_bounds(xd_job *job, xd_bounds *bounds, const exadet_matrix *matrix,
                                const xd_norms *norms);

/* Whether that is done by a GPU, or by ranks together. */
bool xd_bounds_on_devices(const xd_job *job, size_t order, const xd_norms *norms);

/* Models of its time, and of its memory on the host. */
double xd_tighten_bounds_seconds(const xd_job *job, size_t order, const xd_norms *norms);
double xd_tighten_bounds_bytes(const xd_job *job, size_t order, const xd_norms *norms);

/* The memory of the sign, and of the bounds where the host computes them. */
static inline double xd_gram_bytes(size_t order)
{
    return ((double)order + 16) * ((double)xd_min(2 * order, order + 384) + 16) * sizeof(double);
}

/* Whether the rows need the optimal scaling. The primes then cost far more than finding it. */
static inline bool xd_scales_optimally(size_t order, const xd_norms *norms)
{
    return norms->hadamard > 100 * (double)order;
}

/* Sets *sign to that of the determinant, or to 0 if doubles cannot prove it. */
exadet_status xd_certify_sign(xd_job *job, int *sign, const exadet_matrix *matrix,
                              const xd_norms *norms);

#endif
