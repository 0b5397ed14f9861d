/* Dixon's p-adic solution of A x = b, and of y A = c, on the CPU. */
#ifndef EXADET_DIXON_H
#define EXADET_DIXON_H

#include "host/arithmetic/integer/rational_reconstruction.h"
#include "host/arithmetic/modular/inverse.h"
#include "host/base/norms.h"

/* A random prime that suits xd_lifting. It has more than this many bits. */
uint32_t xd_lifting_prime(xd_job *job);
static const double XD_LIFTING_BITS = 23.8;

/* A narrow prime serves too, though each step then gains less. */
static inline double xd_digit_bits(uint32_t prime)
{
    return prime < XD_NARROW_LIMIT ? log2(prime) : XD_LIFTING_BITS;
}

typedef struct {
    xd_job *job;
    xd_lifting lifting;
    size_t order, sides, steps, capacity;
    int32_t *digits; /* [steps][sides][order] */
    xd_radix radix;
} xd_dixon;

typedef struct {
    size_t sides;
    double entry_bits; /* of the right-hand sides */
    size_t capacity;   /* the most steps */
} xd_dixon_goal;

exadet_status xd_new_dixon(xd_job *job, xd_arena *arena, xd_dixon *dixon,
                           const exadet_matrix *matrix, const xd_norms *norms,
                           const xd_inverse *inverse, xd_dixon_goal goal);

/* Starts on the rows of `sides`: b and, if there are two, c. */
exadet_status xd_dixon_restart(xd_dixon *dixon, const exadet_matrix *sides);

/* Goes on until `steps` digits are known. */
exadet_status xd_dixon_lift(xd_dixon *dixon, size_t steps);

/* The digits of both residuals, as [planes][2][order]: out, and back in to start from them. */
exadet_status xd_dixon_get_residuals(const xd_dixon *dixon, int32_t *residuals);
void xd_dixon_set_residuals(xd_dixon *dixon, const int32_t *residuals);

/* Let the residuals have gone from (b, c) to (r, s) in h steps. Then c A^-1 b is the result plus
 * p^(2 h) s A^-1 r, where the result is c x + p^h y r: twice the precision for the same passes. */
exadet_status xd_dixon_bilinear_part(const xd_dixon *dixon, mpz_t result, const int32_t *before,
                                     const int32_t *after);

/* Recovers one side as integers over a common denominator, if it looks like fractions whose parts
 * have under half the bits of p^steps. Nothing is proved: the caller checks. */
exadet_status xd_dixon_vector(const xd_dixon *dixon, mpz_ptr numerators, mpz_t denominator,
                              size_t side, bool *found);

/* Models of the time before the first step, and of a step. The second is infinite if the matrix is
 * too large or its entries too wide. */
double xd_dixon_setup_seconds(const xd_job *job, size_t order, const xd_norms *norms);
double xd_dixon_step_seconds(const xd_job *job, size_t order, const xd_norms *norms);

/* And of the memory, without the digits that it finds. */
double xd_dixon_bytes(size_t order, const xd_norms *norms);

#endif
