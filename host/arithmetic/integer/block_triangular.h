/* Block triangular form, from the places of the nonzero entries. */
#ifndef EXADET_BLOCK_TRIANGULAR_H
#define EXADET_BLOCK_TRIANGULAR_H

#include "host/base/arena.h"

/* Block b has the rows and columns from starts[b] to before starts[b + 1] in these lists. The
 * determinant is `sign` times the product of the blocks'. */
typedef struct {
    size_t count, *starts, *rows, *cols;
    int sign; /* 0 if every term of the determinant has a zero */
} xd_blocks;

/* The lists are set only if there is more than one block, or the matrix is sparse. For a
 * `similarity`, rows and columns are in the same order, and the diagonal counts as nonzero. */
exadet_status xd_block_triangular_form(xd_arena *arena, xd_blocks *blocks,
                                       const exadet_matrix *matrix, bool similarity);

/* A place for each column of a square matrix, which leaves the fewest zeros on its diagonal. */
exadet_status xd_match_columns(xd_arena *arena, size_t **places, const exadet_matrix *matrix);

#endif
