#include "host/base/polynomial_builder.h"

#include <stdlib.h>
#include <string.h>

#include "host/base/budget.h"
#include "host/base/transform.h"

/* Lays the powers out again with a new stride, and in a new order unless that is NULL. */
static exadet_status rearrange(xd_polynomial_builder *builder, size_t stride, const size_t *order)
{
    xd_arena *arena = builder->arena;
    xd_polynomial_builder old = *builder;
    TRY(xd_new_list(arena, &builder->powers, NULL, 0));
    TRY(XD_NEW(arena, &builder->names, stride));
    TRY(XD_NEW(arena, &builder->monomial, stride));
    builder->stride = stride;
    memset(builder->monomial, 0, stride * sizeof *builder->monomial);
    for (size_t v = 0; v < old.variables; v++)
        builder->names[v] = old.names[order ? order[v] : v];
    for (size_t term = 0; term < old.terms; term++) {
        for (size_t v = 0; v < old.variables; v++)
            builder->monomial[v] = xd_cell(old.powers, term * old.stride + (order ? order[v] : v));
        TRY(xd_set_values(arena->context, builder->powers, term * stride, stride,
                          builder->monomial));
    }
    return EXADET_OK;
}

exadet_status xd_order_variables(xd_polynomial_builder *builder, const size_t *order)
{
    return rearrange(builder, builder->stride, order);
}

static exadet_status add_variable(xd_polynomial_builder *builder, const char *name, size_t length)
{
    if (builder->variables == XD_MAX_VARIABLES)
        return XD_FAIL(builder->arena->context, EXADET_ERROR_INPUT,
                       "the variables are past the limit of %d", XD_MAX_VARIABLES);
    if (builder->variables == builder->stride)
        TRY(rearrange(builder, 2 * builder->stride, NULL));
    char *copy;
    TRY(XD_NEW(builder->arena, &copy, length + 1));
    copy[length] = 0;
    builder->names[builder->variables++] = memcpy(copy, name, length);
    return EXADET_OK;
}

size_t xd_index_of_variable(const xd_polynomial_builder *builder, const char *name, size_t length)
{
    size_t v = 0;
    while (v < builder->variables &&
           (strncmp(builder->names[v], name, length) != 0 || builder->names[v][length]))
        v++;
    return v;
}

exadet_status xd_find_variable(xd_polynomial_builder *builder, size_t *index, const char *name,
                               size_t length)
{
    *index = xd_index_of_variable(builder, name, length);
    return *index < builder->variables ? EXADET_OK : add_variable(builder, name, length);
}

exadet_status xd_new_polynomial_builder(xd_arena *arena, xd_polynomial_builder *builder,
                                        const exadet_matrix *like)
{
    size_t variables = like ? like->domain.variables : 0;
    *builder = (xd_polynomial_builder){.arena = arena, .field = xd_field_of(like)};
    TRY(xd_new_builder(arena, &builder->coefficients));
    TRY(xd_matrix_create(arena->context, &builder->coefficients.matrix, 0, 0));
    TRY(xd_new_list(arena, &builder->places, NULL, 0));
    TRY(rearrange(builder, xd_max(variables, 1), NULL));
    for (char **name = variables ? like->polynomials->names : NULL; variables--; name++)
        TRY(add_variable(builder, *name, strlen(*name)));
    return EXADET_OK;
}

exadet_status xd_add_term(xd_polynomial_builder *builder, size_t place, mpz_srcptr numerator,
                          mpz_srcptr denominator)
{
    exadet_context *context = builder->arena->context;
    xd_builder *list = &builder->coefficients;
    size_t term = builder->terms;
    if (mpz_sgn(numerator) == 0)
        return EXADET_OK;
    if (denominator && mpz_cmp_ui(denominator, 1) != 0) {
        mpq_set_num(list->value, numerator);
        mpq_set_den(list->value, denominator);
        TRY(xd_put_fraction(list, term, list->value));
    } else {
        TRY(xd_set_entry(context, list->matrix, term, numerator));
    }
    builder->terms++;
    TRY(xd_set_values(context, builder->places, term, 1, &(int64_t){(int64_t)place}));
    return xd_set_values(context, builder->powers, term * builder->stride, builder->stride,
                         builder->monomial);
}

exadet_status xd_add_entry(xd_polynomial_builder *builder, size_t place,
                           const exadet_matrix *matrix, size_t row, size_t at)
{
    xd_view above, below;
    XD_EACH_TERM (term, matrix, at) {
        xd_get_powers(matrix, term, builder->monomial);
        TRY(xd_add_term(builder, place, xd_coefficient(&above, matrix, term),
                        xd_row_denominator(&below, matrix, row)));
    }
    return EXADET_OK;
}

exadet_status xd_add_entries(xd_polynomial_builder *builder, const exadet_matrix *matrix,
                             size_t first, size_t cols)
{
    size_t variables = matrix->domain.variables, *own;
    xd_view above, below;
    TRY(XD_NEW(builder->arena, &own, variables));
    for (size_t v = 0; v < variables; v++) {
        const char *name = matrix->polynomials->names[v];
        TRY(xd_find_variable(builder, &own[v], name, strlen(name)));
    }
    memset(builder->monomial, 0, builder->stride * sizeof *builder->monomial);
    for (size_t i = 0; i < matrix->rows; i++)
        XD_EACH_CELL (at, matrix, i) {
            size_t j = xd_column_of(matrix, i, at), place = first + i * cols + j;
            mpz_srcptr denominator = xd_denominator_of(&below, matrix, i * matrix->cols + j);
            if (!variables) {
                TRY(xd_add_term(builder, place, xd_view_cell(&above, matrix, xd_cell(matrix, at)),
                                denominator));
                continue;
            }
            XD_EACH_TERM (term, matrix, at) {
                for (size_t v = 0; v < variables; v++)
                    builder->monomial[own[v]] = xd_power_of(matrix, term, v);
                TRY(xd_add_term(builder, place, xd_coefficient(&above, matrix, term), denominator));
            }
        }
    return EXADET_OK;
}

static size_t place_of(const xd_polynomial_builder *builder, size_t term)
{
    return (size_t)xd_cell(builder->places, term);
}

static int compare_terms(const void *left, const void *right, void *self)
{
    const xd_polynomial_builder *builder = self;
    size_t a = *(const size_t *)left, b = *(const size_t *)right;
    int64_t gap = xd_cell(builder->places, a) - xd_cell(builder->places, b);
    for (size_t v = 0; gap == 0 && v < builder->variables; v++)
        gap = xd_cell(builder->powers, a * builder->stride + v) -
              xd_cell(builder->powers, b * builder->stride + v);
    return (gap > 0) - (gap < 0);
}

/* Whether the terms are distinct and in order, as most callers give them. *entries receives at
 * least the number of their places. */
static bool are_in_order(xd_polynomial_builder *builder, size_t *entries)
{
    bool is_rising = true;
    *entries = builder->terms > 0;
    for (size_t term = 1; term < builder->terms; term++) {
        *entries += place_of(builder, term) != place_of(builder, term - 1);
        is_rising = is_rising && compare_terms(&(size_t){term - 1}, &term, builder) < 0;
    }
    return is_rising;
}

/* The pointers and the text are one block. */
static exadet_status copy_names(const xd_polynomial_builder *builder, xd_polynomials *to)
{
    size_t bytes = builder->variables * sizeof *to->names;
    for (size_t v = 0; v < builder->variables; v++)
        bytes += strlen(builder->names[v]) + 1;
    if (!(to->names = malloc(xd_max(bytes, 1))))
        return xd_out_of_memory(builder->arena->context, (double)bytes);
    char *text = (char *)(to->names + builder->variables);
    for (size_t v = 0; v < builder->variables; v++) {
        to->names[v] = text;
        text = stpcpy(text, builder->names[v]) + 1;
    }
    return EXADET_OK;
}

static exadet_status open_result(const xd_polynomial_builder *builder, exadet_matrix *matrix)
{
    exadet_context *context = builder->arena->context;
    xd_polynomials *entries = matrix->polynomials = calloc(1, sizeof *entries);
    if (!entries)
        return xd_out_of_memory(context, sizeof *entries);
    matrix->domain.variables = (unsigned)builder->variables;
    TRY(copy_names(builder, entries));
    TRY(xd_matrix_create(context, &entries->coefficients, 1, 0));
    TRY(xd_matrix_create(context, &entries->powers, 1, 0));
    if (builder->coefficients.filled)
        TRY(xd_add_denominators(context, matrix, false));
    if (!builder->field)
        return EXADET_OK;
    TRY(xd_matrix_create(context, &entries->field, 1, builder->field->cols));
    return xd_copy_into(context, entries->field, 0, 0, builder->field);
}

/* The least common denominator. A gcd is long, so it is taken only for a denominator that is new.
 */
static exadet_status find_multiple(xd_builder *list, mpz_t multiple, const size_t *terms,
                                   size_t count)
{
    mpz_ptr denominator = mpq_denref(list->value);
    mpz_set_ui(multiple, 1);
    for (size_t k = 0; k < count; k++) {
        if (!xd_get_denominator(list, terms[k], denominator) ||
            mpz_divisible_p(multiple, denominator))
            continue;
        xd_get_fraction(list, terms[k], list->value);
        mpz_lcm(multiple, multiple, denominator);
        TRY(xd_require_memory(list->context, (double)(8 * mpz_size(multiple) * count)));
    }
    return EXADET_OK;
}

/* sum += multiple * the coefficient of a term. */
static void add_scaled(xd_builder *list, mpz_t sum, mpz_srcptr multiple, size_t term)
{
    mpz_ptr numerator = mpq_numref(list->value), denominator = mpq_denref(list->value);
    xd_view view;
    mpz_srcptr value = xd_view_cell(&view, list->matrix, xd_cell(list->matrix, term));
    xd_get_denominator(list, term, denominator);
    if (mpz_cmp(denominator, multiple) != 0) {
        mpz_mul(numerator, value, multiple);
        mpz_divexact(numerator, numerator, denominator);
        value = numerator;
    }
    mpz_add(sum, sum, value);
}

/* Counts a term into the last row that the matrix has so far. */
static exadet_status place_term(const xd_polynomial_builder *builder, exadet_matrix *matrix,
                                size_t row, size_t term)
{
    size_t *end = &matrix->starts[row + 1], col = place_of(builder, term) - row * matrix->cols;
    if (*end == matrix->starts[row] || matrix->columns[*end - 1] != col)
        matrix->columns[(*end)++] = (uint32_t)col;
    return xd_set_values(builder->arena->context, matrix, *end - 1, 1,
                         &(int64_t){(int64_t)++matrix->polynomials->coefficients->cols});
}

static exadet_status append_term(xd_polynomial_builder *builder, exadet_matrix *matrix, size_t row,
                                 size_t term, mpz_srcptr coefficient)
{
    exadet_context *context = builder->arena->context;
    xd_polynomials *to = matrix->polynomials;
    size_t count = to->coefficients->cols;
    xd_get_cells(builder->powers, term * builder->stride, builder->variables, builder->monomial);
    TRY(xd_set_values(context, to->powers, count * builder->variables, builder->variables,
                      builder->monomial));
    TRY(xd_set_entry(context, to->coefficients, count, coefficient));
    return place_term(builder, matrix, row, term);
}

/* `numbers` has room for two. */
static exadet_status finish_row(xd_polynomial_builder *builder, exadet_matrix *matrix, size_t row,
                                const size_t *terms, size_t count, mpz_ptr numbers)
{
    xd_builder *list = &builder->coefficients;
    mpz_ptr sum = numbers, multiple = numbers + 1;
    matrix->starts[row + 1] = matrix->starts[row];
    if (list->filled) {
        TRY(find_multiple(list, multiple, terms, count));
        TRY(xd_set_entry(list->context, matrix->denominators, row, multiple));
    }
    for (size_t k = 0; k < count; k++) {
        xd_view view;
        mpz_srcptr value = xd_view_cell(&view, list->matrix, xd_cell(list->matrix, terms[k]));
        bool is_last = k + 1 == count || compare_terms(terms + k, terms + k + 1, builder) != 0;
        if (list->filled) {
            add_scaled(list, sum, multiple, terms[k]);
            value = sum;
        } else if (!is_last || mpz_sgn(sum)) {
            mpz_add(sum, sum, value);
            value = sum;
        }
        if (is_last && mpz_sgn(value))
            TRY(append_term(builder, matrix, row, terms[k], value));
        if (is_last && mpz_sgn(sum))
            mpz_set_ui(sum, 0);
    }
    return EXADET_OK;
}

static exadet_status merge_terms(xd_polynomial_builder *builder, exadet_matrix *matrix,
                                 bool is_sorted)
{
    size_t *order;
    mpz_ptr numbers;
    TRY(XD_NEW(builder->arena, &order, builder->terms));
    TRY(xd_new_integers(builder->arena, &numbers, 2));
    xd_complete_list(order, 0, builder->terms);
    if (!is_sorted)
        qsort_r(order, builder->terms, sizeof *order, compare_terms, builder);
    for (size_t row = 0, first = 0, end = 0; row < matrix->rows; row++, first = end) {
        while (end < builder->terms && place_of(builder, order[end]) < (row + 1) * matrix->cols)
            end++;
        TRY(finish_row(builder, matrix, row, order + first, end - first, numbers));
    }
    return EXADET_OK;
}

/* The builder's own lists become the matrix's. */
static exadet_status move_terms(xd_polynomial_builder *builder, exadet_matrix *matrix)
{
    xd_polynomials *to = matrix->polynomials;
    exadet_matrix_destroy(to->coefficients);
    to->coefficients = builder->coefficients.matrix;
    to->coefficients->rows = 1;
    builder->coefficients.matrix = NULL;
    for (size_t row = 0, term = 0; row < matrix->rows; row++) {
        matrix->starts[row + 1] = matrix->starts[row];
        while (term < builder->terms && place_of(builder, term) < (row + 1) * matrix->cols)
            TRY(place_term(builder, matrix, row, term++));
    }
    exadet_matrix_destroy(to->powers);
    return xd_hand_over(builder->arena->context, &to->powers, builder->powers);
}

static bool has_negative(const exadet_matrix *list, size_t count)
{
    enum { RUN = 1024 };
    int64_t cells[RUN], signs = 0;
    for (size_t first = 0; first < count; first += RUN) {
        size_t length = xd_min(RUN, count - first);
        xd_get_cells(list, first, length, cells);
        for (size_t k = 0; k < length; k++)
            signs |= cells[k];
    }
    return signs < 0;
}

exadet_status xd_finish_polynomials(xd_polynomial_builder *builder, xd_arena *arena,
                                    exadet_matrix **matrix, size_t rows, size_t cols)
{
    size_t entries;
    TRY(xd_require_sides(arena->context, rows, cols));
    if (builder->variables == 0)
        TRY(add_variable(builder, "x", 1));
    bool is_sorted = are_in_order(builder, &entries);
    TRY(xd_new_sparse(arena, matrix, rows, cols, entries));
    TRY(open_result(builder, *matrix));
    (*matrix)->starts[0] = 0;
    TRY(is_sorted && !builder->coefficients.filled && builder->stride == builder->variables
            ? move_terms(builder, *matrix)
            : merge_terms(builder, *matrix, is_sorted));
    xd_polynomials *made = (*matrix)->polynomials;
    made->has_negative_powers =
        has_negative(made->powers, xd_term_count(*matrix) * builder->variables);
    return EXADET_OK;
}
