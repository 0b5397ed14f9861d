#include "host/arithmetic/integer/monic_product.h"

#include "host/base/context.h"

enum { GROUP_DEGREE = 16 };

exadet_status xd_new_monic_product(xd_arena *arena, xd_monic_product *product, size_t degree,
                                   mpz_srcptr modulus)
{
    *product = (xd_monic_product){.modulus = modulus};
    TRY(xd_new_integers(arena, &product->whole.terms, 2 * (degree + 1)));
    product->group.terms = product->whole.terms + degree + 1;
    mpz_set_ui(product->whole.terms, 1);
    mpz_set_ui(product->group.terms, 1);
    return EXADET_OK;
}

/* Replaces term k of f with that of the product. */
static void set_term(xd_monic f, size_t k, xd_monic factor, mpz_srcptr modulus)
{
    mpz_ptr term = &f.terms[k];
    if (k > f.degree)
        mpz_set_ui(term, 0);
    else
        mpz_mul(term, term, factor.terms);
    for (size_t i = k > f.degree ? k - f.degree : 1; i <= xd_min(k, factor.degree); i++)
        mpz_addmul(term, &f.terms[k - i], &factor.terms[i]);
    if (modulus)
        mpz_mod(term, term, modulus);
}

/* The same for terms in [0, word), where GMP's calls would cost ten times the products. A sum below
 * word^2 has room for one more product. */
static void set_word_term(xd_monic f, size_t k, xd_monic factor, mp_limb_t word)
{
    unsigned __int128 sum = 0, square = (unsigned __int128)word * word;
    for (size_t i = k > f.degree ? k - f.degree : 0; i <= xd_min(k, factor.degree); i++) {
        sum +=
            (unsigned __int128)mpz_getlimbn(&f.terms[k - i], 0) * mpz_getlimbn(&factor.terms[i], 0);
        sum -= sum >= square ? square : 0;
    }
    mpz_set_ui(&f.terms[k], (mp_limb_t)(sum % word));
}

/* In place, from the top down. */
static void multiply(xd_monic *f, xd_monic factor, mpz_srcptr modulus)
{
    bool is_word = modulus && mpz_sizeinbase(modulus, 2) < 64;
    for (size_t k = f->degree + factor.degree + 1; k-- > 0;)
        if (is_word)
            set_word_term(*f, k, factor, mpz_getlimbn(modulus, 0));
        else
            set_term(*f, k, factor, modulus);
    f->degree += factor.degree;
}

xd_monic xd_monic_value(xd_monic_product *product)
{
    if (product->group.degree > 0)
        multiply(&product->whole, product->group, product->modulus);
    product->group.degree = 0;
    mpz_set_ui(product->group.terms, 1);
    return product->whole;
}

void xd_multiply_monic(xd_monic_product *product, xd_monic factor)
{
    for (size_t i = 0; product->modulus && i < factor.degree; i++)
        mpz_mod(&factor.terms[i], &factor.terms[i], product->modulus);
    multiply(product->modulus ? &product->group : &product->whole, factor, product->modulus);
    if (product->group.degree >= GROUP_DEGREE)
        xd_monic_value(product);
}
