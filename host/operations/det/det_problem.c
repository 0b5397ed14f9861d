#include <math.h>

#include "host/arithmetic/modular/lu_integer.h"
#include "host/arithmetic/modular/lu_verified.h"
#include "host/arithmetic/real/certified.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/devices.h"
#include "host/runtime/report.h"

exadet_status xd_det_modulo_prime(xd_job *job, int32_t *det, const exadet_matrix *matrix,
                                  uint32_t prime)
{
    return xd_can_verify_det(job, matrix->rows)
               ? xd_verified_det(job, det, matrix, prime, 0)
               : xd_lu_modulo_prime(job, matrix, prime, NULL, det, NULL);
}

exadet_status xd_new_det_problem(xd_job *job, xd_arena *arena, xd_det_problem *problem,
                                 const exadet_matrix *matrix, const xd_norms *norms, mpz_ptr det)
{
    *problem =
        (xd_det_problem){.matrix = matrix, .order = matrix->rows, .norms = *norms, .det = det};
    /* No minor passes Hadamard's bound, since no row or column is shorter than 1. */
    problem->adjugate_bits = norms->hadamard + log2((double)matrix->rows);
    TRY(xd_new_integers(arena, &problem->guess, 1));
    return xd_new_residues(job, arena, &problem->residues,
                           (xd_result_shape){.width = 1,
                                             .bits = norms->hadamard,
                                             .may_stop_early = true,
                                             .reference = xd_det_modulo_prime,
                                             .matrix = matrix});
}

xd_routes xd_spent_by_lifting(const xd_job *job)
{
    return XD_ROUTE(SWEEPS) | XD_ROUTE(BLOCK_DIXON) | XD_ROUTE(WIDE_DIXON) |
           (job->options->method == XD_LIFTING ? XD_ROUTE(KRYLOV) | XD_ROUTE(BAREISS) : 0);
}

double xd_finishing_seconds(const xd_job *job, const xd_det_problem *problem, double saved_bits)
{
    xd_det_problem supposed = *problem;
    xd_plan plan = {problem->routes, problem->route_count, &supposed};
    supposed.residues.held_bits += saved_bits;
    plan.spent = xd_spent_by_lifting(job) | XD_ROUTE(NULL_VECTOR);
    return xd_least_seconds(job, &plan);
}

void xd_learn_bounds(xd_job *job, xd_det_problem *problem, xd_bounds bounds)
{
    XD_DETAIL(job, "doubles prove |det| <= 2^%.1f", bounds.det);
    problem->tightened = true;
    problem->residues.shape.bits = fmax(bounds.det, 0);
    problem->adjugate_bits = bounds.adjugate;
    xd_keep_bounds(job, problem);
}

exadet_status xd_tighten_det_bounds(xd_job *job, xd_det_problem *problem)
{
    if (problem->tightened)
        return EXADET_OK;
    xd_bounds bounds = {problem->residues.shape.bits, problem->adjugate_bits};
    xd_stage(job, "certified_bound");
    if (xd_fits(job->context, xd_tighten_bounds_bytes(job, problem->order, &problem->norms))) {
        TRY(xd_tighten_bounds(job, &bounds, problem->matrix, &problem->norms));
        xd_learn_bounds(job, problem, bounds);
    }
    problem->tightened = true;
    return EXADET_OK;
}

void xd_add_divisor(xd_det_problem *problem, mpz_srcptr divisor)
{
    mpz_lcm(problem->residues.divisor, problem->residues.divisor, divisor);
    xd_residues_set_divisor(&problem->residues, problem->residues.divisor);
}

exadet_status xd_count_even_factors(xd_job *job, xd_det_problem *problem)
{
    enum { RARE_COUNT = 5 }; /* a random matrix has so many once in ten million times */
    XD_ARENA(arena, job->context);
    size_t rank;
    mpz_ptr power;
    TRY(xd_new_integers(&arena, &power, 1));
    xd_job on_host = xd_job_on_host(job);
    mpz_t two;
    TRY(xd_rank_modulo(&on_host, &rank, problem->matrix, mpz_roinit_n(two, &(mp_limb_t){2}, 1)));
    /* A Kronecker product repeats a factor sqrt(n) times. Fewer leave only a short cofactor. */
    size_t count = problem->order - rank;
    problem->looks_composite = count >= RARE_COUNT && count * count >= problem->order;
    if (problem->looks_composite)
        XD_DETAIL(job, "%zu invariant factors are even", count);
    mpz_setbit(power, count);
    xd_add_divisor(problem, power);
    return EXADET_OK;
}

/* A short divisor may be all of a small determinant, which a few residues would show. */
void xd_learn_divisor(xd_job *job, xd_det_problem *problem, mpz_srcptr divisor)
{
    size_t bits = mpz_sizeinbase(divisor, 2);
    xd_add_tally(job, XD_DIVISOR_BITS, bits);
    XD_DETAIL(job, "lifting: a divisor of %zu bits", bits);
    problem->has_divisor = true;
    if (bits < XD_GUESS_BITS)
        problem->probe = 3;
    xd_add_divisor(problem, divisor);
}

exadet_status xd_make_guess(xd_det_problem *problem)
{
    enum { SPARE_BITS = 20 };
    double spare;
    TRY(xd_residues_to_integer(&problem->residues, problem->guess, &spare));
    problem->looks_singular = spare > SPARE_BITS && mpz_sgn(problem->guess) == 0;
    if (spare <= SPARE_BITS)
        mpz_set_ui(problem->guess, 0);
    return EXADET_OK;
}

exadet_status xd_conclude(xd_job *job, const xd_det_problem *problem)
{
    xd_stage(job, "crt");
    TRY(xd_residues_to_integer(&problem->residues, problem->det, NULL));
    if (xd_residues_needed(&problem->residues))
        xd_report_probable(job);
    return EXADET_OK;
}
