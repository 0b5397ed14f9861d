/* Roots and irreducibility of a short monic polynomial, modulo a prime below 2^24. */
#ifndef EXADET_ROOTS_H
#define EXADET_ROOTS_H

#include "host/base/matrix.h"

enum { XD_MOST_ROOTS = 128 };

typedef struct {
    size_t length;
    uint32_t prime, at[XD_MOST_ROOTS + 1]; /* from degree 0 up, in [0, prime) */
} xd_short_poly;

/* From a row of integers. */
xd_short_poly xd_short_poly_of(const exadet_matrix *coefficients, uint32_t prime);

/* Whether it has as many distinct roots as its degree. */
bool xd_splits(const xd_short_poly *f);

/* Those roots, as signed residues. The prime is odd. */
void xd_find_roots(int32_t *roots, const xd_short_poly *f);

bool xd_is_irreducible(const xd_short_poly *f);

/* A model of the time of xd_splits. */
static inline double xd_splitting_seconds(size_t degree)
{
    return 3e-8 * (double)((degree + 8) * (degree + 8));
}

#endif
