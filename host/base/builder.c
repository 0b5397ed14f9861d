#include "host/base/builder.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "host/base/budget.h"
#include "host/base/transform.h"

static void close_builder(void *item)
{
    xd_builder *builder = item;
    exadet_matrix_destroy(builder->matrix);
    exadet_matrix_destroy(builder->denominators);
    free(builder->places);
    mpq_clears(builder->value, builder->spare, NULL);
}

exadet_status xd_new_builder(xd_arena *arena, xd_builder *builder)
{
    *builder = (xd_builder){.context = arena->context};
    mpq_inits(builder->value, builder->spare, NULL);
    return xd_arena_adopt(arena, close_builder, builder);
}

static exadet_status fill_denominators(xd_builder *builder, size_t count)
{
    if (!builder->denominators)
        TRY(xd_matrix_create(builder->context, &builder->denominators, 0, 0));
    if (builder->filled < count)
        TRY(xd_set_zeros(builder->context, builder->denominators, builder->filled,
                         count - builder->filled));
    builder->filled = xd_max(builder->filled, count);
    return EXADET_OK;
}

exadet_status xd_put_words(xd_builder *builder, size_t index, int64_t numerator,
                           int64_t denominator)
{
    TRY(xd_set_values(builder->context, builder->matrix, index, 1, &numerator));
    if (denominator == 1 && index >= builder->filled)
        return EXADET_OK;
    TRY(fill_denominators(builder, index + 1));
    return xd_set_values(builder->context, builder->denominators, index, 1,
                         &(int64_t){denominator - 1});
}

exadet_status xd_put_fraction(xd_builder *builder, size_t index, mpq_srcptr value)
{
    TRY(xd_set_entry(builder->context, builder->matrix, index, mpq_numref(value)));
    if (mpz_cmp_ui(mpq_denref(value), 1) == 0 && index >= builder->filled)
        return EXADET_OK;
    TRY(fill_denominators(builder, index + 1));
    mpz_ptr less = mpq_denref(builder->spare);
    mpz_sub_ui(less, mpq_denref(value), 1);
    return xd_set_entry(builder->context, builder->denominators, index, less);
}

bool xd_get_denominator(const xd_builder *builder, size_t index, mpz_t denominator)
{
    xd_view view;
    int64_t cell = xd_denominator_cell(builder, index);
    mpz_add_ui(denominator, xd_view_cell(&view, builder->denominators, cell), 1);
    return cell != 0;
}

void xd_get_fraction(const xd_builder *builder, size_t index, mpq_ptr value)
{
    xd_view view;
    mpz_set(mpq_numref(value),
            xd_view_cell(&view, builder->matrix, xd_cell(builder->matrix, index)));
    if (xd_get_denominator(builder, index, mpq_denref(value)))
        mpq_canonicalize(value);
}

/* Where the entry with this index stands. */
static xd_place place_of(const xd_builder *builder, size_t index)
{
    size_t cols = builder->matrix->cols;
    return builder->places ? builder->places[index]
                           : (xd_place){(uint32_t)(index / cols), (uint32_t)(index % cols)};
}

static size_t line_of(const xd_builder *builder, size_t index, bool by_columns)
{
    return by_columns ? place_of(builder, index).col : place_of(builder, index).row;
}

exadet_status xd_put_float(xd_builder *builder, size_t index, bool negative, unsigned exponent,
                           unsigned exponent_bits, uint64_t mantissa, unsigned mantissa_bits)
{
    if (exponent == (1U << exponent_bits) - 1)
        return XD_FAIL(builder->context, EXADET_ERROR_INPUT,
                       "the entry in row %zu, column %zu is NaN or infinity",
                       line_of(builder, index, false) + 1, line_of(builder, index, true) + 1);
    if (mantissa_bits < 64 && exponent)
        mantissa |= (uint64_t)1 << mantissa_bits;
    if (mantissa == 0)
        return xd_put_words(builder, index, 0, 1);
    int zeros = __builtin_ctzll(mantissa);
    int power = (int)xd_max(exponent, 1) - (1 << (exponent_bits - 1)) + 1 -
                (int)xd_min(mantissa_bits, 63) + zeros;
    mantissa >>= zeros;
    if (power > -63 && (power > 0 ? power : 0) < __builtin_clzll(mantissa)) {
        int64_t magnitude = (int64_t)(power > 0 ? mantissa << power : mantissa);
        return xd_put_words(builder, index, negative ? -magnitude : magnitude,
                            (int64_t)1 << (power < 0 ? -power : 0));
    }
    mpq_set_ui(builder->value, mantissa, 1);
    (power < 0 ? mpq_div_2exp : mpq_mul_2exp)(builder->value, builder->value,
                                              (unsigned)(power < 0 ? -power : power));
    if (negative)
        mpq_neg(builder->value, builder->value);
    return xd_put_fraction(builder, index, builder->value);
}

/* Keeps those of the first `count` cells that lie in a window of them, and returns how many. */
static size_t compact(exadet_matrix *cells, size_t count, size_t stride, size_t first, size_t rows,
                      size_t cols)
{
    size_t kept = 0;
    for (size_t at = first; at < count && rows > 0; at += stride, rows--) {
        size_t run = xd_min(cols, count - at);
        memmove((char *)cells->cells + kept * cells->width,
                (char *)cells->cells + at * cells->width, run * cells->width);
        kept += run;
    }
    return kept;
}

void xd_crop(xd_builder *builder, size_t row, size_t col, size_t rows, size_t cols)
{
    exadet_matrix *matrix = builder->matrix;
    size_t stride = matrix->cols, first = row * stride + col;
    compact(matrix, matrix->rows * stride, stride, first, rows, cols);
    builder->filled = compact(builder->denominators, builder->filled, stride, first, rows, cols);
    matrix->rows = rows;
    matrix->cols = cols;
}

static exadet_status transpose_cells(exadet_context *context, exadet_matrix *cells, size_t rows,
                                     size_t cols)
{
    XD_ARENA(arena, context);
    size_t width = cells->width;
    char *copy;
    TRY(XD_NEW(&arena, &copy, rows * cols * width));
    memcpy(copy, cells->cells, rows * cols * width);
    for (size_t at = 0; at < rows * cols; at++)
        memcpy((char *)cells->cells + (at % cols * rows + at / cols) * width, copy + at * width,
               width);
    return EXADET_OK;
}

exadet_status xd_transpose_built(xd_builder *builder)
{
    size_t rows = builder->matrix->rows, cols = builder->matrix->cols;
    TRY(transpose_cells(builder->context, builder->matrix, rows, cols));
    if (builder->filled) {
        TRY(fill_denominators(builder, rows * cols));
        TRY(transpose_cells(builder->context, builder->denominators, rows, cols));
    }
    builder->matrix->rows = cols;
    builder->matrix->cols = rows;
    return EXADET_OK;
}

void xd_reset_builder(xd_builder *builder)
{
    exadet_matrix_destroy(builder->matrix);
    builder->matrix = NULL;
    free(builder->places);
    builder->places = NULL;
    builder->filled = 0;
}

/* What clearing by one kind of line would add to the determinant, and to the entries. */
typedef struct {
    mpz_ptr multiples;
    double bits, widened;
} clearing;

static exadet_status count_in_lines(xd_arena *arena, size_t **counts, const xd_builder *list,
                                    bool by_columns)
{
    size_t lines = by_columns ? list->matrix->cols : list->matrix->rows;
    TRY(XD_NEW(arena, counts, lines));
    memset(*counts, 0, lines * sizeof **counts);
    for (size_t at = 0; at < list->listed; at++)
        (*counts)[line_of(list, at, by_columns)]++;
    return EXADET_OK;
}

/* Gives up on a way that would not fit in memory. `counts` has the entries in each line of a list.
 */
static void find_multiples(xd_builder *builder, clearing *way, bool by_columns,
                           const size_t *counts)
{
    size_t cols = builder->matrix->cols, lines = by_columns ? cols : builder->matrix->rows;
    double length = (double)(by_columns ? builder->matrix->rows : cols);
    double bytes = 0;
    mpz_ptr denominator = mpq_denref(builder->value);
    for (size_t line = 0; line < lines; line++)
        mpz_set_ui(&way->multiples[line], 1);
    for (size_t at = 0; cols && at < builder->filled; at++) {
        mpz_ptr multiple = &way->multiples[line_of(builder, at, by_columns)];
        if (xd_cell(builder->denominators, at) == 0 ||
            !xd_get_denominator(builder, at, denominator) || mpz_divisible_p(multiple, denominator))
            continue;
        way->widened += mpz_cmp_ui(multiple, 1) == 0 ? length : 0;
        double before = (double)mpz_sizeinbase(multiple, 2);
        if (xd_try_gmp_room(builder->context, mpz_size(multiple) + mpz_size(denominator)) ==
            EXADET_OK)
            mpz_lcm(multiple, multiple, denominator);
        else
            bytes = INFINITY;
        double added = (double)mpz_sizeinbase(multiple, 2) - before;
        way->bits += added;
        bytes += added / 8 * (counts ? (double)counts[line_of(builder, at, by_columns)] : length);
        if (bytes > (double)xd_memory_limit(builder->context) / 4) {
            way->bits = INFINITY;
            return;
        }
    }
}

static exadet_status scale_entries(xd_builder *builder, exadet_matrix *scaled, const clearing *way,
                                   bool by_columns)
{
    const exadet_matrix *matrix = builder->matrix;
    mpz_ptr factor = mpq_denref(builder->value);
    for (size_t at = 0; at < xd_cell_count(matrix); at++) {
        xd_view view;
        int64_t cell = xd_cell(matrix, at);
        if (cell == 0)
            continue;
        TRY(xd_try_gmp_room(builder->context,
                            mpz_size(&way->multiples[line_of(builder, at, by_columns)]) +
                                mpz_size(xd_view_cell(&view, matrix, cell))));
        xd_get_denominator(builder, at, factor);
        mpz_divexact(factor, &way->multiples[line_of(builder, at, by_columns)], factor);
        mpz_mul(factor, factor, xd_view_cell(&view, matrix, cell));
        TRY(xd_set_entry(builder->context, scaled, at, factor));
    }
    TRY(xd_add_denominators(builder->context, scaled, by_columns));
    for (size_t line = 0; line < scaled->denominators->rows; line++)
        TRY(xd_set_entry(builder->context, scaled->denominators, line, &way->multiples[line]));
    return EXADET_OK;
}

static exadet_status clear_denominators(xd_builder *builder)
{
    XD_ARENA(arena, builder->context);
    size_t rows = builder->matrix->rows, cols = builder->matrix->cols;
    clearing ways[2] = {0};
    for (int by_columns = 0; by_columns < 2; by_columns++) {
        TRY(xd_new_integers(&arena, &ways[by_columns].multiples, by_columns ? cols : rows));
        size_t *counts = NULL;
        if (builder->places)
            TRY(count_in_lines(&arena, &counts, builder, by_columns));
        find_multiples(builder, &ways[by_columns], by_columns, counts);
    }
    if (ways[0].widened == 0 && ways[0].bits == 0)
        return EXADET_OK;
    /* A minor takes only as many of the longer side's lines as the shorter side has. */
    ways[rows < cols].bits *= (double)xd_min(rows, cols) / (double)xd_max(rows, cols);
    /* Between ways that are about as good, one wide line is cheaper than many. */
    bool close = ways[0].bits < 1.2 * ways[1].bits && ways[1].bits < 1.2 * ways[0].bits;
    bool by_columns = close ? ways[1].widened < ways[0].widened : ways[1].bits < ways[0].bits;
    if (ways[by_columns].bits == INFINITY)
        return XD_FAIL(builder->context, EXADET_ERROR_MEMORY,
                       "over common denominators the matrix does not fit in memory");

    exadet_matrix *zeros, *scaled;
    TRY(xd_new_zeros_like(&arena, &zeros, builder->matrix));
    TRY(xd_hand_over(builder->context, &scaled, zeros));
    exadet_status status = scale_entries(builder, scaled, &ways[by_columns], by_columns);
    scaled->vertex_names = builder->matrix->vertex_names;
    builder->matrix->vertex_names = NULL;
    exadet_matrix_destroy(builder->matrix);
    builder->matrix = scaled;
    return status;
}

exadet_status xd_finish_matrix(xd_builder *builder, exadet_matrix **matrix)
{
    if (builder->places) {
        TRY(xd_merge_list(builder));
        exadet_matrix *list = builder->matrix;
        TRY(xd_add_pattern(builder->context, list, list->rows, list->cols, builder->listed));
        xd_set_pattern(list, builder->places, NULL, builder->listed);
    }
    if (builder->filled)
        TRY(clear_denominators(builder));
    *matrix = builder->matrix;
    builder->matrix = NULL;
    return EXADET_OK;
}
