/* The determinant and the invariant factors, each as a way to the other. The cost models decide how
 * far the factors are followed, unless the caller wants them all. */
#include <math.h>

#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/operations/det/det.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

static void take_product(xd_det_problem *problem, const xd_invariants *known)
{
    mpz_ptr product = known->spare + 1;
    xd_multiply_factors(known, product);
    xd_add_divisor(problem, product);
    if (mpz_sizeinbase(product, 2) >= XD_GUESS_BITS)
        problem->probe = 0;
}

/* What is left of `shared` without the primes that one word takes to a higher power. */
static void find_large_part(mpz_t large, mpz_t rest, mpz_t power, mpz_srcptr shared)
{
    uint32_t prime = 1;
    mpz_set(rest, shared);
    mpz_set(large, shared);
    for (size_t exponent; (exponent = xd_remove_next_prime(rest, &prime));) {
        mpz_ui_pow_ui(power, prime, exponent);
        if (exponent <= xd_most_levels(prime))
            mpz_divexact(large, large, power);
    }
}

exadet_status xd_follow_large_primes(xd_arena *arena, xd_det_factors *factors,
                                     xd_det_problem *problem, const xd_block_dixon *dixon,
                                     const xd_fraction *fraction, const xd_divisors *divisors)
{
    xd_job *job = dixon->job;
    TRY(xd_new_integers(arena, &factors->shared, 4));
    mpz_ptr shared = factors->shared, large = shared + 1;
    TRY(xd_shared_factor(job, shared, fraction));
    mpz_gcd(shared, shared, divisors->divisor);
    factors->known = problem->invariants;
    if (!factors->known && mpz_cmp_ui(shared, 1) == 0)
        return EXADET_OK;
    if (!factors->known)
        TRY(xd_new_invariants(arena, factors->known = &factors->own, problem->matrix,
                              problem->order));
    TRY(xd_learn_from_fraction(job, factors->known, fraction, divisors));

    /* The bound shows that a generic matrix has no room for its one large factor again. */
    find_large_part(large, shared + 2, shared + 3, shared);
    double room = problem->residues.shape.bits + 2 - (double)mpz_sizeinbase(divisors->divisor, 2);
    if (mpz_cmp_ui(large, 1) > 0 && (double)mpz_sizeinbase(large, 2) < room)
        TRY(xd_learn_repeated(dixon, factors->known, large,
                              problem->invariants ? INFINITY
                                                  : xd_finishing_seconds(job, problem, 0) / 2));
    take_product(problem, factors->known);
    return EXADET_OK;
}

/* What a prime will give is not known in advance. So primes are taken while each costs less than
 * the rest of the job, and until those that did not repay their time have used up a share of it. */
exadet_status xd_follow_small_primes(xd_job *job, const xd_det_factors *factors,
                                     xd_det_problem *problem)
{
    xd_invariants *known = factors->known;
    if (!known || !xd_fits(job->context, xd_local_form_bytes(problem->order)))
        return EXADET_OK;
    double finishing = xd_finishing_seconds(job, problem, 0), wasted = 0;
    for (uint32_t prime = 1;
         xd_residues_needed(&problem->residues) && xd_remove_next_prime(factors->shared, &prime);) {
        xd_local_form form = {prime,
                              xd_min(xd_valuation(known->factors, prime), xd_most_levels(prime))};
        if (form.levels == 0)
            continue;
        double seconds = xd_local_form_seconds(job, problem->order, &form), before = finishing;
        if (!problem->invariants &&
            (seconds > finishing || wasted > job->tuning->costs.local_form_patience * finishing))
            break;
        xd_stage(job, "local_forms");
        TRY(xd_learn_local_form(job, known, &form));
        take_product(problem, known);
        finishing = xd_finishing_seconds(job, problem, 0);
        wasted += fmax(0, seconds - (before - finishing));
    }
    return EXADET_OK;
}

exadet_status xd_find_invariants(xd_job *job, xd_arena *arena, xd_invariants *invariants,
                                 const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    mpz_ptr det;
    TRY(xd_new_invariants(arena, invariants, matrix, matrix->rows));
    TRY(xd_new_integers(&scratch, &det, 1));
    if (matrix->rows == 0)
        return EXADET_OK;
    double begun = xd_begin_part(job, 0.8);
    TRY(xd_plan_det(job, matrix, det, invariants));
    xd_end_part(job, begun);
    return xd_settle_factors(job, invariants, det);
}
