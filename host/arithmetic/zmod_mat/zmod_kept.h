/* A matrix that outlives its job and its context, to multiply columns by. */
#ifndef EXADET_ZMOD_KEPT_H
#define EXADET_ZMOD_KEPT_H

#include "host/arithmetic/zmod_mat/zmod_whole.h"

/* The factor is its transpose, as a few rows times a matrix is the faster product. A context's card
 * keeps the last one that it has used, and knows it by its number. */
typedef struct {
    xd_fixed_factor factor;
    uint64_t number;
} xd_kept_matrix;

/* `kept` starts as zeros, and must be released after a failure too. */
exadet_status xd_keep_matrix(xd_zmod *ring, xd_kept_matrix *kept, xd_zmod_mat mat);
void xd_release_matrix(xd_kept_matrix *kept);

/* Multiplies the columns by it, in place. They may live on the card. */
exadet_status xd_apply_kept(xd_zmod *ring, const xd_kept_matrix *kept, xd_zmod_mat columns);

#endif
