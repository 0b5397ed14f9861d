/* From [I U] back to the order that the columns had. */
#include "host/arithmetic/zmod_mat/zmod_lu.h"

exadet_status xd_require_field(const xd_zmod *ring, const xd_zmod_lu *lu)
{
    return lu->met_nonunit ? XD_FAIL_WITH(ring->job->context, EXADET_CAUSE_NOT_PRIME,
                                          EXADET_ERROR_ARGUMENT, "the modulus is not prime")
                           : EXADET_OK;
}

/* Row i belongs to the column at place first + i. Puts the rows, and that part of the list of
 * columns, in the columns' own order. */
static exadet_status sort_rows(const xd_zmod *ring, xd_arena *arena, xd_zmod_lu *lu, size_t cols,
                               xd_zmod_mat rows, size_t first)
{
    size_t *swaps, next = 0;
    TRY(XD_NEW(arena, &swaps, rows.rows));
    for (size_t j = 0; j < cols; j++) {
        size_t place = lu->places[j];
        if (place - first >= rows.rows)
            continue;
        swaps[next] = place - first;
        lu->places[lu->columns[place] = lu->columns[first + next]] = place;
        lu->places[lu->columns[first + next] = j] = first + next;
        next++;
    }
    xd_zmod_swap_rows(ring, rows, swaps, (xd_share){0, next}, XD_FORWARDS);
    return EXADET_OK;
}

exadet_status xd_zmod_rref(xd_zmod *ring, xd_arena *arena, xd_zmod_lu *lu, xd_zmod_mat mat)
{
    *lu = (xd_zmod_lu){XD_FOR_FORM};
    TRY(xd_zmod_eliminate(ring, arena, lu, mat));
    TRY(xd_require_field(ring, lu));
    xd_zmod_mat top = xd_rows(mat, 0, lu->rank);
    xd_zmod_set_identity(ring, xd_columns(top, 0, lu->rank));
    xd_zmod_clear(ring, xd_rows(mat, lu->rank, mat.rows - lu->rank));
    xd_zmod_swap_columns(ring, top, lu->swaps, (xd_share){0, lu->rank}, XD_BACKWARDS);
    return sort_rows(ring, arena, lu, mat.cols, top, 0);
}

/* The rows of [-U^T I] are the null vectors. */
exadet_status xd_zmod_nullspace(xd_zmod *ring, xd_arena *arena, xd_zmod_mat *basis, xd_zmod_mat mat)
{
    xd_zmod_lu lu = {XD_FOR_FORM};
    TRY(xd_zmod_eliminate(ring, arena, &lu, mat));
    TRY(xd_require_field(ring, &lu));
    size_t rank = lu.rank, nullity = mat.cols - rank;
    TRY(xd_allocate_zmod_like(ring, arena, basis, mat, nullity, mat.cols));
    xd_zmod_transpose(ring, xd_columns(*basis, 0, rank),
                      xd_zmod_window(mat, 0, rank, rank, nullity));
    xd_zmod_negate(ring, xd_columns(*basis, 0, rank));
    xd_zmod_set_identity(ring, xd_columns(*basis, rank, nullity));
    xd_zmod_swap_columns(ring, *basis, lu.swaps, (xd_share){0, rank}, XD_BACKWARDS);
    return sort_rows(ring, arena, &lu, mat.cols, *basis, rank);
}

exadet_status xd_zmod_solve(xd_zmod *ring, xd_arena *arena, xd_zmod_lu *lu, xd_zmod_mat mat)
{
    size_t n = mat.rows;
    xd_zmod_mat sides = xd_columns(mat, n, lu->augmented = mat.cols - n);
    if (lu->triangular)
        xd_zmod_set_identity(ring, sides);
    TRY(xd_zmod_eliminate(ring, arena, lu, mat));
    if (lu->rank == n)
        xd_zmod_swap_rows(ring, sides, lu->swaps, (xd_share){0, n}, XD_BACKWARDS);
    return EXADET_OK;
}
