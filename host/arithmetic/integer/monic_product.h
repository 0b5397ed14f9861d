/* The product of many monic polynomials, over the integers or modulo M. */
#ifndef EXADET_MONIC_PRODUCT_H
#define EXADET_MONIC_PRODUCT_H

#include "host/base/arena.h"

typedef struct {
    mpz_ptr terms; /* from degree 0 up */
    size_t degree;
} xd_monic;

/* Modulo M, short factors wait in a group, so that the long product is reduced less often. */
typedef struct {
    xd_monic whole, group;
    mpz_srcptr modulus; /* or NULL */
} xd_monic_product;

/* It starts as 1, and may reach this degree. */
exadet_status xd_new_monic_product(xd_arena *arena, xd_monic_product *product, size_t degree,
                                   mpz_srcptr modulus);

/* Modulo M, it reduces the terms of the factor. */
void xd_multiply_monic(xd_monic_product *product, xd_monic factor);

/* The product so far. Modulo M, its terms are in [0, M). */
xd_monic xd_monic_value(xd_monic_product *product);

static inline size_t xd_monic_degree(const xd_monic_product *product)
{
    return product->whole.degree + product->group.degree;
}

#endif
