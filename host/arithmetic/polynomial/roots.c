#include "host/arithmetic/polynomial/roots.h"

#include "kernels/scalar.h"

/* A polynomial that is not reduced yet. Each term is a sum of at most 2^8 products below 2^48. */
typedef struct {
    size_t length;
    uint64_t at[2 * XD_MOST_ROOTS + 1];
} sums;

xd_short_poly xd_short_poly_of(const exadet_matrix *coefficients, uint32_t prime)
{
    xd_short_poly f = {.length = coefficients->cols, .prime = prime};
    for (size_t k = 0; k < f.length; k++) {
        xd_view view;
        f.at[k] = (uint32_t)mpz_fdiv_ui(xd_entry(&view, coefficients, 0, k), prime);
    }
    return f;
}

static void load(sums *to, const xd_short_poly *from)
{
    to->length = from->length;
    for (size_t k = 0; k < from->length; k++)
        to->at[k] = from->at[k];
}

/* By a monic f. The quotient is left in `a`, from the degree of f on. */
static void divide(xd_short_poly *rest, sums *a, const xd_short_poly *f)
{
    size_t degree = f->length - 1;
    uint32_t p = rest->prime = f->prime;
    for (size_t i = a->length; i-- > degree;) {
        uint32_t opposite = p - (uint32_t)(a->at[i] %= p);
        for (size_t j = 0; j < degree; j++)
            a->at[i - degree + j] += (uint64_t)opposite * f->at[j];
    }
    rest->length = 0;
    for (size_t k = 0; k < xd_min(degree, a->length); k++)
        if ((rest->at[k] = (uint32_t)(a->at[k] % p)))
            rest->length = k + 1;
}

static void multiply(xd_short_poly *a, const xd_short_poly *b, const xd_short_poly *f)
{
    sums product;
    product.length = a->length && b->length ? a->length + b->length - 1 : 0;
    for (size_t k = 0; k < product.length; k++)
        product.at[k] = 0;
    for (size_t i = 0; i < a->length; i++)
        for (size_t j = 0; j < b->length; j++)
            product.at[i + j] += (uint64_t)a->at[i] * b->at[j];
    divide(a, &product, f);
}

static xd_short_poly power(xd_short_poly base, uint32_t exponent, const xd_short_poly *f)
{
    xd_short_poly result = {1, f->prime, {1}};
    for (int bit = 31 - __builtin_clz(exponent); bit >= 0; bit--) {
        multiply(&result, &result, f);
        if (exponent >> bit & 1)
            multiply(&result, &base, f);
    }
    return result;
}

/* The monic gcd of f and g - x^k. */
static xd_short_poly common_part(const xd_short_poly *f, xd_short_poly g, size_t k)
{
    uint32_t p = f->prime;
    xd_short_poly a = *f, rest;
    sums work;
    while (g.length <= k)
        g.at[g.length++] = 0;
    load(&work, &g);
    work.at[k] += p - 1;
    for (divide(&rest, &work, &a); rest.length; divide(&rest, &work, &a)) {
        uint64_t scale = xd_word_inverse(rest.at[rest.length - 1], p);
        load(&work, &a);
        a.length = rest.length;
        for (size_t j = 0; j < rest.length; j++)
            a.at[j] = (uint32_t)(rest.at[j] * scale % p);
    }
    return a;
}

/* x^p - x is the product of all x - a. */
bool xd_splits(const xd_short_poly *f)
{
    xd_short_poly image = power((xd_short_poly){2, f->prime, {0, 1}}, f->prime, f);
    return f->length == 2 || (image.length == 2 && image.at[0] == 0 && image.at[1] == 1);
}

/* Cantor and Zassenhaus: the roots r for which r + a is a square are about half of them. Some a
 * tells any two roots apart. */
void xd_find_roots(int32_t *roots, const xd_short_poly *f)
{
    uint32_t p = f->prime;
    xd_short_poly part = *f, rest;
    sums quotient;
    if (f->length == 2) {
        *roots = xd_mod(-(int64_t)f->at[0], p);
        return;
    }
    for (uint32_t a = 0; part.length == f->length || part.length == 1; a++)
        part = common_part(f, power((xd_short_poly){2, p, {a, 1}}, p / 2, f), 0);
    size_t degree = part.length - 1;
    load(&quotient, f);
    divide(&rest, &quotient, &part);
    rest.length = f->length - degree;
    for (size_t k = 0; k < rest.length; k++)
        rest.at[k] = (uint32_t)quotient.at[degree + k];
    xd_find_roots(roots, &part);
    xd_find_roots(roots + degree, &rest);
}

/* Each irreducible factor of degree d divides x^(p^d) - x. */
bool xd_is_irreducible(const xd_short_poly *f)
{
    xd_short_poly image = {2, f->prime, {0, 1}};
    for (size_t d = 1; 2 * d < f->length; d++) {
        image = power(image, f->prime, f);
        if (common_part(f, image, 1).length > 1)
            return false;
    }
    return true;
}
