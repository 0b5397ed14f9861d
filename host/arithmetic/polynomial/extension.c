#include "host/arithmetic/polynomial/extension.h"

#include <math.h>

#include "host/base/budget.h"

enum { PRODUCT_WORK = 1000 }; /* a call of GMP, in multiply-adds */

exadet_status xd_new_extension(const xd_job *job, xd_arena *arena, xd_extension *ring,
                               const exadet_matrix *polynomial, mpz_srcptr modulus)
{
    size_t k = polynomial->cols - 1;
    *ring = (xd_extension){.job = job, .degree = k, .modulus = modulus};
    TRY(xd_new_integers(arena, &ring->lower, 4 * k));
    ring->spare = ring->lower + k;
    for (size_t j = 0; j < k; j++) {
        xd_view view;
        mpz_set(ring->lower + j, xd_entry(&view, polynomial, 0, j));
        if (modulus)
            mpz_mod(ring->lower + j, ring->lower + j, modulus);
    }
    return EXADET_OK;
}

void xd_set_element(const xd_extension *ring, mpz_ptr to, mpz_srcptr from)
{
    for (size_t j = 0; j < ring->degree; j++)
        mpz_set(to + j, from + j);
}

void xd_set_element_to_one(const xd_extension *ring, mpz_ptr x)
{
    for (size_t j = 0; j < ring->degree; j++)
        mpz_set_ui(x + j, j == 0);
}

/* Moves the remainder of the first `count` spare integers to x. */
static void reduce(const xd_extension *ring, mpz_ptr x, size_t count)
{
    size_t k = ring->degree;
    for (size_t i = count; i-- > 0;) {
        mpz_ptr top = ring->spare + i;
        if (ring->modulus)
            mpz_mod(top, top, ring->modulus);
        for (size_t j = 0; i >= k && mpz_sgn(top) && j < k; j++)
            mpz_submul(top - k + j, top, ring->lower + j);
        if (i < k)
            mpz_swap(x + i, top);
    }
}

void xd_times_generator(const xd_extension *ring, mpz_ptr x)
{
    mpz_set_ui(ring->spare, 0);
    for (size_t j = 0; j < ring->degree; j++)
        mpz_swap(ring->spare + j + 1, x + j);
    reduce(ring, x, ring->degree + 1);
}

void xd_times_element(const xd_extension *ring, mpz_ptr x, mpz_srcptr y)
{
    size_t k = ring->degree;
    if (xd_is_halted(ring->job->core, PRODUCT_WORK * k * k))
        return;
    for (size_t j = 0; j < 2 * k - 1; j++)
        mpz_set_ui(ring->spare + j, 0);
    for (size_t i = 0; i < k; i++)
        for (size_t j = 0; mpz_sgn(x + i) && j < k; j++)
            mpz_addmul(ring->spare + i + j, x + i, y + j);
    reduce(ring, x, 2 * k - 1);
}

exadet_status xd_require_element_room(const xd_extension *ring, double limbs)
{
    const double most_limbs = 0x1p28; /* GMP counts them in an int */
    exadet_context *context = ring->job->context;
    double bytes = XD_GMP_COPIES * sizeof(mp_limb_t) * limbs;
    if (limbs < XD_LONG_LIMBS)
        return EXADET_OK;
    TRY(xd_require_memory(context, bytes));
    return limbs < most_limbs ? xd_try_gmp_room(context, (size_t)limbs)
                              : xd_out_of_memory(context, bytes);
}

double xd_element_limbs(const xd_extension *ring, mpz_srcptr x)
{
    size_t limbs = 0;
    for (size_t j = 0; j < ring->degree; j++)
        limbs += mpz_size(x + j);
    return (double)limbs;
}

/* Coefficients that are long have begun to grow in proportion to the exponent, so they tell early
 * that the result will not fit. */
exadet_status xd_times_power(const xd_extension *ring, mpz_ptr x, mpz_srcptr y, uint64_t exponent)
{
    mpz_ptr square = ring->spare + 2 * ring->degree;
    if (exponent)
        xd_set_element(ring, square, y);
    for (; exponent; exponent /= 2) {
        if (!ring->modulus) {
            double limbs = xd_element_limbs(ring, square),
                   grown = limbs - 16 * (double)ring->degree;
            TRY(xd_require_element_room(ring, xd_element_limbs(ring, x) +
                                                  fmax(limbs, grown * (double)exponent)));
        }
        if (exponent % 2)
            xd_times_element(ring, x, square);
        if (exponent > 1)
            xd_times_element(ring, square, square);
    }
    return EXADET_OK;
}
