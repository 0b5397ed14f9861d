/* c A^-1 b for random vectors b and c, to any precision. It goes in segments and holds only the
 * value so far and two residuals, which is all that needs to be saved. */
#ifndef EXADET_DIXON_BILINEAR_H
#define EXADET_DIXON_BILINEAR_H

#include "host/algorithms/lifting/dixon.h"

enum { XD_SIDE_BITS = 12 }; /* the entries of b and c */

typedef struct {
    xd_dixon dixon;
    size_t steps;
    mpz_ptr value, modulus; /* which is p^(2 steps) */
    int32_t *residuals, *spare;
} xd_bilinear;

exadet_status xd_new_bilinear(xd_job *job, xd_arena *arena, xd_bilinear *work,
                              const exadet_matrix *matrix, const xd_norms *norms,
                              const xd_inverse *inverse);

/* Goes on until there have been this many steps. */
exadet_status xd_lift_bilinear(xd_bilinear *work, size_t steps);

static inline size_t xd_residual_bytes(const xd_dixon *dixon)
{
    return dixon->lifting.residual.count * 2 * dixon->order * sizeof(int32_t);
}

/* dixon_saved.c */

/* Modulo a random prime, or the one that an earlier run has begun with. */
exadet_status xd_invert_for_bilinear(xd_job *job, xd_arena *arena, xd_inverse *inverse,
                                     const exadet_matrix *matrix);

/* Sets the steps, and if there are any the residuals and the value. */
exadet_status xd_recall_bilinear(xd_bilinear *work);
void xd_keep_bilinear(const xd_bilinear *work);

#endif
