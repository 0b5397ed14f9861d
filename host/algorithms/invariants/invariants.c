#include "host/algorithms/invariants/invariants.h"

#include "host/base/primes.h"

exadet_status xd_new_invariants(xd_arena *arena, xd_invariants *known, const exadet_matrix *matrix,
                                size_t rank)
{
    *known = (xd_invariants){.matrix = matrix, .rank = rank};
    TRY(xd_new_integers(arena, &known->factors, rank));
    for (size_t i = 0; i < rank; i++)
        mpz_set_ui(&known->factors[i], 1);
    return xd_new_integers(arena, &known->spare, 2);
}

/* Most factors are repeated, and a run of them shares one lcm. */
void xd_learn_factors(xd_invariants *known, size_t first, size_t count, mpz_srcptr divisor)
{
    if (count == 0 || mpz_cmp_ui(divisor, 1) == 0)
        return;
    mpz_ptr before = known->spare;
    mpz_set_ui(before, 0);
    for (mpz_ptr factor = known->factors + first; factor < known->factors + first + count;
         factor++) {
        if (mpz_cmp(factor, before) == 0) {
            mpz_set(factor, factor - 1);
            continue;
        }
        mpz_set(before, factor);
        mpz_lcm(factor, factor, divisor);
    }
    known->count = xd_max(known->count, first + count);
}

void xd_multiply_factors(const xd_invariants *known, mpz_t product)
{
    mpz_set_ui(product, 1);
    for (size_t end = known->count, first; end > 0; end = first) {
        for (first = end - 1;
             first > 0 && mpz_cmp(&known->factors[first - 1], &known->factors[first]) == 0;)
            first--;
        mpz_pow_ui(known->spare, &known->factors[first], end - first);
        mpz_mul(product, product, known->spare);
    }
}

/* The trial divisions take about as long as one elimination of that order. */
static uint64_t trial_limit(size_t order)
{
    enum { LEAST = 64, MODERATE = 1 << 11, MOST = 1 << 16 };
    return xd_min(xd_min(LEAST + 2 * order * order, MODERATE + order * order * order / MODERATE),
                  MOST);
}

size_t xd_remove_next_prime(mpz_t x, uint32_t *prime, size_t order)
{
    uint64_t q = *prime + 1, limit = trial_limit(order);
    for (; q < limit && mpz_cmp_ui(x, q * q) >= 0; q++)
        if ((q < 6 || (q % 2 && q % 3 && q % 5)) && mpz_divisible_ui_p(x, q))
            break;
    if (q >= limit || mpz_cmp_ui(x, q * q) < 0) {
        if (mpz_cmp_ui(x, XD_MODULUS_LIMIT) >= 0 || !xd_is_prime((uint32_t)mpz_get_ui(x)))
            return 0;
        q = mpz_get_ui(x);
    }
    mp_limb_t limb = q;
    mpz_t view;
    *prime = (uint32_t)q;
    return mpz_remove(x, x, mpz_roinit_n(view, &limb, 1));
}

bool xd_shorten_by_primes(mpz_t x, size_t bits, size_t order)
{
    for (uint32_t prime = 1; mpz_sizeinbase(x, 2) > bits;)
        if (!xd_remove_next_prime(x, &prime, order))
            return false;
    return true;
}

size_t xd_valuation(mpz_srcptr x, uint32_t prime)
{
    mp_limb_t limb = prime;
    mpz_t view, rest;
    mpz_init(rest);
    size_t exponent = mpz_remove(rest, x, mpz_roinit_n(view, &limb, 1));
    mpz_clear(rest);
    return exponent;
}
