/* The divisor of det_dixon.c, by lifting over the reals. */
#include <math.h>

#include "host/algorithms/lifting/dixon_bilinear.h"
#include "host/algorithms/lifting/jacobi_lifting.h"
#include "host/base/budget.h"
#include "host/base/random_matrix.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* Let c A^-1 b be u / d in lowest terms, and the value V be within e of M times that. Then d V - u
 * M is within d e, and as gcd(u, d) = 1 that pair is no multiple of another in the lattice. */
exadet_status xd_det_jacobi(xd_job *job, void *self, xd_outcome *outcome)
{
    xd_det_problem *problem = self;
    XD_ARENA(arena, job->context);
    xd_dominant_entries dominant;
    exadet_matrix *sides;
    mpz_ptr value;
    size_t bottom = xd_denominator_bits(problem),
           top = bottom + XD_SIDE_BITS + (size_t)log2((double)problem->order) + 4;
    xd_stage(job, "lifting");
    TRY(xd_find_dominant_entries(&arena, &dominant, problem->matrix));
    if ((double)(4 * dominant.gain * problem->order) < problem->norms.hadamard)
        return xd_decline(outcome, "its wide entries do not dominate their rows and columns");
    size_t steps = xd_ceil_div(top + bottom + 2, dominant.gain);
    XD_DETAIL(job, "lifting: %zu steps of %zu bits, over the reals", steps, dominant.gain);
    TRY(xd_new_random_matrix(job, &arena, &sides, 2, problem->order, XD_SIDE_BITS));
    TRY(xd_new_integers(&arena, &value, 3));
    mpz_ptr scale = value + 1, denominator = value + 2;
    xd_step(job, xd_jacobi_seconds(job, problem->order, &problem->norms, (double)(top + bottom)));
    TRY(xd_lift_by_jacobi(job, value, &dominant, sides, steps));
    xd_stage(job, "reconstruction");
    mpz_setbit(scale, steps * dominant.gain);
    if (!xd_find_convergent(job->core, value, denominator, value, scale, top, bottom))
        return XD_FAIL(job->context, EXADET_ERROR_DEVICE,
                       "lifting gave digits that are impossible");
    xd_learn_largest_factor(job, problem, denominator);
    outcome->verdict = XD_LEARNT;
    return EXADET_OK;
}

double xd_det_jacobi_seconds(const xd_job *job, const void *self)
{
    const xd_det_problem *problem = self;
    double n = (double)problem->order, bits = problem->residues.shape.bits;
    double seconds = xd_jacobi_seconds(job, problem->order, &problem->norms, 2 * bits) *
                     job->tuning->jacobi_caution;
    if (!xd_may_lift_unsaved(job, problem, seconds) || !xd_fits(job->context, 8 * n * n + 4 * bits))
        return INFINITY;
    return seconds + xd_reconstruction_seconds(job, bits);
}
