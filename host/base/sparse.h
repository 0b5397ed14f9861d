/* Sparse matrices from others, and dense ones from them. Results belong to the arena. */
#ifndef EXADET_SPARSE_H
#define EXADET_SPARSE_H

#include "host/base/matrix.h"

typedef struct {
    uint32_t row, col;
} xd_place;

/* The indices of the places, by rows and then by columns. Equal places keep their order. */
exadet_status xd_sort_places(xd_arena *arena, size_t **order, const xd_place *places, size_t count,
                             size_t rows, size_t cols);

/* Fills in a pattern from distinct places: in the order of these indices, or else as they stand. */
void xd_set_pattern(exadet_matrix *matrix, const xd_place *places, const size_t *order,
                    size_t count);

/* Sets all the cells of a dense matrix of the same shape and width. The pool is the caller's task.
 */
void xd_spread_cells(exadet_matrix *dense, const exadet_matrix *sparse);

/* The functions below take either kind of storage. */

/* The index of the row's first cell from this column on, or else of the next row's. */
size_t xd_find_place(const exadet_matrix *matrix, size_t row, size_t col);

/* The cell of an entry, or 0 if it has none. */
int64_t xd_find_cell(const exadet_matrix *matrix, size_t row, size_t col);

static inline mpz_srcptr xd_find_entry_at(xd_view *view, const exadet_matrix *matrix, size_t row,
                                          size_t col)
{
    return xd_view_cell(view, matrix, xd_find_cell(matrix, row, col));
}

/* Whether at most one entry in `ratio` is not zero. */
bool xd_is_mostly_zeros(const exadet_matrix *matrix, size_t ratio);

bool xd_is_symmetric(const exadet_matrix *matrix);

/* Each may give the matrix itself. The first does so for polynomials. It keeps the denominators,
 * and says what memory it lacks. */
exadet_status xd_as_dense(xd_arena *arena, const exadet_matrix **result,
                          const exadet_matrix *matrix);
exadet_status xd_as_sparse(xd_arena *arena, const exadet_matrix **result,
                           const exadet_matrix *matrix);

/* Row rows[i] becomes row i, and column j becomes column places[j], or is dropped if that is not
 * below col_count. A list of NULL leaves the lines where they are. No zeros are stored. */
typedef struct {
    const size_t *rows, *places;
    size_t row_count, col_count;
    size_t first_place; /* is taken from each of the places, which drops the lower ones too */
    bool transposes;    /* the result, last of all */
} xd_selection;

exadet_status xd_new_selection(xd_arena *arena, exadet_matrix **result, const exadet_matrix *matrix,
                               xd_selection lines);

static inline exadet_status xd_new_sparse_transpose(xd_arena *arena, exadet_matrix **result,
                                                    const exadet_matrix *matrix)
{
    return xd_new_selection(
        arena, result, matrix,
        (xd_selection){.row_count = matrix->rows, .col_count = matrix->cols, .transposes = true});
}

exadet_status xd_new_sparse_identity(xd_arena *arena, exadet_matrix **result, size_t order);

/* It is held as the matrix is, and keeps its denominators. */
exadet_status xd_new_whole_transpose(xd_arena *arena, exadet_matrix **result,
                                     const exadet_matrix *matrix);

/* The numerators of (left right), held as the first are. */
exadet_status xd_join_columns(xd_arena *arena, exadet_matrix **result, const exadet_matrix *left,
                              const exadet_matrix *right);

/* places[list[i]] = i. */
exadet_status xd_invert_permutation(xd_arena *arena, size_t **places, const size_t *list,
                                    size_t count);

/* Sorts the numbers of some lines. */
void xd_sort_lines(uint32_t *lines, size_t count);

/* It sorts the permutation. */
int xd_permutation_sign(size_t *permutation, size_t count);

#endif
