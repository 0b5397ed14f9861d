/* det A with no primes: by expansion into minors, by Bareiss's elimination, or with no division. */
#include "host/arithmetic/integer/bareiss.h"
#include "host/arithmetic/integer/minors.h"
#include "host/arithmetic/rings/rings.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/progress.h"

enum { EXPANDED_ORDER = 6 }; /* up to here, expansion by minors has less to multiply */

exadet_status xd_det_bareiss(xd_job *job, xd_det_problem *problem, mpz_t det)
{
    XD_ARENA(arena, job->context);
    size_t n = problem->order;
    xd_stage(job, "fraction-free");
    xd_step(job, xd_fraction_free_seconds(job, problem));
    if (n <= EXPANDED_ORDER) {
        bool shared = problem->norms.entry > 64 * XD_SHARED_LIMBS;
        mpz_ptr minors;
        TRY(xd_new_integers(&arena, &minors, (size_t)1 << n));
        xd_expand_minors(shared ? job->core : NULL, problem->matrix, minors, det);
        return xd_poll(job);
    }
    xd_bareiss form;
    TRY(xd_bareiss_eliminate(job, &arena, &form, problem->matrix, NULL));
    mpz_mul_ui(det, form.minor, form.rank == n);
    return EXADET_OK;
}

double xd_fraction_free_seconds(const xd_job *job, const xd_det_problem *problem)
{
    double n = (double)problem->order;
    return xd_bareiss_seconds(job, n * n * n / 3 * (n <= EXPANDED_ORDER ? 0.4 : 1),
                              problem->norms.hadamard);
}

double xd_fraction_free_bytes(const xd_job *job, const xd_det_problem *problem)
{
    return xd_bareiss_bytes(job, (double)(problem->order * problem->order),
                            problem->norms.hadamard);
}

exadet_status xd_det_in_ring(xd_job *job, xd_det_problem *problem, mpz_t det)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *result;
    xd_view view;
    TRY(xd_integer_ring(job, &arena, &result, XD_RING_DET, problem->matrix, NULL));
    mpz_set(det, xd_entry(&view, result, 0, 0));
    return EXADET_OK;
}
