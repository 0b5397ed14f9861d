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

/* In place, from the top down. */
static void multiply(xd_monic *f, xd_monic factor, mpz_srcptr modulus)
{
    for (size_t k = f->degree + factor.degree + 1; k-- > 0;) {
        mpz_ptr term = &f->terms[k];
        if (k > f->degree)
            mpz_set_ui(term, 0);
        else
            mpz_mul(term, term, factor.terms);
        for (size_t i = k > f->degree ? k - f->degree : 1; i <= xd_min(k, factor.degree); i++)
            mpz_addmul(term, &f->terms[k - i], &factor.terms[i]);
        if (modulus)
            mpz_mod(term, term, modulus);
    }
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
    multiply(product->modulus ? &product->group : &product->whole, factor, product->modulus);
    if (product->group.degree >= GROUP_DEGREE)
        xd_monic_value(product);
}
