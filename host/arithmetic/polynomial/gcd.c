#include "host/arithmetic/polynomial/gcd.h"

#include "host/arithmetic/polynomial/packing.h"
#include "host/arithmetic/zmod_mat/zmod_mat.h"
#include "host/base/budget.h"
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

/* Two polynomials modulo a prime, as rows. */
typedef struct {
    xd_zmod ring;
    xd_zmod_mat rest, divisor;
    mp_limb_t *inverse, *factor; /* the first is that of the divisor's leading coefficient */
} division;

static exadet_status open_division(xd_job *job, xd_arena *arena, division *work, xd_coefficients a,
                                   xd_coefficients b, mpz_srcptr prime)
{
    TRY(xd_new_zmod(job, arena, &work->ring, prime, 1));
    TRY(xd_new_scalars(&work->ring, arena, &work->inverse, 2));
    work->factor = work->inverse + work->ring.limbs;
    TRY(load_row(&work->ring, arena, &work->rest, a));
    return load_row(&work->ring, arena, &work->divisor, b);
}

/* Leaves the remainder. The quotient may be NULL. */
static exadet_status divide_rows(division *work, mpz_ptr quotient)
{
    xd_zmod *ring = &work->ring;
    size_t length = work->divisor.cols;
    mpz_t view;
    xd_zmod_get(ring, work->factor, work->divisor, 0, length - 1);
    if (!xd_scalar_invert(ring, work->inverse, work->factor))
        return XD_FAIL_WITH(ring->job->context, EXADET_CAUSE_NOT_PRIME, EXADET_ERROR_ARGUMENT,
                            "the modulus is not prime");
    for (; work->rest.cols >= length; work->rest.cols--) {
        size_t power = work->rest.cols - length;
        xd_zmod_get(ring, work->factor, work->rest, 0, work->rest.cols - 1);
        xd_scalar_times(ring, work->factor, work->factor, work->inverse);
        if (quotient)
            mpz_set(quotient + power, xd_scalar_view(ring, view, work->factor));
        xd_zmod_subtract_multiple(ring, xd_columns(work->rest, power, length), work->factor,
                                  work->divisor);
        if (ring->status != EXADET_OK || xd_is_halted(ring->core, 10 * length))
            return xd_zmod_poll(ring);
    }
    work->rest.cols = xd_zmod_length(work->rest, 0);
    return EXADET_OK;
}

/* Euclid's algorithm, for an `a` that is not zero modulo the prime. */
static exadet_status gcd_modulo(xd_job *job, xd_arena *arena, xd_coefficients *gcd,
                                xd_coefficients a, xd_coefficients b, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    division work;
    mpz_t view;
    TRY(open_division(job, &scratch, &work, b, a, prime));
    TRY(divide_rows(&work, NULL));
    while (work.rest.cols) {
        xd_zmod_mat kept = work.divisor;
        work.divisor = work.rest;
        work.rest = kept;
        TRY(divide_rows(&work, NULL));
    }
    TRY(xd_new_integers(arena, &gcd->at, gcd->length = work.divisor.cols));
    for (size_t k = 0; k < gcd->length; k++) {
        xd_zmod_get(&work.ring, work.factor, work.divisor, 0, k);
        xd_scalar_times(&work.ring, work.factor, work.factor, work.inverse);
        mpz_set(gcd->at + k, xd_scalar_view(&work.ring, view, work.factor));
    }
    return EXADET_OK;
}

static size_t bits_of(xd_coefficients a)
{
    size_t bits = 0;
    for (size_t k = 0; k < a.length; k++)
        bits = xd_max(bits, mpz_sizeinbase(a.at + k, 2));
    return bits;
}

static void pack(mpz_ptr parts, xd_coefficients a, size_t limbs)
{
    xd_packing packing = xd_begin_packing(parts, limbs, a.length);
    for (size_t k = 0; k < a.length; k++)
        xd_put_digit(&packing, k, a.at + k);
    xd_end_packing(&packing);
}

/* If b divides a, so does its value at a power of two. The digits of that quotient are the
 * coefficients q if they are so short that those of q b are digits too. Otherwise the base was too
 * small. */
static exadet_status divide_values(xd_job *job, bool *divides, xd_coefficients q, xd_coefficients a,
                                   xd_coefficients b)
{
    enum { SUM_BITS = 24 }; /* for the limit on a degree, and a sign */
    XD_ARENA(arena, job->context);
    mpz_ptr values;
    TRY(xd_new_integers(&arena, &values, 3));
    for (size_t limbs = (xd_max(bits_of(a), bits_of(b)) + SUM_BITS) / 64 + 1;; limbs *= 2) {
        TRY(xd_poll(job));
        TRY(xd_require_memory(job->context,
                              XD_GMP_COPIES * sizeof(mp_limb_t) * (double)(limbs * a.length)));
        TRY(xd_try_gmp_room(job->context, limbs * a.length));
        pack(values, a, limbs);
        pack(values + 1, b, limbs);
        mpz_tdiv_qr(values, values + 2, values, values + 1);
        if (!(*divides = mpz_sgn(values + 2) == 0))
            return EXADET_OK;
        xd_unpacking digits = {values, limbs};
        while (digits.place < q.length && xd_take_digit(&digits, q.at + digits.place))
            continue;
        if (digits.place == q.length && !xd_take_digit(&digits, values + 2) &&
            bits_of(q) + bits_of(b) + SUM_BITS <= 64 * limbs)
            return EXADET_OK;
    }
}

exadet_status xd_exact_quotient(xd_job *job, xd_arena *arena, xd_coefficients *quotient,
                                xd_coefficients a, xd_coefficients b, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    xd_coefficients found;
    division work;
    bool divides;
    *quotient = (xd_coefficients){0};
    if (a.length < b.length)
        return EXADET_OK;
    TRY(xd_new_integers(arena, &found.at, found.length = a.length - b.length + 1));
    if (prime) {
        TRY(open_division(job, &scratch, &work, a, b, prime));
        TRY(divide_rows(&work, found.at));
        divides = work.rest.cols == 0;
    } else {
        TRY(divide_values(job, &divides, found, a, b));
    }
    if (divides)
        *quotient = found;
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
