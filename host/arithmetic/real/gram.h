/* The Gram matrix in doubles, and its Cholesky factor, with a rigorous bound on their errors.
 *
 * Let u = 2^-53, and let S be A with its rows and columns divided by powers of two, so that the
 * largest entry of each column is in [1/2, 1) and nothing can overflow. An entry of S becomes a
 * double with a relative error below 2u, or zero if it is below 2^-300. Either way a column errs by
 * less than 3u of its norm. Let D be the diagonal of the computed S^T S, which is at least 1/4.
 *
 * By Cauchy and Schwarz, entry (i, j) of the computed S^T S errs by at most about
 * (n + 6) u sqrt(D_i D_j), in any order of summation. A Cholesky factorisation that runs to its end
 * satisfies its equation to about (n + 4) u sqrt(D_i D_j), with the shift below, the reciprocals,
 * and entries below 2^-200 taken as zero. Underflow adds under 2^-1000. A matrix with such entries,
 * scaled by D, has a norm of at most n times as much. So if R is the computed factor of
 * S^T S + t D for |t| <= 1/16, and c = xd_gram_error(n), then as quadratic forms
 *
 *     S^T S + (t - c) D  <=  R^T R  <=  S^T S + (t + c) D.
 *
 * The caller's rounding mode and flush-to-zero flags play no part: each job sets its own. */
#ifndef EXADET_GRAM_H
#define EXADET_GRAM_H

#include "host/arithmetic/real/scaling.h"

/* An eighth more than the sum above covers the terms of higher order, for n <= 2^20. */
static inline double xd_gram_error(size_t order)
{
    return 1.125 * (double)order * (2 * (double)order + 16) * 0x1p-53;
}

typedef struct {
    size_t order, stride;
    double *entries; /* the upper triangle */
    double *diagonal;
} xd_gram;

exadet_status xd_new_gram(xd_job *job, xd_arena *arena, xd_gram *gram, const xd_scaling *scaling);

/* gram_exact.c: the same entries with no rounding, by the narrow kernels, for a scaling with
 * factors. The second is the rate of whichever way is the faster for entries of this length. */
exadet_status xd_sum_gram_exactly(xd_job *job, const xd_gram *gram, const xd_scaling *scaling);
double xd_gram_rate(const xd_job *job, size_t order, double entry_bits);

/* cholesky.c: replaces the entries with R for the shift t. False if a pivot is not positive. */
bool xd_cholesky(const xd_job *job, const xd_gram *gram, double shift);

/* gram_bands.c: both steps on a GPU, or on devices that share the rows, for only the two diagonals.
 * It finds L = R^T a band of b columns at a time.
 *
 * With short entries S is the transpose of A, unscaled, since the rows of A are then the operands
 * of an integer product as they stand. Its sums are exact, D is at least 1, and nothing can
 * overflow, so on a CPU the analysis above holds.
 *
 * A GPU does better. It rounds each entry of row i of L, as soon as it has it, to a grid of at most
 * 2.13 * 2^-47 sqrt(D_i). The rounded entry is the one that counts, so entry (i, j) of the equation
 * errs by that half step times L_jj, which is below 72 u sqrt(D_i D_j). The products of earlier
 * bands are then exact integers, and so is the Gram matrix. Each comes in at most 16 sums that are
 * rounded and added, and the band's own products add b + 6 more roundings. So c = (b + 112) n u
 * serves. Long entries of S are first rounded to multiples of 2^-46. A column, whose norm is at
 * least 1/2, then errs by (sqrt(n) 2^-46 + 3 u) of it, and c grows by 2 n times that. */
typedef struct {
    bool is_factored;
    double *of_gram, *of_factor; /* the second follows the first */
} xd_diagonals;

bool xd_has_exact_gram(double entry_bits);

/* The devices that would hold it, or 0 if the host is to do it alone. */
size_t xd_band_holders(const xd_job *job, size_t order, double entry_bits);
double xd_band_error(const xd_job *job, size_t order, double entry_bits);
exadet_status xd_band_cholesky(xd_job *job, xd_diagonals *diagonals, const xd_scaling *scaling,
                               double shift, size_t holders);

/* A model for GPUs; and of the exchanges alone for CPUs. */
double xd_band_cholesky_seconds(const xd_job *job, size_t order, double entry_bits, size_t holders);

#endif
