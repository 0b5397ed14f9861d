/* Matrices, by rows. A function takes dense matrices of integers, unless it says otherwise.
 *
 * Each entry has a cell of 1, 2, 4 or 8 bytes, the fewest that the matrix needs. A cell holds its
 * entry, except that the lowest 2^48 values of int64 are offsets into a pool of limbs. So the
 * negative of an entry that is held in its cell never overflows. */
#ifndef EXADET_MATRIX_H
#define EXADET_MATRIX_H

#include "host/base/arena.h"

_Static_assert(GMP_NUMB_BITS == 64 && sizeof(long) == 8, "exadet needs a 64-bit platform");

enum { XD_MAX_SIDE = 1 << 20 }; /* rows or columns; error bounds count on it */

/* What the entries are: scalars, or polynomials over them in so many variables. */
typedef struct {
    enum { XD_INTEGERS, XD_RATIONALS } scalars;
    unsigned variables;
} xd_domain;

typedef enum { XD_DENSE_ROWS, XD_SPARSE_ROWS } xd_storage;

struct exadet_matrix {
    size_t rows, cols;
    xd_domain domain;
    xd_storage storage;
    size_t width, capacity; /* bytes in a cell, and cells allocated */
    void *cells;
    mp_limb_t *pool; /* for each large entry, its signed size and then its limbs */
    size_t pool_used, pool_capacity;
    size_t *account; /* what counts its bytes, while an arena owns it */

    /* XD_SPARSE_ROWS has cells only for some entries: those of row i are from starts[i] to before
     * starts[i + 1], in rising `columns`. Some may be zero. */
    size_t *starts;
    uint32_t *columns;
    size_t pattern_bytes;
    size_t fixed_pivots; /* if it is ordered for elimination: how many to take from the diagonal */

    /* XD_RATIONALS: a column with the denominator of each row, or of each column. */
    exadet_matrix *denominators;
    bool by_columns;

    struct xd_polynomials *polynomials; /* with variables: see polynomials.h */
    char *vertex_names;                 /* if a graph's file gave them: a string for each row */
};

static inline bool xd_is_sparse(const exadet_matrix *matrix)
{
    return matrix->storage == XD_SPARSE_ROWS;
}

static inline bool xd_has_fractions(const exadet_matrix *matrix)
{
    return matrix->domain.scalars == XD_RATIONALS;
}

static inline bool xd_has_variables(const exadet_matrix *matrix)
{
    return matrix->domain.variables > 0;
}

/* A view that shares the matrix's cells. */
static inline exadet_matrix xd_numerators(const exadet_matrix *matrix)
{
    exadet_matrix view = *matrix;
    view.domain.scalars = XD_INTEGERS;
    view.denominators = NULL;
    return view;
}

static inline bool xd_is_pooled(int64_t cell)
{
    return cell < INT64_MIN + ((int64_t)1 << 48);
}

static inline int64_t xd_cell(const exadet_matrix *matrix, size_t index)
{
    switch (matrix->width) {
    case 1:
        return ((const int8_t *)matrix->cells)[index];
    case 2:
        return ((const int16_t *)matrix->cells)[index];
    case 4:
        return ((const int32_t *)matrix->cells)[index];
    default:
        return ((const int64_t *)matrix->cells)[index];
    }
}

/* These three serve both kinds of storage. */

static inline size_t xd_row_start(const exadet_matrix *matrix, size_t row)
{
    return xd_is_sparse(matrix) ? matrix->starts[row] : row * matrix->cols;
}

static inline size_t xd_column_of(const exadet_matrix *matrix, size_t row, size_t index)
{
    return xd_is_sparse(matrix) ? matrix->columns[index] : index - row * matrix->cols;
}

static inline size_t xd_cell_count(const exadet_matrix *matrix)
{
    return xd_row_start(matrix, matrix->rows);
}

/* The cells and the limbs, as a measure of one pass over the matrix. */
static inline size_t xd_word_count(const exadet_matrix *matrix)
{
    return xd_cell_count(matrix) + matrix->pool_used;
}

/* Visits the cells of a row, in either kind of storage. */
#define XD_EACH_CELL(at, matrix, row)                                                              \
    for (size_t at = xd_row_start(matrix, row), at##_end = xd_row_start(matrix, (row) + 1);        \
         (at) < at##_end; (at)++)

static inline void *xd_row_cells(const exadet_matrix *matrix, size_t row)
{
    return (char *)matrix->cells + row * matrix->cols * matrix->width;
}

/* A read-only mpz_t on an entry, which needs no clearing. */
typedef struct {
    mpz_t value;
    mp_limb_t limb;
} xd_view;

static inline mpz_srcptr xd_view_cell(xd_view *view, const exadet_matrix *matrix, int64_t cell)
{
    if (xd_is_pooled(cell)) {
        mp_limb_t *header = matrix->pool + (cell - INT64_MIN);
        *view->value = (__mpz_struct){0, (int)(int64_t)*header, header + 1};
    } else {
        view->limb = (mp_limb_t)(cell < 0 ? -cell : cell);
        *view->value = (__mpz_struct){0, (cell > 0) - (cell < 0), &view->limb};
    }
    return view->value;
}

/* The length of an entry's magnitude; 1 for zero. */
static inline size_t xd_cell_bits(const exadet_matrix *matrix, int64_t cell)
{
    if (!xd_is_pooled(cell))
        return 64 - (size_t)__builtin_clzll((uint64_t)(cell < 0 ? -cell : cell) | 1);
    xd_view view;
    mpz_srcptr entry = xd_view_cell(&view, matrix, cell);
    return 64 * mpz_size(entry) -
           (size_t)__builtin_clzll(mpz_getlimbn(entry, (mp_size_t)mpz_size(entry) - 1));
}

static inline mpz_srcptr xd_entry(xd_view *view, const exadet_matrix *matrix, size_t row,
                                  size_t col)
{
    return xd_view_cell(view, matrix, xd_cell(matrix, row * matrix->cols + col));
}

/* The denominator of the line that holds entry number `at`, or NULL if there are none. */
static inline mpz_srcptr xd_denominator_of(xd_view *view, const exadet_matrix *matrix, size_t at)
{
    if (!xd_has_fractions(matrix))
        return NULL;
    return xd_entry(view, matrix->denominators,
                    matrix->by_columns ? at % matrix->cols : at / matrix->cols, 0);
}

/* Copies out `count` cells from index `first` on. */
void xd_get_cells(const exadet_matrix *matrix, size_t first, size_t count, int64_t *to);

/* The same for entries that fit the narrower type. */
void xd_get_ints(const exadet_matrix *matrix, size_t first, size_t count, int32_t *to);
void xd_get_shorts(const exadet_matrix *matrix, size_t first, size_t count, int16_t *to);

/* A matrix of zeros. The first is the caller's to destroy, and the second its arena's. */
exadet_status xd_matrix_create(exadet_context *context, exadet_matrix **matrix, size_t rows,
                               size_t cols);
exadet_status xd_new_matrix(xd_arena *arena, exadet_matrix **matrix, size_t rows, size_t cols);

/* Zeros in cells of this width, for a caller that will fill them all in itself. */
exadet_status xd_new_cells(xd_arena *arena, exadet_matrix **matrix, size_t rows, size_t cols,
                           size_t width);

/* Makes a caller's matrix the arena's. */
exadet_status xd_adopt_matrix(xd_arena *arena, exadet_matrix *matrix);

/* Sparse, with `count` cells of zero, whose starts and columns the caller fills in. */
exadet_status xd_new_sparse(xd_arena *arena, exadet_matrix **matrix, size_t rows, size_t cols,
                            size_t count);

/* Gives a list of cells the room for such a pattern. */
exadet_status xd_add_pattern(exadet_context *context, exadet_matrix *matrix, size_t rows,
                             size_t cols, size_t count);

/* Zeros, in the shape and the pattern of another matrix. */
exadet_status xd_new_zeros_like(xd_arena *arena, exadet_matrix **matrix,
                                const exadet_matrix *model);

/* One with room for `count` cells, the pattern and the pool of `shape`, which the caller copies in.
 * Its pointers are not followed. */
exadet_status xd_new_matrix_like(xd_arena *arena, exadet_matrix **matrix,
                                 const exadet_matrix *shape, size_t count);

static inline size_t xd_matrix_bytes(const exadet_matrix *matrix)
{
    return matrix->capacity * matrix->width + matrix->pool_capacity * sizeof *matrix->pool +
           matrix->pattern_bytes;
}

/* These widen the cells as needed. An index past the end makes room, for a reader that learns the
 * shape last; it must then set every cell. */
exadet_status xd_set_values(exadet_context *context, exadet_matrix *matrix, size_t first,
                            size_t count, const int64_t *values);
exadet_status xd_set_zeros(exadet_context *context, exadet_matrix *matrix, size_t first,
                           size_t count);

/* Within a job it fails once that is cancelled, so loops that make entries need not look. */
exadet_status xd_set_entry(exadet_context *context, exadet_matrix *matrix, size_t index,
                           mpz_srcptr value);

/* Sets a cell to one of another matrix. */
exadet_status xd_copy_cell(exadet_context *context, exadet_matrix *to, size_t index,
                           const exadet_matrix *from, int64_t cell);

/* The entries in these rows and columns, in this order. NULL stands for the first so many. */
exadet_status xd_new_submatrix(xd_arena *arena, exadet_matrix **result, const exadet_matrix *matrix,
                               const size_t *rows, size_t row_count, const size_t *cols,
                               size_t col_count);

exadet_status xd_new_transpose(xd_arena *arena, exadet_matrix **result,
                               const exadet_matrix *matrix);

/* Copies a matrix of integers into a larger one, from this row and column on. */
exadet_status xd_copy_into(exadet_context *context, exadet_matrix *to, size_t row, size_t col,
                           const exadet_matrix *from);

exadet_status xd_require_sides(exadet_context *context, size_t rows, size_t cols);
exadet_status xd_require_place(exadet_context *context, const exadet_matrix *matrix, size_t row,
                               size_t column);

/* Refuses a matrix that `operation` cannot use. */
enum {
    XD_ONLY_SQUARE = 1,
    XD_ONLY_INTEGERS = 2,
    XD_ANY_POLYNOMIALS = 4, /* in one variable, with no negative powers */
    XD_ANY_POWERS = 8,
    XD_ANY_VARIABLES = 16,
    XD_ANY_FIELD = 32, /* with its generator as the one variable */
    XD_ANY_ENTRIES = XD_ANY_POLYNOMIALS | XD_ANY_POWERS | XD_ANY_VARIABLES | XD_ANY_FIELD
};
exadet_status xd_require(exadet_context *context, const exadet_matrix *matrix, unsigned needs,
                         const char *operation);

/* Makes a matrix rational, with a denominator of zero for the caller to set on each line. */
exadet_status xd_add_denominators(exadet_context *context, exadet_matrix *matrix, bool by_columns);

/* Multiplies `product` by all the denominators. */
void xd_multiply_denominators(mpz_t product, const exadet_matrix *matrix);

#endif
