/* Invariant factors by elimination modulo a number. Each gcd that it finds is exact. */
#include <math.h>

#include "host/algorithms/invariants/invariants.h"
#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/budget.h"
#include "host/runtime/devices.h"
#include "host/runtime/report.h"

exadet_status xd_learn_local_form(xd_job *job, xd_invariants *known, xd_local_form *form)
{
    mpz_ptr power = known->spare + 1;
    TRY(xd_find_local_form(job, form, known->matrix, known->rank));
    xd_take_route(job, XD_BY_LOCAL_FORMS);
    xd_add_tally(job, XD_LOCAL_FACTORS, form->multiples[0]);
    XD_DETAIL(job, "local forms: %u divides %zu invariant factors", form->prime,
              form->multiples[0]);
    for (size_t level = form->levels, first = 0; level > 0; first = form->multiples[--level]) {
        mpz_ui_pow_ui(power, form->prime, level);
        xd_learn_factors(known, first, form->multiples[level - 1] - first, power);
    }
    return EXADET_OK;
}

exadet_status xd_learn_modulo(xd_job *job, xd_invariants *known, mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    xd_invariants gcds; /* from the smallest */
    xd_take_route(job, XD_BY_HOWELL);
    xd_add_tally(job, XD_WIDE_LOCAL_BITS, mpz_sizeinbase(modulus, 2));
    XD_DETAIL(job, "local forms: elimination modulo %zu bits", mpz_sizeinbase(modulus, 2));
    TRY(xd_new_invariants(&arena, &gcds, known->matrix, known->rank));
    TRY(xd_smith_modulo(job, gcds.factors, known->rank, known->matrix, modulus));
    for (size_t i = 0; i < known->rank; i++)
        xd_learn_factors(known, i, 1, &gcds.factors[known->rank - 1 - i]);
    return EXADET_OK;
}

double xd_learn_modulo_seconds(const xd_job *job, size_t order, size_t bits)
{
    double n = (double)order, primes = 2 * (double)bits / 24 + 1;
    if (!xd_fits(job->context, n * n * (3 * (double)bits / 8 + 24 + 3 * primes)))
        return INFINITY;
    return primes * job->tuning->costs.wide_elimination_lus * xd_lu_seconds(job, order) /
           (double)job->core->threads;
}

/* A multiple of a prime's power in a factor is usually far above it, so the modulus starts low and
 * is squared. It is enough once the factor in place `first` falls short of it at each prime that
 * the bound has more of. */
static exadet_status settle_widely(xd_job *job, xd_invariants *known, size_t first,
                                   mpz_srcptr bound, mpz_t modulus)
{
    XD_ARENA(arena, job->context);
    mpz_ptr more;
    TRY(xd_new_integers(&arena, &more, 3));
    mpz_ptr room = more + 1, part = more + 2;
    while (mpz_cmp_ui(modulus, 1) > 0) {
        TRY(xd_learn_modulo(job, known, modulus));
        mpz_divexact(more, bound, modulus);
        mpz_gcd(room, modulus, &known->factors[first]);
        mpz_divexact(room, modulus, room);
        xd_primary_part(part, more, room);
        if (mpz_cmp(part, more) == 0)
            break;
        mpz_mul(modulus, modulus, modulus);
        mpz_gcd(modulus, modulus, bound);
    }
    return EXADET_OK;
}

/* Nothing would check a GPU's part in this, so the host does it all. */
exadet_status xd_settle_primes(xd_job *job, xd_invariants *known, size_t first, mpz_srcptr bound)
{
    XD_ARENA(arena, job->context);
    mpz_ptr rest;
    if (first >= known->rank)
        return EXADET_OK;
    TRY(xd_new_integers(&arena, &rest, 4));
    mpz_ptr unsettled = rest + 1, modulus = rest + 2, power = rest + 3;
    xd_stage(job, "local_forms");
    xd_job on_host = xd_job_on_host(job);
    mpz_set(rest, bound);
    mpz_set_ui(unsettled, 1);
    mpz_set_ui(modulus, 1);
    uint32_t prime = 1;
    for (size_t exponent; (exponent = xd_remove_next_prime(rest, &prime, known->rank));) {
        xd_local_form form = {prime, xd_min(exponent, xd_most_levels(prime))};
        TRY(xd_learn_local_form(&on_host, known, &form));
        if (form.levels == exponent || form.multiples[form.levels - 1] <= first)
            continue;
        mpz_ui_pow_ui(power, prime, exponent);
        mpz_mul(unsettled, unsettled, power);
        mpz_ui_pow_ui(power, prime, xd_min(exponent, 2 * form.levels + 1));
        mpz_mul(modulus, modulus, power);
    }
    mpz_mul(unsettled, unsettled, rest);
    xd_primary_part(power, rest, known->factors); /* these start from their known power */
    mpz_divexact(rest, rest, power);
    mpz_gcd(power, power, known->factors);
    mpz_mul(modulus, modulus, power);
    mpz_mul(modulus, modulus, rest);
    return settle_widely(&on_host, known, first, unsettled, modulus);
}

/* Let c be what the known factors f leave of the determinant. Only the primes of c are unsettled,
 * and the second factor divides f[1] c. It also divides the first, so its square divides det A. The
 * first is then what the others leave. */
exadet_status xd_settle_factors(xd_job *job, xd_invariants *known, mpz_srcptr det)
{
    XD_ARENA(arena, job->context);
    mpz_ptr cofactor;
    TRY(xd_new_integers(&arena, &cofactor, 4));
    mpz_ptr product = cofactor + 1, bound = cofactor + 2, rest = cofactor + 3;
    xd_multiply_factors(known, product);
    if (!mpz_divisible_p(det, product))
        return xd_fail_check(job);
    mpz_divexact(cofactor, det, product);
    mpz_abs(cofactor, cofactor);
    if (known->rank > 1 && mpz_cmp_ui(cofactor, 1) > 0) {
        mpz_mul(product, cofactor, &known->factors[1]);
        xd_primary_part(bound, product, cofactor);
        mpz_set(rest, bound);
        for (uint32_t prime = 1; xd_remove_next_prime(rest, &prime, known->rank);)
            if (xd_valuation(det, prime) == 1)
                mpz_divexact_ui(bound, bound, prime);
        TRY(xd_settle_primes(job, known, 1, bound));
    }
    xd_multiply_factors(known, product);
    if (!mpz_divisible_p(det, product))
        return xd_fail_check(job);
    mpz_divexact(cofactor, det, product);
    mpz_mul(cofactor, cofactor, known->factors);
    mpz_abs(cofactor, cofactor);
    xd_learn_factors(known, 0, 1, cofactor);
    return EXADET_OK;
}
