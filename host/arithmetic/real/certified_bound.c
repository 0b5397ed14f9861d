/* With the shift t = 2c, gram.h gives R^T R >= S^T S + c D. Hence |det S| <= det R. Also each
 * singular value of R D^(-1/2) is at least sqrt(c) and at least that of S D^(-1/2), whose adjugate
 * has the product of all but the least for its norm. */
#include <math.h>

#include "host/arithmetic/real/certified.h"
#include "host/arithmetic/real/gram.h"
#include "host/base/matrix.h"
#include "host/runtime/progress.h"

exadet_status xd_tighten_bounds(xd_job *job, xd_bounds *bounds, const exadet_matrix *matrix,
                                const xd_norms *norms)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows;
    double error = xd_gram_error(n);
    xd_scaling scaling;
    xd_gram gram;
    xd_step(job, xd_tighten_bounds_seconds(job, n, norms));
    TRY(xd_new_scaling(job, &arena, &scaling, matrix, xd_scales_optimally(n, norms)));
    TRY(xd_new_gram(job, &arena, &gram, &scaling));
    bool is_factored = xd_cholesky(job, &gram, 2 * error);
    TRY(xd_poll(job));
    if (!is_factored)
        return EXADET_OK;

    int64_t exponents = 0;
    double bits = 0, least_row = INFINITY, least_column = INFINITY;
    for (size_t i = 0; i < n; i++) {
        exponents += scaling.rows[i] + scaling.columns[i];
        bits += log2(gram.entries[i * gram.stride + i]);
        least_row = fmin(least_row, (double)scaling.rows[i]);
        least_column = fmin(least_column, (double)scaling.columns[i] + log2(gram.diagonal[i]) / 2);
    }
    /* The logarithms are below 2^6 and their sums below 2^26, which the margin covers. */
    bits += (double)exponents + (double)n * 0x1p-26 + fabs((double)exponents) * 0x1p-50;
    bounds->det = fmin(bounds->det, bits);
    bounds->adjugate =
        fmin(bounds->adjugate, bits - log2(error) / 2 - least_row - least_column + 1);
    return EXADET_OK;
}

double xd_tighten_bounds_seconds(const xd_job *job, size_t order, const xd_norms *norms)
{
    const xd_costs *costs = &job->tuning->costs;
    double n = (double)order, threads = n < costs->parallel_order ? 1 : (double)job->core->threads;
    double assignment = xd_scales_optimally(order, norms) ? costs->assignment_cube_macs * n : 0;
    double saved = (1 - job->core->kernels->rate / xd_gram_rate(job, order, norms->entry)) / 2;
    return n * n *
               (((costs->gram_cube_macs - saved) * n + costs->gram_entry_macs) / threads +
                assignment) /
               job->core->kernels->rate +
           costs->gram_seconds;
}
