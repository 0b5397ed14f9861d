#include "host/arithmetic/polynomial/gcd.h"

#include "host/arithmetic/zmod_mat/zmod_mat.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"

static mpz_ptr leading(xd_coefficients a)
{
    return a.at + a.length - 1;
}

static exadet_status load_row(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *row, xd_coefficients a)
{
    mpz_ptr residue;
    mp_limb_t *scalar;
    TRY(xd_new_integers(arena, &residue, 1));
    TRY(xd_new_scalars(ring, arena, &scalar, 1));
    TRY(xd_new_zmod_mat(ring, arena, row, 1, a.length));
    for (size_t k = 0; k < a.length; k++) {
        mpz_mod(residue, a.at + k, ring->value);
        for (size_t i = 0; i < ring->limbs; i++)
            scalar[i] = mpz_getlimbn(residue, (mp_size_t)i);
        xd_zmod_set(ring, *row, 0, k, scalar);
    }
    row->cols = xd_zmod_length(*row, 0);
    return EXADET_OK;
}

/* Euclid's algorithm, for an `a` that is not zero modulo the prime. */
static exadet_status gcd_modulo(xd_job *job, xd_arena *arena, xd_coefficients *gcd,
                                xd_coefficients a, xd_coefficients b, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    xd_zmod ring;
    xd_zmod_mat divisor, rest;
    mp_limb_t *inverse;
    mpz_t view;
    TRY(xd_new_zmod(job, &scratch, &ring, prime, 1));
    TRY(xd_new_scalars(&ring, &scratch, &inverse, 2));
    TRY(load_row(&ring, &scratch, &divisor, a));
    TRY(load_row(&ring, &scratch, &rest, b));
    mp_limb_t *factor = inverse + ring.limbs;
    for (;;) {
        xd_zmod_get(&ring, factor, divisor, 0, divisor.cols - 1);
        if (!xd_scalar_invert(&ring, inverse, factor))
            return XD_FAIL_WITH(job->context, EXADET_CAUSE_NOT_PRIME, EXADET_ERROR_ARGUMENT,
                                "the modulus is not prime");
        while (rest.cols >= divisor.cols) {
            xd_zmod_get(&ring, factor, rest, 0, rest.cols - 1);
            xd_scalar_times(&ring, factor, factor, inverse);
            xd_zmod_subtract_multiple(
                &ring, xd_columns(rest, rest.cols - divisor.cols, divisor.cols), factor, divisor);
            rest.cols--;
        }
        if (ring.status != EXADET_OK || xd_is_halted(job->core, 10 * divisor.cols))
            return xd_zmod_poll(&ring);
        if ((rest.cols = xd_zmod_length(rest, 0)) == 0)
            break;
        xd_zmod_mat kept = divisor;
        divisor = rest;
        rest = kept;
    }
    TRY(xd_new_integers(arena, &gcd->at, gcd->length = divisor.cols));
    for (size_t k = 0; k < gcd->length; k++) {
        xd_zmod_get(&ring, factor, divisor, 0, k);
        xd_scalar_times(&ring, factor, factor, inverse);
        mpz_set(gcd->at + k, xd_scalar_view(&ring, view, factor));
    }
    return EXADET_OK;
}

exadet_status xd_exact_quotient(xd_job *job, xd_arena *arena, xd_coefficients *quotient,
                                xd_coefficients a, xd_coefficients b, mpz_srcptr prime)
{
    mpz_ptr rest;
    *quotient = (xd_coefficients){0};
    if (a.length < b.length)
        return EXADET_OK;
    TRY(xd_new_integers(arena, &rest, a.length + 1));
    mpz_ptr inverse = rest + a.length;
    size_t degree = b.length - 1;
    for (size_t k = 0; k < a.length; k++)
        mpz_set(rest + k, a.at + k);
    if (prime)
        mpz_invert(inverse, leading(b), prime);
    for (size_t k = a.length; k-- > 0;) {
        if (prime) {
            mpz_mul(rest + k, rest + k, inverse);
            mpz_mod(rest + k, rest + k, prime);
        }
        if (k < degree ? mpz_sgn(rest + k) != 0 : !prime && !mpz_divisible_p(rest + k, leading(b)))
            return EXADET_OK;
        if (!prime)
            mpz_divexact(rest + k, rest + k, leading(b));
        for (size_t j = 0; mpz_sgn(rest + k) && j < degree; j++)
            mpz_submul(rest + k - degree + j, rest + k, b.at + j);
        if (xd_is_halted(job->core, 1000 * degree))
            return xd_poll(job);
    }
    *quotient = (xd_coefficients){rest + degree, a.length - degree};
    return EXADET_OK;
}

/* Takes in `scale` times one more image, by Chinese remaindering. Tells whether that has changed
 * nothing. */
static bool absorb(xd_coefficients lifted, mpz_t modulus, xd_coefficients image, mpz_srcptr scale,
                   uint64_t prime)
{
    uint64_t factor = mpz_fdiv_ui(scale, prime);
    uint64_t inverse = xd_word_inverse(mpz_fdiv_ui(modulus, prime), prime);
    bool agrees = true;
    for (size_t k = 0; k < lifted.length; k++) {
        uint64_t gap = xd_word_minus(mpz_get_ui(image.at + k) * factor % prime,
                                     mpz_fdiv_ui(lifted.at + k, prime), prime);
        uint64_t digit = gap * inverse % prime;
        agrees &= digit == 0;
        if (digit > prime / 2)
            mpz_submul_ui(lifted.at + k, modulus, prime - digit);
        else
            mpz_addmul_ui(lifted.at + k, modulus, digit);
    }
    mpz_mul_ui(modulus, modulus, prime);
    return agrees;
}

/* Makes the candidate primitive, and tells whether it then divides both. */
static exadet_status try_candidate(xd_job *job, bool *divides, xd_coefficients candidate,
                                   xd_coefficients a, xd_coefficients b)
{
    XD_ARENA(arena, job->context);
    xd_coefficients quotient;
    mpz_ptr content;
    TRY(xd_new_integers(&arena, &content, 1));
    for (size_t k = 0; k < candidate.length; k++)
        mpz_gcd(content, content, candidate.at + k);
    if (mpz_sgn(leading(candidate)) < 0)
        mpz_neg(content, content);
    for (size_t k = 0; k < candidate.length; k++)
        mpz_divexact(candidate.at + k, candidate.at + k, content);
    TRY(xd_exact_quotient(job, &arena, &quotient, a, candidate, NULL));
    if (quotient.at)
        TRY(xd_exact_quotient(job, &arena, &quotient, b, candidate, NULL));
    *divides = quotient.at;
    return EXADET_OK;
}

/* Brown's method. Modulo a prime that leaves the degree of `a` as it is, the gcd has at least the
 * true degree. So a candidate of such a degree that divides both is the gcd. */
exadet_status xd_polynomial_gcd(xd_job *job, xd_arena *arena, xd_coefficients *gcd,
                                xd_coefficients a, xd_coefficients b, mpz_srcptr prime)
{
    mpz_ptr scale;
    if (prime)
        return gcd_modulo(job, arena, gcd, a, b, prime);
    TRY(xd_new_integers(arena, &scale, 3));
    mpz_ptr modulus = scale + 1, word = scale + 2;
    gcd->length = SIZE_MAX;
    for (size_t next = 0;; next++) {
        XD_ARENA(scratch, job->context);
        xd_coefficients image = {0};
        uint32_t p;
        bool is_found;
        TRY(xd_get_primes(job, &p, next, 1));
        if (mpz_divisible_ui_p(leading(a), p))
            continue;
        mpz_set_ui(word, p);
        TRY(gcd_modulo(job, &scratch, &image, a, b, word));
        if (image.length < gcd->length) {
            TRY(xd_new_integers(arena, &gcd->at, gcd->length = image.length));
            mpz_set_ui(modulus, 1);
        }
        if (image.length == 1) {
            mpz_set_ui(gcd->at, 1);
            return EXADET_OK;
        }
        if (mpz_sgn(scale) == 0)
            mpz_gcd(scale, leading(a), leading(b));
        if (image.length > gcd->length || !absorb(*gcd, modulus, image, scale, p))
            continue;
        for (size_t k = 0; k < image.length; k++)
            mpz_set(image.at + k, gcd->at + k);
        TRY(try_candidate(job, &is_found, image, a, b));
        for (size_t k = 0; is_found && k < image.length; k++)
            mpz_swap(gcd->at + k, image.at + k);
        if (is_found)
            return EXADET_OK;
    }
}
