#include "host/base/matrix.h"

#include <stdlib.h>
#include <string.h>

#include "host/base/budget.h"
#include "host/base/polynomials.h"

enum { ENTRY_WORK = 1000 }; /* a few calls of GMP on one limb, in multiply-adds */
enum { RUN = 1024 };

/* One loop for each width, so that each is vectorised. */
#define COPY_CELLS(to, type, from, from_width)                                                     \
    do {                                                                                           \
        const void *cells = from;                                                                  \
        size_t width = from_width;                                                                 \
        for (size_t j = 0; width == 1 && j < count; j++)                                           \
            (to)[j] = (type)((const int8_t *)cells)[j];                                            \
        for (size_t j = 0; width == 2 && j < count; j++)                                           \
            (to)[j] = (type)((const int16_t *)cells)[j];                                           \
        for (size_t j = 0; width == 4 && j < count; j++)                                           \
            (to)[j] = (type)((const int32_t *)cells)[j];                                           \
        for (size_t j = 0; width == 8 && j < count; j++)                                           \
            (to)[j] = (type)((const int64_t *)cells)[j];                                           \
    } while (0)

static void load_cells(const void *from, size_t from_width, size_t count, int64_t *restrict to)
{
    COPY_CELLS(to, int64_t, from, from_width);
}

static const void *cells_from(const exadet_matrix *matrix, size_t first)
{
    return (const char *)matrix->cells + first * matrix->width;
}

static void store_cells(void *cells, size_t width, size_t count, const int64_t *restrict values)
{
    if (width == 1)
        for (size_t i = 0; i < count; i++)
            ((int8_t *)cells)[i] = (int8_t)values[i];
    else if (width == 2)
        for (size_t i = 0; i < count; i++)
            ((int16_t *)cells)[i] = (int16_t)values[i];
    else if (width == 4)
        for (size_t i = 0; i < count; i++)
            ((int32_t *)cells)[i] = (int32_t)values[i];
    else
        memcpy(cells, values, count * sizeof *values);
}

void xd_get_cells(const exadet_matrix *matrix, size_t first, size_t count, int64_t *restrict to)
{
    load_cells(cells_from(matrix, first), matrix->width, count, to);
}

void xd_get_ints(const exadet_matrix *matrix, size_t first, size_t count, int32_t *restrict to)
{
    COPY_CELLS(to, int32_t, cells_from(matrix, first), matrix->width);
}

void xd_get_shorts(const exadet_matrix *matrix, size_t first, size_t count, int16_t *restrict to)
{
    COPY_CELLS(to, int16_t, cells_from(matrix, first), matrix->width);
}

exadet_status xd_require_sides(exadet_context *context, size_t rows, size_t cols)
{
    if (rows <= XD_MAX_SIDE && cols <= XD_MAX_SIDE)
        return EXADET_OK;
    return XD_FAIL(context, EXADET_ERROR_INPUT,
                   "a %zu x %zu matrix is past the limit of %d rows or columns", rows, cols,
                   XD_MAX_SIDE);
}

exadet_status xd_require_place(exadet_context *context, const exadet_matrix *matrix, size_t row,
                               size_t column)
{
    if (row < matrix->rows && column < matrix->cols)
        return EXADET_OK;
    return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "(%zu, %zu) is outside a %zu x %zu matrix", row,
                   column, matrix->rows, matrix->cols);
}

static exadet_status create(exadet_context *context, exadet_matrix **matrix, size_t rows,
                            size_t cols, size_t width)
{
    *matrix = NULL;
    TRY(xd_require_sides(context, rows, cols));
    size_t count = rows * cols;
    TRY(xd_require_memory(context, (double)(count * width)));
    exadet_matrix *made = malloc(sizeof *made);
    void *cells = calloc(count + 1, width);
    if (!made || !cells) {
        free(made);
        free(cells);
        return xd_out_of_memory(context, (double)(count * width));
    }
    *made = (exadet_matrix){
        .rows = rows, .cols = cols, .width = width, .capacity = count, .cells = cells};
    *matrix = made;
    return EXADET_OK;
}

exadet_status xd_matrix_create(exadet_context *context, exadet_matrix **matrix, size_t rows,
                               size_t cols)
{
    return create(context, matrix, rows, cols, 1);
}

exadet_status xd_new_cells(xd_arena *arena, exadet_matrix **matrix, size_t rows, size_t cols,
                           size_t width)
{
    TRY(create(arena->context, matrix, rows, cols, width));
    xd_advise_huge_pages((*matrix)->cells, rows * cols * width);
    return xd_adopt_matrix(arena, *matrix);
}

static void destroy_item(void *matrix)
{
    exadet_matrix_destroy(matrix);
}

exadet_status xd_new_matrix(xd_arena *arena, exadet_matrix **matrix, size_t rows, size_t cols)
{
    TRY(xd_matrix_create(arena->context, matrix, rows, cols));
    return xd_adopt_matrix(arena, *matrix);
}

exadet_status xd_adopt_matrix(xd_arena *arena, exadet_matrix *matrix)
{
    matrix->account = &arena->context->held;
    arena->context->held += xd_matrix_bytes(matrix);
    return xd_arena_adopt(arena, destroy_item, matrix);
}

static void destroy_polynomials(xd_polynomials *entries)
{
    if (!entries)
        return;
    exadet_matrix_destroy(entries->coefficients);
    exadet_matrix_destroy(entries->powers);
    exadet_matrix_destroy(entries->field);
    exadet_matrix_destroy(entries->divisors);
    free(entries->names);
    free(entries);
}

void exadet_matrix_destroy(exadet_matrix *matrix)
{
    if (!matrix)
        return;
    if (matrix->account)
        *matrix->account -= xd_matrix_bytes(matrix);
    exadet_matrix_destroy(matrix->denominators);
    destroy_polynomials(matrix->polynomials);
    free(matrix->vertex_names);
    free(matrix->starts);
    free(matrix->cells);
    free(matrix->pool);
    free(matrix);
}

/* Takes one of the matrix's blocks from `before` bytes to `after`. NULL if memory is short. */
static void *enlarge(exadet_context *context, exadet_matrix *matrix, void *block, size_t before,
                     size_t after)
{
    size_t uncounted = matrix->account ? 0 : xd_matrix_bytes(matrix);
    if (xd_require_memory(context, (double)(after - before + uncounted)) != EXADET_OK)
        return NULL;
    if (!(block = realloc(block, after + 1)))
        xd_out_of_memory(context, (double)after);
    else if (matrix->account)
        *matrix->account += after - before;
    return block;
}

/* Makes room for `count` cells of at least `width` bytes. */
static exadet_status reserve(exadet_context *context, exadet_matrix *matrix, size_t count,
                             size_t width)
{
    size_t old_width = matrix->width, old_count = matrix->capacity;
    if (count <= old_count && width <= old_width)
        return EXADET_OK;
    width = xd_max(width, old_width);
    count = count <= old_count ? old_count : xd_max(count, old_count + old_count / 2);
    char *cells = enlarge(context, matrix, matrix->cells, old_count * old_width, count * width);
    if (!cells)
        return EXADET_ERROR_MEMORY;

    /* From the end, so that no cell is overwritten before it is read. */
    for (size_t end = old_count; width > old_width && end > 0;) {
        int64_t values[RUN];
        size_t length = xd_min(RUN, end);
        end -= length;
        load_cells(cells + end * old_width, old_width, length, values);
        store_cells(cells + end * width, width, length, values);
    }
    matrix->cells = cells;
    matrix->capacity = count;
    matrix->width = width;
    return EXADET_OK;
}

static exadet_status reserve_pool(exadet_context *context, exadet_matrix *matrix, size_t limbs)
{
    mp_limb_t *pool = enlarge(context, matrix, matrix->pool, matrix->pool_capacity * sizeof *pool,
                              limbs * sizeof *pool);
    if (!pool)
        return EXADET_ERROR_MEMORY;
    matrix->pool = pool;
    matrix->pool_capacity = limbs;
    return EXADET_OK;
}

exadet_status xd_add_pattern(exadet_context *context, exadet_matrix *matrix, size_t rows,
                             size_t cols, size_t count)
{
    size_t bytes = (rows + 1) * sizeof *matrix->starts + count * sizeof *matrix->columns;
    if (!(matrix->starts = enlarge(context, matrix, NULL, 0, bytes)))
        return EXADET_ERROR_MEMORY;
    matrix->storage = XD_SPARSE_ROWS;
    matrix->columns = (uint32_t *)(matrix->starts + rows + 1);
    matrix->pattern_bytes = bytes;
    matrix->rows = rows;
    matrix->cols = cols;
    return EXADET_OK;
}

exadet_status xd_new_sparse(xd_arena *arena, exadet_matrix **matrix, size_t rows, size_t cols,
                            size_t count)
{
    TRY(xd_new_matrix(arena, matrix, 0, 0));
    TRY(xd_set_zeros(arena->context, *matrix, 0, count));
    return xd_add_pattern(arena->context, *matrix, rows, cols, count);
}

exadet_status xd_new_zeros_like(xd_arena *arena, exadet_matrix **matrix, const exadet_matrix *model)
{
    if (!xd_is_sparse(model))
        return xd_new_matrix(arena, matrix, model->rows, model->cols);
    TRY(xd_new_sparse(arena, matrix, model->rows, model->cols, xd_cell_count(model)));
    memcpy((*matrix)->starts, model->starts, (*matrix)->pattern_bytes);
    return EXADET_OK;
}

exadet_status xd_new_matrix_like(xd_arena *arena, exadet_matrix **matrix,
                                 const exadet_matrix *shape, size_t count)
{
    TRY(xd_is_sparse(shape) ? xd_new_sparse(arena, matrix, shape->rows, shape->cols, count)
                            : xd_new_matrix(arena, matrix, shape->rows, shape->cols));
    TRY(reserve(arena->context, *matrix, count, shape->width));
    (*matrix)->fixed_pivots = shape->fixed_pivots;
    (*matrix)->pool_used = shape->pool_used;
    return reserve_pool(arena->context, *matrix, shape->pool_used);
}

static exadet_status set_pooled(exadet_context *context, exadet_matrix *matrix, size_t index,
                                mpz_srcptr value)
{
    TRY(reserve(context, matrix, index + 1, sizeof(int64_t)));
    size_t size = mpz_size(value), needed = matrix->pool_used + size + 1;
    if (needed > matrix->pool_capacity)
        TRY(reserve_pool(context, matrix, needed + needed / 2));
    mp_limb_t *header = matrix->pool + matrix->pool_used;
    *header = mpz_sgn(value) < 0 ? -size : size;
    memcpy(header + 1, mpz_limbs_read(value), size * sizeof *header);
    ((int64_t *)matrix->cells)[index] = INT64_MIN + (int64_t)matrix->pool_used;
    matrix->pool_used = needed;
    return EXADET_OK;
}

/* False if the matrix would have to grow or widen. */
static inline bool store_word(exadet_matrix *matrix, size_t index, int64_t value)
{
    if (index >= matrix->capacity)
        return false;
    if (matrix->width == 1 && value == (int8_t)value)
        ((int8_t *)matrix->cells)[index] = (int8_t)value;
    else if (matrix->width == 2 && value == (int16_t)value)
        ((int16_t *)matrix->cells)[index] = (int16_t)value;
    else if (matrix->width == 4 && value == (int32_t)value)
        ((int32_t *)matrix->cells)[index] = (int32_t)value;
    else if (matrix->width == 8 && !xd_is_pooled(value))
        ((int64_t *)matrix->cells)[index] = value;
    else
        return false;
    return true;
}

static __attribute__((noinline)) exadet_status set_run(exadet_context *context,
                                                       exadet_matrix *matrix, size_t first,
                                                       size_t count, const int64_t *values)
{
    uint64_t bits = 0;
    for (size_t i = 0; i < count; i++)
        bits |= (uint64_t)values[i] ^ (uint64_t)values[i] << 1;
    size_t width = bits >> 32 ? 8 : bits >> 16 ? 4 : bits >> 8 ? 2 : 1;
    TRY(reserve(context, matrix, first + count, width));
    store_cells((char *)matrix->cells + first * matrix->width, matrix->width, count, values);

    for (size_t i = 0; width == 8 && i < count; i++) {
        if (!xd_is_pooled(values[i]))
            continue;
        mp_limb_t magnitude = -(mp_limb_t)values[i];
        mpz_t value = MPZ_ROINIT_N(&magnitude, -1);
        TRY(set_pooled(context, matrix, first + i, value));
    }
    return EXADET_OK;
}

exadet_status xd_set_values(exadet_context *context, exadet_matrix *matrix, size_t first,
                            size_t count, const int64_t *values)
{
    if (count == 1 && store_word(matrix, first, *values))
        return EXADET_OK;
    return set_run(context, matrix, first, count, values);
}

exadet_status xd_set_zeros(exadet_context *context, exadet_matrix *matrix, size_t first,
                           size_t count)
{
    TRY(reserve(context, matrix, first + count, 1));
    memset((char *)matrix->cells + first * matrix->width, 0, count * matrix->width);
    return EXADET_OK;
}

exadet_status xd_set_entry(exadet_context *context, exadet_matrix *matrix, size_t index,
                           mpz_srcptr value)
{
    if (context->watch.beat && xd_is_halted(context->core, ENTRY_WORK * (mpz_size(value) + 1)))
        return XD_FAIL(context, EXADET_ERROR_CANCELLED, "cancelled");
    if (!mpz_fits_slong_p(value))
        return set_pooled(context, matrix, index, value);
    return xd_set_values(context, matrix, index, 1, &(int64_t){mpz_get_si(value)});
}

exadet_status xd_copy_cell(exadet_context *context, exadet_matrix *to, size_t index,
                           const exadet_matrix *from, int64_t cell)
{
    xd_view view;
    if (xd_is_pooled(cell))
        return set_pooled(context, to, index, xd_view_cell(&view, from, cell));
    return xd_set_values(context, to, index, 1, &cell);
}

/* The entries from index `start` on: those at the offsets `cols`, or else `step` apart. */
static exadet_status copy_entries(exadet_context *context, exadet_matrix *to, size_t first,
                                  const exadet_matrix *from, size_t start, size_t step,
                                  const size_t *cols, size_t count)
{
    for (size_t col = 0; col < count; col += RUN) {
        int64_t cells[RUN], words[RUN];
        size_t length = xd_min(RUN, count - col);
        for (size_t j = 0; j < length; j++)
            cells[j] = xd_cell(from, start + (cols ? cols[col + j] : (col + j) * step));
        bool may_be_pooled = from->width == 8;
        for (size_t j = 0; may_be_pooled && j < length; j++)
            words[j] = xd_is_pooled(cells[j]) ? 0 : cells[j];
        TRY(xd_set_values(context, to, first + col, length, may_be_pooled ? words : cells));
        for (size_t j = 0; from->pool_used && j < length; j++) {
            xd_view view;
            if (xd_is_pooled(cells[j]))
                TRY(set_pooled(context, to, first + col + j, xd_view_cell(&view, from, cells[j])));
        }
    }
    return EXADET_OK;
}

exadet_status xd_new_submatrix(xd_arena *arena, exadet_matrix **result, const exadet_matrix *matrix,
                               const size_t *rows, size_t row_count, const size_t *cols,
                               size_t col_count)
{
    TRY(xd_new_matrix(arena, result, row_count, col_count));
    for (size_t i = 0; i < row_count; i++)
        TRY(copy_entries(arena->context, *result, i * col_count, matrix,
                         (rows ? rows[i] : i) * matrix->cols, 1, cols, col_count));
    return EXADET_OK;
}

exadet_status xd_new_transpose(xd_arena *arena, exadet_matrix **result, const exadet_matrix *matrix)
{
    TRY(xd_new_matrix(arena, result, matrix->cols, matrix->rows));
    for (size_t j = 0; j < matrix->cols; j++)
        TRY(copy_entries(arena->context, *result, j * matrix->rows, matrix, j, matrix->cols, NULL,
                         matrix->rows));
    return EXADET_OK;
}

exadet_status xd_copy_into(exadet_context *context, exadet_matrix *to, size_t row, size_t col,
                           const exadet_matrix *from)
{
    for (size_t i = 0; i < from->rows; i++)
        TRY(copy_entries(context, to, (row + i) * to->cols + col, from, i * from->cols, 1, NULL,
                         from->cols));
    return EXADET_OK;
}

static exadet_status require_polynomials(exadet_context *context, const exadet_matrix *matrix,
                                         unsigned needs, const char *operation)
{
    const xd_polynomials *entries = matrix->polynomials;
    const char *first = entries->names[0], *last = entries->names[matrix->domain.variables - 1];
#define REFUSE(...) XD_FAIL_WITH(context, EXADET_CAUSE_ENTRIES, EXADET_ERROR_INPUT, __VA_ARGS__)
    if (entries->field && !(needs & XD_ANY_FIELD))
        return REFUSE("%s cannot work over the field of '%s'", operation, last);
    if (!entries->field && !(needs & XD_ANY_POLYNOMIALS))
        return REFUSE("%s needs numbers%s, and the matrix has polynomials in '%s'", operation,
                      needs & XD_ANY_FIELD ? " or a field" : "", first);
    if (entries->divisors)
        return REFUSE("%s cannot take quotients of polynomials", operation);
    if (matrix->domain.variables > 1 && !(needs & XD_ANY_VARIABLES))
        return REFUSE("%s takes one variable, and the matrix has '%s' and '%s'", operation, first,
                      last);
    if (entries->has_negative_powers && !(needs & XD_ANY_POWERS))
        return REFUSE("%s cannot take the negative powers of '%s'", operation, first);
#undef REFUSE
    return EXADET_OK;
}

exadet_status xd_require(exadet_context *context, const exadet_matrix *matrix, unsigned needs,
                         const char *operation)
{
    if (!matrix)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the matrix is NULL");
    if (needs & XD_ONLY_SQUARE && matrix->rows != matrix->cols)
        return XD_FAIL_WITH(context, EXADET_CAUSE_NOT_SQUARE, EXADET_ERROR_INPUT,
                            "the matrix is not square: it is %zu x %zu", matrix->rows,
                            matrix->cols);
    if (xd_has_variables(matrix))
        TRY(require_polynomials(context, matrix, needs, operation));
    if (needs & XD_ONLY_INTEGERS && xd_has_fractions(matrix))
        return XD_FAIL_WITH(context, EXADET_CAUSE_ENTRIES, EXADET_ERROR_INPUT,
                            "%s needs integer entries, and the matrix has fractions", operation);
    return EXADET_OK;
}

exadet_status xd_add_denominators(exadet_context *context, exadet_matrix *matrix, bool by_columns)
{
    TRY(xd_matrix_create(context, &matrix->denominators, by_columns ? matrix->cols : matrix->rows,
                         1));
    matrix->domain.scalars = XD_RATIONALS;
    matrix->by_columns = by_columns;
    return EXADET_OK;
}

void xd_multiply_denominators(mpz_t product, const exadet_matrix *matrix)
{
    for (size_t i = 0; xd_has_fractions(matrix) && i < matrix->denominators->rows; i++) {
        xd_view view;
        mpz_mul(product, product, xd_entry(&view, matrix->denominators, i, 0));
    }
}
