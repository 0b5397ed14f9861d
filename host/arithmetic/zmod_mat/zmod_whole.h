/* Whole products and powers, on the device that is fastest. What a GPU gives is checked. */
#ifndef EXADET_ZMOD_WHOLE_H
#define EXADET_ZMOD_WHOLE_H

#include "host/arithmetic/zmod_mat/zmod_mat.h"

/* c = a * b, where c overlaps neither. All three are on the host, or all live on the card, and may
 * then have several planes. */
exadet_status xd_zmod_product(xd_zmod *ring, xd_zmod_mat c, xd_zmod_mat a, xd_zmod_mat b);

/* For an exponent that is not negative. The power is where `a` is. */
exadet_status xd_zmod_power(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *power, xd_zmod_mat a,
                            mpz_srcptr exponent);

/* A square matrix by which a few rows are multiplied again and again. A card keeps its
 * transpose, which is then read only once for each product. */
typedef struct {
    xd_zmod_mat mat;
    xd_zmod_mat transpose;        /* it has no data unless a card has it */
    xd_zmod_mat vectors, weights; /* of the checks: the second is mat * vectors */
} xd_fixed_factor;

/* Whether so many products of so many rows each go to a card, which is then the ring's. */
bool xd_fixed_factor_takes_card(xd_zmod *ring, size_t order, size_t rows, size_t products,
                                bool counts_upload);

/* The first draws the vectors. The second also sends the transpose, unless the card fails. */
exadet_status xd_weigh_fixed_factor(xd_zmod *ring, xd_arena *arena, xd_fixed_factor *factor);
exadet_status xd_send_fixed_factor(xd_zmod *ring, xd_arena *arena, xd_fixed_factor *factor);

/* c = a * the factor. If c and a live on the card, the factor must have been sent. */
exadet_status xd_multiply_by_fixed(xd_zmod *ring, xd_zmod_mat c, xd_zmod_mat a,
                                   const xd_fixed_factor *factor);

#endif
