/* det A by LU modulo enough primes to cover its bound. */
#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/base/primes.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/report.h"

static double seconds_for(const xd_job *job, const xd_det_problem *problem, size_t primes)
{
    return xd_det_by_lu_seconds(job, problem->order,
                                problem->norms.hadamard / (double)problem->order,
                                xd_primes_for_each(job, primes));
}

/* The narrow primes multiply to 5800 bits, so they serve only for a short cofactor. They are the
 * last on the list, which no other method has reached unless the bound is huge. */
static bool takes_narrow_primes(const xd_job *job, const xd_det_problem *problem, double *seconds)
{
    enum { MOST_NARROW_PRIMES = 400 };
    xd_residues residues = problem->residues;
    size_t long_primes = xd_residues_needed(&residues);
    residues.narrow = 1;
    size_t primes = xd_residues_needed(&residues);
    double gain =
        xd_narrow_lu_gain(job, problem->order, problem->norms.hadamard / (double)problem->order);
    if (gain <= 1 || residues.shape.may_stop_early || residues.shape.bits > XD_PRIME_BITS / 2 ||
        primes > MOST_NARROW_PRIMES)
        return false;
    *seconds = seconds_for(job, problem, primes) / gain;
    return *seconds < seconds_for(job, problem, long_primes);
}

exadet_status xd_eliminate_primes(xd_job *job, xd_det_problem *problem, size_t most)
{
    size_t primes = xd_max(1, xd_min(most, xd_residues_needed(&problem->residues)));
    return xd_apply_method(&problem->residues, &XD_DET_BY_LU, most,
                           seconds_for(job, problem, primes) / (double)primes);
}

exadet_status xd_det_multimodular(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    xd_det_problem *problem = self;
    TRY(xd_require_primes(&problem->residues));
    if (takes_narrow_primes(job, problem, &(double){0}))
        problem->residues.narrow = xd_narrow_limit(13);
    xd_add_tally(job, XD_FINISHING_PRIMES, xd_residues_needed(&problem->residues));
    XD_DETAIL(job, "elimination: at most %zu more primes", xd_residues_needed(&problem->residues));
    TRY(xd_eliminate_primes(job, problem, SIZE_MAX));
    return xd_conclude(job, problem);
}

double xd_det_multimodular_seconds(const xd_job *job, const void *self)
{
    const xd_det_problem *problem = self;
    const xd_residues *residues = &problem->residues;
    double seconds;
    if (takes_narrow_primes(job, problem, &seconds))
        return seconds;
    size_t primes =
        residues->agreeing ? xd_residues_wanted(residues) : xd_residues_needed(residues);
    return seconds_for(job, problem, primes);
}

double xd_det_multimodular_bytes(const xd_job *job, const void *self)
{
    const xd_det_problem *problem = self;
    return xd_det_by_lu_bytes(job, problem->matrix, problem->norms.entry,
                              problem->residues.shape.bits);
}
