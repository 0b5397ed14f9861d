/* The step that approximant bases and row reduction share: each row whose head depends on those of
 * rows of no higher degree has it cancelled. */
#ifndef EXADET_LEADING_ROWS_H
#define EXADET_LEADING_ROWS_H

#include "host/arithmetic/polynomial/poly.h"

typedef struct {
    size_t rank;
    size_t *permutation; /* the rows with independent heads, and then the others */
    xd_wide
        weights; /* row i: the head of row permutation[i] in terms of the former, for i >= rank */
    xd_wide sorted; /* the rows in that order, after cancelling */

    size_t *priority, *columns;
    xd_wide echelon;
} xd_heads;

/* For `rows` rows of `width` entries, the first `head` of which are the head. */
exadet_status xd_new_heads(const xd_field *field, xd_arena *arena, xd_heads *profile, size_t rows,
                           size_t head, size_t width);

/* Sets the rank, the permutation and the weights. Rows come by `degrees`, if given, and then by
 * place. */
void xd_rank_heads(const xd_field *field, xd_heads *profile, xd_wide heads, const int64_t *degrees);

/* Sets `sorted` from the whole rows. */
exadet_status xd_cancel_heads(const xd_field *field, xd_heads *profile, xd_wide rows);

#endif
