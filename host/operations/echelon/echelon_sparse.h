/* What follows from the echelon form of a sparse matrix, over the rationals or modulo a prime of
 * one word. Results belong to the arena, and are sparse if they are mostly zeros. */
#ifndef EXADET_ECHELON_SPARSE_H
#define EXADET_ECHELON_SPARSE_H

#include "host/base/builder.h"
#include "host/operations/echelon/echelon.h"

/* It gives no answer where a dense method is faster. */
exadet_status xd_sparse_echelon_result(xd_job *job, xd_arena *arena, xd_echelon_request *request,
                                       bool *is_answered);

/* The same modulo a prime, by pivots from the left alone. It gives up after about that time. */
exadet_status xd_leftmost_echelon_result(xd_job *job, xd_arena *arena, xd_echelon_request *request,
                                         bool *is_answered, double most_seconds);

/* What the two fields share. The columns are listed as in xd_sparse_echelon. */

static inline size_t xd_first_wanted(const xd_echelon_request *request)
{
    return request->wanted == XD_WANTS_SOLUTION ? request->matrix->cols - request->sides : 0;
}

static inline bool xd_is_inconsistent(const xd_echelon_request *request, const size_t *cols)
{
    return request->wanted == XD_WANTS_SOLUTION &&
           !xd_is_consistent(request->rank, cols, xd_first_wanted(request));
}

/* Begins the result, with the pivots of an rref. */
exadet_status xd_begin_echelon_result(xd_arena *arena, xd_builder *builder,
                                      const xd_echelon_request *request, const size_t *cols);

/* Where the result has the weight of pivot i in free column j. */
xd_place xd_place_in_result(const xd_echelon_request *request, const size_t *cols, size_t i,
                            size_t j);

/* echelon_sparse_rational.c: for the numerators. `scales` is NULL, or the columns' denominators. */
exadet_status xd_rational_echelon_result(xd_job *job, xd_arena *arena, xd_echelon_request *request,
                                         const exadet_matrix *scales, bool *is_answered);

#endif
