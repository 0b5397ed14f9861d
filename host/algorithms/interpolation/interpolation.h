/* Minors of a matrix of polynomials, by evaluation and interpolation modulo word-size primes.
 *
 * The caller bounds their degrees and their coefficients. The values on a grid for those degrees
 * determine them modulo a prime, and enough primes determine them over the integers. No choice of
 * points or primes can change the result. */
#ifndef EXADET_INTERPOLATION_H
#define EXADET_INTERPOLATION_H

#include "host/algorithms/interpolation/point_minors.h"
#include "host/arithmetic/polynomial/grid.h"
#include "host/base/polynomials.h"

enum { XD_MOST_AXES = 256 };

typedef struct {
    const exadet_matrix *matrix; /* with no negative powers; its denominators are ignored */
    xd_monomials monomials;
    xd_point_shape shape;
    size_t order;  /* for ranks: the least that would be news */
    size_t linear; /* the variable of a pencil, which has no axis */

    /* A variable with no axis is set to 1. If the last axis is free, its nodes are
     * the roots of the matrix's field, at most XD_MOST_ROOTS. That gives the result modulo the
     * field's polynomial. */
    xd_grid_shape grid;
    size_t *variables; /* of each axis */

    double bits;        /* of the coefficients of the result */
    mpz_srcptr modulus; /* NULL, or one modulo which the result is enough */

    /* What xd_plan_interpolation sets. */
    enum { XD_ON_GRID, XD_ROOTS_OF_UNITY, XD_CONSECUTIVE } nodes;
    uint32_t prime; /* the modulus, if that alone serves; or else 0 */
    double points, seconds, bytes;
} xd_interpolation;

/* The time is infinite if there is no way, or none is found in a small share of `rival_seconds`. */
exadet_status xd_plan_interpolation(xd_job *job, xd_interpolation *plan, double rival_seconds);

/* The result is one row. For each monomial of the grid in turn, it has the coefficients of all the
 * results of a point. For ranks it has only the highest that any point and prime gave. */
exadet_status xd_run_interpolation(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   const xd_interpolation *plan);

/* With roots of unity: their order. */
size_t xd_coset_length_of(const xd_interpolation *plan);

/* Whether a prime has the nodes that the plan needs. */
bool xd_has_nodes(const void *plan, uint32_t prime);

#endif
