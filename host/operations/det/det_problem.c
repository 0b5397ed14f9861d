#include <math.h>

#include "host/arithmetic/real/certified.h"
#include "host/base/primes.h"
#include "host/operations/det/det_methods.h"

exadet_status xd_new_det_problem(xd_job *job, xd_arena *arena, xd_det_problem *problem,
                                 const exadet_matrix *matrix, const xd_norms *norms)
{
    *problem = (xd_det_problem){matrix, matrix->rows, *norms};
    /* No minor passes Hadamard's bound, since no row or column is shorter than 1. */
    problem->adjugate_bits = norms->hadamard + log2((double)matrix->rows);
    TRY(xd_new_integers(arena, &problem->guess, 1));
    return xd_new_residues(job, arena, &problem->residues, norms->hadamard);
}

exadet_status xd_tighten_det_bounds(xd_job *job, xd_det_problem *problem)
{
    if (problem->tightened)
        return EXADET_OK;
    xd_bounds bounds = {problem->residues.bits, problem->adjugate_bits};
    xd_stage(job, "certified_bound");
    problem->tightened = true;
    if (!xd_fits(job->context, xd_gram_bytes(problem->order)))
        return EXADET_OK;
    TRY(xd_tighten_bounds(job, &bounds, problem->matrix, &problem->norms));
    XD_DETAIL(job, "doubles prove |det| <= 2^%.1f", bounds.det);
    problem->residues.bits = fmax(bounds.det, 0);
    problem->adjugate_bits = bounds.adjugate;
    xd_keep_bounds(job, problem);
    return EXADET_OK;
}

exadet_status xd_make_guess(xd_det_problem *problem)
{
    enum { SPARE_BITS = 20 };
    double spare;
    TRY(xd_residues_solve(&problem->residues, problem->guess, &spare));
    problem->looks_singular = spare > SPARE_BITS && mpz_sgn(problem->guess) == 0;
    if (spare <= SPARE_BITS)
        mpz_set_ui(problem->guess, 0);
    return EXADET_OK;
}

exadet_status xd_conclude(xd_job *job, const xd_det_problem *problem, mpz_t det)
{
    xd_stage(job, "crt");
    TRY(xd_residues_solve(&problem->residues, det, NULL));
    if (xd_residues_needed(&problem->residues))
        job->context->report.proved = false;
    return EXADET_OK;
}

exadet_status xd_require_primes(xd_job *job, const xd_det_problem *problem)
{
    if (problem->residues.bits <= XD_PRIME_BITS)
        return EXADET_OK;
    return XD_DECLINE(job, "a bound of %.0f bits is beyond the primes below 2^24",
                      problem->residues.bits);
}
