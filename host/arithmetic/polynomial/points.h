/* Evaluation and interpolation modulo a word-size prime, all in matrix products.
 *
 * The points are cosets of the roots of unity of an order L that is a power of two. A Vandermonde
 * matrix takes a polynomial to its remainder modulo x^L - c for each coset, and a Fourier transform
 * does the rest. Few points are wasted, and short polynomials need no roots at all. */
#ifndef EXADET_POINTS_H
#define EXADET_POINTS_H

#include "kernels/core.h"

/* Primes that are 1 modulo XD_LONGEST_COSET have XD_MOST_POINTS. */
enum { XD_LONGEST_COSET = 1 << 15, XD_MOST_POINTS = XD_SMALL_ORDER * XD_LONGEST_COSET };

typedef struct {
    uint32_t prime;
    size_t cosets, length;
    int32_t step, root; /* coset j is step^j times the powers of root */
} xd_points;

/* The length of a coset for at least `count` points in about `cosets` of them. */
size_t xd_coset_length(size_t count, size_t cosets);

/* With cosets of at most `length`. False if the prime lacks the roots. */
bool xd_find_points(xd_points *points, uint32_t prime, size_t count, size_t length);

/* Row k of `terms` holds the coefficients of x^k, and there are no more rows than points. `values`
 * gets a row for each point of `count` cosets from `first` on. Neither is padded. */
void xd_evaluate(const xd_core *core, const xd_points *points, int32_t *values, xd_block terms,
                 size_t first, size_t count);

/* Replaces the rows of values at all the points with `sign` times the terms. */
void xd_interpolate(const xd_core *core, const xd_points *points, int32_t *values, size_t width,
                    int32_t sign);

#endif
