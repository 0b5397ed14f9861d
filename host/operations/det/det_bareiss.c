/* det A with no primes: by expansion into minors, by Bareiss's elimination, or with no division. */
#include <math.h>

#include "host/arithmetic/integer/bareiss.h"
#include "host/arithmetic/integer/minors.h"
#include "host/arithmetic/rings/rings.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* Expansion by minors takes this share of the time of Bareiss's elimination. */
static const double MINORS_SHARE = 0.4;

enum {
    EXPANDED_ORDER = 6, /* up to here, expansion by minors has less to multiply */
    SCANNED_ORDER = 12, /* beyond it, only uneven entries can make this method the fastest */
};

exadet_status xd_det_bareiss(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    const xd_det_problem *problem = self;
    XD_ARENA(arena, job->context);
    size_t n = problem->order;
    xd_stage(job, "fraction-free");
    xd_step(job, xd_det_bareiss_seconds(job, problem));
    if (n <= EXPANDED_ORDER) {
        bool shared = problem->norms.entry > 64 * XD_SHARED_LIMBS;
        mpz_ptr minors;
        TRY(xd_new_integers(&arena, &minors, (size_t)1 << n));
        xd_expand_minors(shared ? job->core : NULL, problem->matrix, minors, problem->det);
        return xd_poll(job);
    }
    xd_bareiss form;
    TRY(xd_bareiss_eliminate(job, &arena, &form, problem->matrix, NULL));
    mpz_mul_ui(problem->det, form.minor, form.rank == n);
    return EXADET_OK;
}

double xd_det_bareiss_seconds(const xd_job *job, const void *self)
{
    const xd_det_problem *problem = self;
    double n = (double)problem->order;
    double seconds = xd_bareiss_seconds(job, n * n * n / 3, problem->norms.hadamard);
    bool is_full = n > SCANNED_ORDER && (double)problem->norms.long_entries > 0.9 * n * n &&
                   problem->norms.hadamard > 0.8 * n * problem->norms.entry;
    if (problem->matrix->pool_used && !is_full)
        seconds =
            fmin(seconds, xd_bareiss_matrix_seconds(job, problem->matrix,
                                                    (xd_bareiss_goal){.rank = problem->order}));
    return seconds * (n <= EXPANDED_ORDER ? MINORS_SHARE : 1);
}

double xd_det_bareiss_bytes(const xd_job *job, const void *self)
{
    const xd_det_problem *problem = self;
    return xd_bareiss_bytes(job, (double)(problem->order * problem->order),
                            problem->norms.hadamard);
}

exadet_status xd_det_in_ring(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    const xd_det_problem *problem = self;
    return xd_integer_ring_det(job, problem->det, problem->matrix, NULL);
}
