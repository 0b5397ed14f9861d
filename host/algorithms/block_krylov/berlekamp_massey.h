/* Block Berlekamp/Massey modulo a prime, as the three-term recurrence of the generic case.
 *
 * From 2 d terms B_j of size m x m it builds monic matrix polynomials F_k with residuals
 * R_k[j] = sum over i of F_k,i B_(i+j), zero for j < k. The R_k[k] are the pivots of the block
 * Hankel matrix (B_(i+j)). If all d are invertible then so is that matrix, so both Krylov matrices
 * have full rank n = m d, A is similar to the block companion matrix of F_d, and
 * det F_d(x) = det(x I - A). Success is thus its own proof. */
#ifndef EXADET_BERLEKAMP_MASSEY_H
#define EXADET_BERLEKAMP_MASSEY_H

#include "host/arithmetic/modular/evaluation.h"

/* On the host, finding a generator takes so many times what its products alone would. */
#define XD_GENERATOR_MARGIN 1.6

typedef struct {
    size_t block, degree;
    xd_block residuals; /* R_k and R_(k-1), one above the other; they trade places at each step */
    xd_block
        generators; /* F_k and F_(k-1) likewise, after a block of zeros; or their constant terms */
    xd_block small;
    bool whole;
    xd_evaluation evaluation;
} xd_berlekamp_massey;

/* With `whole` it finds the characteristic polynomial, and otherwise only the determinant. */
exadet_status xd_new_berlekamp_massey(const xd_job *job, xd_arena *arena,
                                      xd_berlekamp_massey *recurrence, size_t order, size_t block,
                                      bool whole);

/* Where the terms go, side by side, before each run. */
static inline xd_block xd_berlekamp_massey_input(const xd_berlekamp_massey *recurrence)
{
    return xd_window(recurrence->residuals, 0, 0, recurrence->block, recurrence->residuals.cols);
}

/* Sets one residue, or n + 1. False if a pivot is singular, which proves nothing. */
bool xd_run_berlekamp_massey(const xd_core *core, xd_berlekamp_massey *recurrence, uint32_t prime,
                             int32_t *result);

/* The same result from the coefficients of F_d, one after the other from the lowest. */
bool xd_result_of_generator(const xd_core *core, xd_berlekamp_massey *recurrence, uint32_t prime,
                            const int32_t *coefficients, int32_t *result);

/* A model of one thread's time. */
double xd_berlekamp_massey_seconds(const xd_job *job, size_t order, size_t block, bool whole);

#endif
