/* Block Wiedemann (Coppersmith) modulo a prime, in memory that is linear in the entries.
 *
 * It is block Krylov with a sparse product for each step. The sequence X A^k Y has a minimal
 * generator F, whose row degrees add up to at most the order n of A. If they reach n, the columns
 * of Y generate the whole space, and F is the matrix of their relations. So det F is the
 * characteristic polynomial, and each null vector of F(0) gives one of A. Success is thus its own
 * proof. It cannot succeed if A has more invariant factors than Y has columns. */
#ifndef EXADET_WIEDEMANN_H
#define EXADET_WIEDEMANN_H

#include "host/arithmetic/zmod_mat/zmod_sparse.h"

/* Each of these three may give up, and the first two then leave a result with no data. */

/* A basis, as columns. Each is 1 at some place where the others are 0. The matrix has any shape. */
exadet_status xd_wiedemann_null_vectors(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *vectors,
                                        xd_sparse_rows matrix);

/* A row of coefficients, from degree 0 up. */
exadet_status xd_wiedemann_charpoly(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *f,
                                    xd_sparse_rows matrix);
exadet_status xd_wiedemann_det(xd_zmod *ring, uint64_t *det, bool *is_found, xd_sparse_rows matrix);

/* A model of the time. It is infinite for a modulus or a shape that the method cannot take. */
double xd_wiedemann_seconds(const xd_zmod *ring, size_t rows, size_t cols, size_t terms);

/* wiedemann_gpu.c: the sequence, if a card is faster, with a check. `step` is A above X. Term k
 * goes to the rows from k m on, where Y has m columns. */
exadet_status xd_try_sequence_on_card(xd_zmod *ring, bool *is_found, xd_zmod_mat terms,
                                      xd_sparse_rows step, xd_zmod_mat y);

/* The same on the ring's card, whatever its speed. */
exadet_status xd_sequence_on_card(xd_zmod *ring, xd_zmod_mat terms, xd_sparse_rows step,
                                  xd_zmod_mat y);

/* wiedemann_generator.c. Entry k m + j of a row is the coefficient of x^k at column j of Y. */
typedef struct {
    xd_zmod_mat rows;    /* it has no data unless the degrees add up to the order */
    xd_zmod_mat leading; /* the coefficients of each row at its degree */
    size_t shortfall;    /* of that sum */
} xd_generator;

exadet_status xd_find_generator(xd_zmod *ring, xd_arena *arena, xd_generator *generator,
                                xd_zmod_mat terms, size_t order);

#endif
