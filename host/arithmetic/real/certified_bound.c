/* With the shift t = 5c/4, gram.h gives R^T R >= S^T S + c D / 4. Hence |det S| <= det R. Also each
 * singular value of R D^(-1/2) is at least sqrt(c) / 2 and at least that of S D^(-1/2), whose
 * adjugate has the product of all but the least for its norm. */
#include <math.h>

#include "host/arithmetic/real/certified.h"
#include "host/arithmetic/real/gram.h"
#include "host/base/matrix.h"
#include "host/runtime/progress.h"

/* The multiply-adds for each n^3 of the certified bound. */
static const double GRAM_CUBE_MACS = 0.8;

/* The same for the optimal scaling. */
static const double ASSIGNMENT_CUBE_MACS = 10;

static double host_seconds(const xd_job *job, size_t order, const xd_norms *norms)
{
    const xd_costs *costs = &job->tuning->costs;
    double n = (double)order, threads = n < costs->parallel_order ? 1 : (double)job->core->threads;
    double saved = (1 - job->core->kernels->rate / xd_gram_rate(job, order, norms->entry)) / 2;
    return n * n * ((GRAM_CUBE_MACS - saved) * n + costs->gram_entry_macs) / threads /
               job->core->kernels->rate +
           costs->gram_seconds;
}

static double band_seconds(const xd_job *job, size_t order, const xd_norms *norms, size_t holders)
{
    return xd_band_cholesky_seconds(job, order, norms->entry, holders) +
           (job->devices[0]->gpu ? 0 : host_seconds(job, order, norms) / (double)holders);
}

/* 0 for the host alone. A card that was named is used where that costs next to nothing. */
static size_t holders_for(const xd_job *job, size_t order, const xd_norms *norms)
{
    double allowance = job->options->device.kind == XD_ON_CUDA ? job->tuning->gpu_use_seconds : 0;
    size_t holders = xd_band_holders(job, order, norms->entry);
    bool is_faster = holders && band_seconds(job, order, norms, holders) <
                                    host_seconds(job, order, norms) + allowance;
    return is_faster || job->tuning->stripe_rows ? holders : 0;
}

bool xd_bounds_on_devices(const xd_job *job, size_t order, const xd_norms *norms)
{
    return holders_for(job, order, norms) > 0;
}

static exadet_status factor_on_host(xd_job *job, xd_diagonals *diagonals, const xd_scaling *scaling,
                                    double shift)
{
    XD_ARENA(arena, job->context);
    xd_gram gram;
    TRY(xd_new_gram(job, &arena, &gram, scaling));
    diagonals->is_factored = xd_cholesky(job, &gram, shift);
    for (size_t i = 0; diagonals->is_factored && i < gram.order; i++) {
        diagonals->of_gram[i] = gram.diagonal[i];
        diagonals->of_factor[i] = gram.entries[i * gram.stride + i];
    }
    return xd_poll(job);
}

exadet_status xd_tighten_bounds(xd_job *job, xd_bounds *bounds, const exadet_matrix *matrix,
                                const xd_norms *norms)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows;
    size_t holders = holders_for(job, n, norms);
    double error = holders ? xd_band_error(job, n, norms->entry) : xd_gram_error(n);
    xd_scaling scaling;
    xd_diagonals diagonals;
    xd_step(job, xd_tighten_bounds_seconds(job, n, norms));
    TRY(XD_NEW(&arena, &diagonals.of_gram, 2 * n));
    diagonals.of_factor = diagonals.of_gram + n;
    TRY(holders && xd_has_exact_gram(norms->entry)
            ? xd_new_unit_scaling(&arena, &scaling, matrix, (size_t)norms->entry)
            : xd_new_scaling(job, &arena, &scaling, matrix, xd_scales_optimally(n, norms)));
    TRY(holders ? xd_band_cholesky(job, &diagonals, &scaling, 1.25 * error, holders)
                : factor_on_host(job, &diagonals, &scaling, 1.25 * error));
    if (!diagonals.is_factored)
        return EXADET_OK;

    int64_t exponents = 0;
    double bits = 0, least_row = INFINITY, least_column = INFINITY;
    for (size_t i = 0; i < n; i++) {
        exponents += scaling.rows[i] + scaling.columns[i];
        bits += log2(diagonals.of_factor[i]);
        least_row = fmin(least_row, (double)scaling.rows[i]);
        least_column =
            fmin(least_column, (double)scaling.columns[i] + log2(diagonals.of_gram[i]) / 2);
    }
    /* The logarithms are below 2^6 and their sums below 2^26, which the margin covers. */
    bits += (double)exponents + (double)n * 0x1p-26 + fabs((double)exponents) * 0x1p-50;
    bounds->det = fmin(bounds->det, bits);
    bounds->adjugate =
        fmin(bounds->adjugate, bits - log2(error / 4) / 2 - least_row - least_column + 1);
    return EXADET_OK;
}

double xd_tighten_bounds_seconds(const xd_job *job, size_t order, const xd_norms *norms)
{
    double n = (double)order;
    size_t holders = holders_for(job, order, norms);
    double assignment = xd_scales_optimally(order, norms) ? ASSIGNMENT_CUBE_MACS : 0;
    return n * n * n * assignment / job->core->kernels->rate +
           (holders ? band_seconds(job, order, norms, holders) : host_seconds(job, order, norms));
}

double xd_tighten_bounds_bytes(const xd_job *job, size_t order, const xd_norms *norms)
{
    size_t holders = holders_for(job, order, norms);
    double n = (double)order;
    if (holders && job->devices[0]->gpu)
        return 4096 * n + (xd_has_exact_gram(norms->entry) ? 0 : n * (n + 8.0 * XD_BAND_ROWS));
    return xd_gram_bytes(order) / (double)xd_max(holders, 1);
}
