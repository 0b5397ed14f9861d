/* Dixon's p-adic solution of A x = b, and of y A = c, on the job's first device. */
#ifndef EXADET_LIFTER_H
#define EXADET_LIFTER_H

#include "host/base/norms.h"
#include "host/lifting/rational.h"
#include "host/modular/inverse.h"

/* A random prime that suits xd_lifting. It has more than this many bits. */
uint32_t xd_lifting_prime(xd_job *job);
static const double XD_LIFTING_BITS = 23.8;

typedef struct {
    xd_job *job;
    xd_lifting lifting;
    size_t order, sides, steps, capacity;
    int32_t *digits; /* [steps][sides][order] */
    xd_radix radix;
} xd_lifter;

typedef struct {
    size_t sides;
    double entry_bits; /* of the right-hand sides */
    size_t capacity;   /* the most steps */
} xd_lifting_goal;

exadet_status xd_new_lifter(xd_job *job, xd_arena *arena, xd_lifter *lifter,
                            const exadet_matrix *matrix, const xd_norms *norms,
                            const xd_inverse *inverse, xd_lifting_goal goal);

/* Starts on the rows of `sides`: b and, if there are two, c. */
exadet_status xd_lifter_restart(xd_lifter *lifter, const exadet_matrix *sides);

/* Goes on until `steps` digits are known. */
exadet_status xd_lift(xd_lifter *lifter, size_t steps);

/* The digits of both residuals, as [planes][2][order]: out, and back in to start from them. */
exadet_status xd_lifter_get_residuals(const xd_lifter *lifter, int32_t *residuals);
void xd_lifter_set_residuals(xd_lifter *lifter, const int32_t *residuals);

/* Let the residuals have gone from (b, c) to (r, s) in h steps. Then c A^-1 b is the result plus
 * p^(2 h) s A^-1 r, where the result is c x + p^h y r: twice the precision for the same passes. */
exadet_status xd_lifted_bilinear(const xd_lifter *lifter, mpz_t result, const int32_t *before,
                                 const int32_t *after);

/* Recovers one side as integers over a common denominator, if it looks like fractions whose parts
 * have under half the bits of p^steps. Nothing is proved: the caller checks. */
exadet_status xd_lifted_vector(const xd_lifter *lifter, mpz_ptr numerators, mpz_t denominator,
                               size_t side, bool *found);

/* A model of the time of a step; infinite if the matrix is too large or its entries too wide. */
double xd_lift_seconds(const xd_job *job, size_t order, const xd_norms *norms);

/* And of the memory, without the digits that it finds. */
double xd_lift_bytes(size_t order, const xd_norms *norms);

#endif
