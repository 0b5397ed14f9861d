#include "host/base/sparse.h"

#include <stdlib.h>
#include <string.h>

#include "host/base/budget.h"
#include "host/base/transform.h"

/* Whether the columns of each row come in order, as they do in a list by rows or by columns. */
static bool have_rising_columns(const xd_place *places, size_t count, size_t *last, size_t rows)
{
    memset(last, 0, rows * sizeof *last);
    for (size_t i = 0; i < count; i++) {
        if (places[i].col < last[places[i].row])
            return false;
        last[places[i].row] = places[i].col;
    }
    return true;
}

/* A stable counting sort of the indices in `from`, or of 0, 1, ... if that is NULL. */
static void sort_by_line(size_t *to, const size_t *from, const xd_place *places, size_t count,
                         bool by_rows, size_t *next, size_t lines)
{
    memset(next, 0, (lines + 1) * sizeof *next);
    for (size_t i = 0; i < count; i++)
        next[(by_rows ? places[i].row : places[i].col) + 1]++;
    for (size_t line = 0; line < lines; line++)
        next[line + 1] += next[line];
    for (size_t i = 0; i < count; i++) {
        size_t index = from ? from[i] : i;
        to[next[by_rows ? places[index].row : places[index].col]++] = index;
    }
}

exadet_status xd_sort_places(xd_arena *arena, size_t **order, const xd_place *places, size_t count,
                             size_t rows, size_t cols)
{
    XD_ARENA(scratch, arena->context);
    size_t *by_columns = NULL, *next;
    TRY(XD_NEW(arena, order, count));
    TRY(XD_NEW(&scratch, &next, xd_max(rows, cols) + 1));
    if (!have_rising_columns(places, count, next, rows)) {
        TRY(XD_NEW(&scratch, &by_columns, count));
        sort_by_line(by_columns, NULL, places, count, false, next, cols);
    }
    sort_by_line(*order, by_columns, places, count, true, next, rows);
    return EXADET_OK;
}

void xd_set_pattern(exadet_matrix *matrix, const xd_place *places, const size_t *order,
                    size_t count)
{
    size_t row = 0;
    for (size_t at = 0; at < count; at++) {
        xd_place place = places[order ? order[at] : at];
        while (row <= place.row)
            matrix->starts[row++] = at;
        matrix->columns[at] = place.col;
    }
    while (row <= matrix->rows)
        matrix->starts[row++] = count;
}

size_t xd_find_place(const exadet_matrix *matrix, size_t row, size_t col)
{
    if (!xd_is_sparse(matrix))
        return row * matrix->cols + col;
    size_t low = matrix->starts[row];
    for (size_t high = matrix->starts[row + 1]; low < high;) {
        size_t middle = (low + high) / 2;
        if (matrix->columns[middle] < col)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

int64_t xd_find_cell(const exadet_matrix *matrix, size_t row, size_t col)
{
    size_t at = xd_find_place(matrix, row, col);
    return !xd_is_sparse(matrix) || (at < matrix->starts[row + 1] && matrix->columns[at] == col)
               ? xd_cell(matrix, at)
               : 0;
}

enum { RUN = 1024 };

/* The first cell from `at` on that is not zero, or `end`. The bytes are little-endian. */
static inline size_t skip_zeros(const exadet_matrix *matrix, size_t at, size_t end)
{
    const char *cells = matrix->cells;
    int shift = __builtin_ctzll(matrix->width);
    size_t byte = at << shift;
    for (uint64_t word; byte + sizeof word <= end << shift; byte += sizeof word) {
        memcpy(&word, cells + byte, sizeof word);
        if (word)
            return (byte + (size_t)__builtin_ctzll(word) / 8) >> shift;
    }
    for (at = byte >> shift; at < end && xd_cell(matrix, at) == 0;)
        at++;
    return at;
}

/* Among up to RUN cells. Short ones are counted in short numbers, which vectors hold more of. */
static size_t count_run(const exadet_matrix *matrix, size_t first, size_t count)
{
    int16_t shorts[RUN];
    uint16_t found = 0;
    if (matrix->width > 2) {
        for (size_t j = 0; j < count; j++)
            found = (uint16_t)(found + (xd_cell(matrix, first + j) != 0));
        return found;
    }
    xd_get_shorts(matrix, first, count, shorts);
    for (size_t j = 0; j < count; j++)
        found = (uint16_t)(found + (shorts[j] != 0));
    return found;
}

/* The cells in a range that are not zero. It may stop once they are more than `most`. */
static size_t count_nonzeros(const exadet_matrix *matrix, size_t first, size_t end, size_t most)
{
    size_t found = 0;
    for (; first < end && found <= most; first += RUN)
        found += count_run(matrix, first, xd_min(RUN, end - first));
    return found;
}

bool xd_is_mostly_zeros(const exadet_matrix *matrix, size_t ratio)
{
    size_t allowed = matrix->rows * matrix->cols / ratio, count = xd_cell_count(matrix);
    return count <= allowed || count_nonzeros(matrix, 0, count, allowed) <= allowed;
}

bool xd_is_symmetric(const exadet_matrix *matrix)
{
    if (matrix->rows != matrix->cols)
        return false;
    for (size_t i = 0; i < matrix->rows; i++)
        XD_EACH_CELL (at, matrix, i) {
            xd_view x, y;
            int64_t cell = xd_cell(matrix, at),
                    mirror = xd_find_cell(matrix, xd_column_of(matrix, i, at), i);
            if (cell != mirror &&
                mpz_cmp(xd_view_cell(&x, matrix, cell), xd_view_cell(&y, matrix, mirror)) != 0)
                return false;
        }
    return true;
}

/* One loop for each width, with none of its tests inside. */
#define SPREAD_ROW(type)                                                                           \
    for (size_t at = first; at < end; at++)                                                        \
    ((type *)row)[columns[at]] = ((const type *)cells)[at]

void xd_spread_cells(exadet_matrix *dense, const exadet_matrix *sparse)
{
    const uint32_t *columns = sparse->columns;
    const void *cells = sparse->cells;
    size_t width = sparse->width, bytes = sparse->cols * width;
    for (size_t i = 0; i < sparse->rows; i++) {
        size_t first = sparse->starts[i], end = sparse->starts[i + 1];
        void *row = xd_row_cells(dense, i);
        if (end - first == sparse->cols) {
            memcpy(row, (const char *)cells + first * width, bytes);
            continue;
        }
        memset(row, 0, bytes);
        if (width == 1)
            SPREAD_ROW(int8_t);
        else if (width == 2)
            SPREAD_ROW(int16_t);
        else if (width == 4)
            SPREAD_ROW(int32_t);
        else
            SPREAD_ROW(int64_t);
    }
}

exadet_status xd_as_dense(xd_arena *arena, const exadet_matrix **result,
                          const exadet_matrix *matrix)
{
    exadet_context *context = arena->context;
    exadet_matrix *dense;
    *result = matrix;
    if (!matrix || !xd_is_sparse(matrix) || xd_has_variables(matrix))
        return EXADET_OK;
    double bytes = (double)(matrix->rows * matrix->cols * matrix->width);
    if (xd_require_memory(context, bytes) != EXADET_OK)
        return XD_FAIL(context, EXADET_ERROR_MEMORY,
                       "%.400s, just to hold the %zu x %zu matrix with its zeros", context->message,
                       matrix->rows, matrix->cols);
    exadet_matrix cells = {.width = matrix->width, .pool_used = matrix->pool_used};
    TRY(xd_new_matrix_like(arena, &dense, &cells, matrix->rows * matrix->cols));
    dense->rows = matrix->rows;
    dense->cols = matrix->cols;
    xd_spread_cells(dense, matrix);
    if (matrix->pool_used)
        memcpy(dense->pool, matrix->pool, matrix->pool_used * sizeof *matrix->pool);
    *result = dense;
    if (!xd_has_fractions(matrix))
        return EXADET_OK;
    TRY(xd_add_denominators(context, dense, matrix->by_columns));
    return xd_copy_into(context, dense->denominators, 0, 0, matrix->denominators);
}

exadet_status xd_as_sparse(xd_arena *arena, const exadet_matrix **result,
                           const exadet_matrix *matrix)
{
    *result = matrix;
    return xd_is_sparse(matrix) ? EXADET_OK
                                : xd_new_selection(arena, (exadet_matrix **)result, matrix,
                                                   (xd_selection){.row_count = matrix->rows,
                                                                  .col_count = matrix->cols});
}

/* The most entries that the rows may give. A dense matrix has those counted that are not zero. */
static size_t most_selected(const exadet_matrix *matrix, xd_selection lines)
{
    size_t count = 0;
    for (size_t i = 0; i < lines.row_count; i++) {
        size_t row = lines.rows ? lines.rows[i] : i;
        size_t at = xd_row_start(matrix, row), end = xd_row_start(matrix, row + 1);
        count += xd_is_sparse(matrix) ? end - at : count_nonzeros(matrix, at, end, SIZE_MAX);
    }
    return count;
}

/* Lists the entries that are selected, and returns how many. Each is written before it is judged,
 * as a branch would be hard to predict. */
static size_t select_cells(const exadet_matrix *matrix, xd_selection lines, xd_place *places,
                           int64_t *cells)
{
    size_t count = 0;
    for (uint32_t i = 0; i < lines.row_count; i++) {
        size_t row = lines.rows ? lines.rows[i] : i, end = xd_row_start(matrix, row + 1);
        for (size_t at = xd_row_start(matrix, row); at < end; at++) {
            if ((!xd_is_sparse(matrix) || xd_cell(matrix, at) == 0) &&
                (at = skip_zeros(matrix, at, end)) == end)
                break;
            size_t col = xd_column_of(matrix, row, at);
            col = (lines.places ? lines.places[col] : col) - lines.first_place;
            places[count] =
                lines.transposes ? (xd_place){(uint32_t)col, i} : (xd_place){i, (uint32_t)col};
            cells[count] = xd_cell(matrix, at);
            count += col < lines.col_count;
        }
    }
    return count;
}

exadet_status xd_new_selection(xd_arena *arena, exadet_matrix **result, const exadet_matrix *matrix,
                               xd_selection lines)
{
    XD_ARENA(scratch, arena->context);
    size_t most = most_selected(matrix, lines), *order;
    size_t rows = lines.transposes ? lines.col_count : lines.row_count,
           cols = lines.row_count + lines.col_count - rows;
    xd_place *places;
    int64_t *cells;
    TRY(XD_NEW(&scratch, &places, most));
    TRY(XD_NEW(&scratch, &cells, most));
    size_t count = select_cells(matrix, lines, places, cells);
    TRY(xd_sort_places(&scratch, &order, places, count, rows, cols));
    TRY(xd_new_sparse(arena, result, rows, cols, count));
    xd_set_pattern(*result, places, order, count);
    for (size_t at = 0; at < count; at++)
        TRY(xd_copy_cell(arena->context, *result, at, matrix, cells[order[at]]));
    return EXADET_OK;
}

exadet_status xd_new_sparse_identity(xd_arena *arena, exadet_matrix **result, size_t order)
{
    TRY(xd_new_sparse(arena, result, order, order, order));
    for (size_t i = 0; i < order; i++) {
        (*result)->starts[i] = (*result)->columns[i] = (uint32_t)i;
        TRY(xd_set_values(arena->context, *result, i, 1, &(int64_t){1}));
    }
    (*result)->starts[order] = order;
    return EXADET_OK;
}

exadet_status xd_new_whole_transpose(xd_arena *arena, exadet_matrix **result,
                                     const exadet_matrix *matrix)
{
    exadet_matrix numerators = xd_numerators(matrix);
    TRY((xd_is_sparse(matrix) ? xd_new_sparse_transpose : xd_new_transpose)(arena, result,
                                                                            &numerators));
    if (!xd_has_fractions(matrix))
        return EXADET_OK;
    TRY(xd_add_denominators(arena->context, *result, !matrix->by_columns));
    return xd_copy_into(arena->context, (*result)->denominators, 0, 0, matrix->denominators);
}

exadet_status xd_join_columns(xd_arena *arena, exadet_matrix **result, const exadet_matrix *left,
                              const exadet_matrix *right)
{
    XD_ARENA(scratch, arena->context);
    const exadet_matrix *parts[2];
    size_t count = 0;
    TRY(xd_require_sides(arena->context, left->rows, left->cols + right->cols));
    if (!xd_is_sparse(left)) {
        TRY(xd_as_dense(&scratch, &right, right));
        TRY(xd_new_matrix(arena, result, left->rows, left->cols + right->cols));
        TRY(xd_copy_into(arena->context, *result, 0, 0, left));
        return xd_copy_into(arena->context, *result, 0, left->cols, right);
    }
    parts[0] = left;
    TRY(xd_as_sparse(&scratch, &parts[1], right));
    TRY(xd_new_sparse(arena, result, left->rows, left->cols + right->cols,
                      xd_cell_count(parts[0]) + xd_cell_count(parts[1])));
    for (size_t i = 0; i < left->rows; i++) {
        (*result)->starts[i] = count;
        for (size_t k = 0; k < 2; k++)
            XD_EACH_CELL (at, parts[k], i) {
                (*result)->columns[count] = (uint32_t)(parts[k]->columns[at] + k * left->cols);
                TRY(xd_copy_cell(arena->context, *result, count++, parts[k],
                                 xd_cell(parts[k], at)));
            }
    }
    (*result)->starts[left->rows] = count;
    return EXADET_OK;
}

exadet_status xd_invert_permutation(xd_arena *arena, size_t **places, const size_t *list,
                                    size_t count)
{
    TRY(XD_NEW(arena, places, count));
    for (size_t i = 0; i < count; i++)
        (*places)[list[i]] = i;
    return EXADET_OK;
}

static int compare_lines(const void *a, const void *b)
{
    return (*(const uint32_t *)a > *(const uint32_t *)b) -
           (*(const uint32_t *)a < *(const uint32_t *)b);
}

void xd_sort_lines(uint32_t *lines, size_t count)
{
    qsort(lines, count, sizeof *lines, compare_lines);
}

int xd_permutation_sign(size_t *permutation, size_t count)
{
    int sign = 1;
    for (size_t i = 0; i < count; i++)
        for (size_t j; (j = permutation[i]) != i; sign = -sign) {
            permutation[i] = permutation[j];
            permutation[j] = j;
        }
    return sign;
}
