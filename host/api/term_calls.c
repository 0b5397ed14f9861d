/* The calls that make a matrix of polynomials from its terms, and that read them. */
#include <string.h>

#include "host/base/arrays.h"
#include "host/base/budget.h"
#include "host/base/polynomial_builder.h"
#include "host/base/transform.h"

static exadet_status name_variables(xd_polynomial_builder *builder, const char *const *names,
                                    size_t count)
{
    exadet_context *context = builder->arena->context;
    if (count == 0 || !names)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "there must be at least one variable");
    for (size_t v = 0, index; v < count; v++) {
        if (!names[v] || !*names[v])
            return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "variable %zu has no name", v);
        TRY(xd_find_variable(builder, &index, names[v], strlen(names[v])));
        if (index != v)
            return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "two variables have the name '%.60s'",
                           names[v]);
    }
    return EXADET_OK;
}

static exadet_status hand_over(xd_polynomial_builder *builder, exadet_matrix **matrix, size_t rows,
                               size_t cols)
{
    exadet_matrix *made;
    TRY(xd_finish_polynomials(builder, builder->arena, &made, rows, cols));
    return xd_hand_over(builder->arena->context, matrix, made);
}

exadet_status exadet_matrix_from_monomials(exadet_context *context, exadet_matrix **matrix,
                                           size_t rows, size_t columns, size_t variables,
                                           const char *const *names, size_t count,
                                           const size_t *row_indices, const size_t *column_indices,
                                           const int64_t *powers, exadet_type type,
                                           const void *values)
{
    xd_polynomial_builder builder;
    xd_builder numbers;
    XD_ARENA(arena, context);
    *matrix = NULL;
    TRY(xd_require_type(context, type));
    if (count && (!row_indices || !column_indices || !powers || !values))
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "an array of the terms is NULL");
    TRY(xd_new_polynomial_builder(&arena, &builder, NULL));
    TRY(name_variables(&builder, names, variables));
    TRY(xd_new_builder(&arena, &numbers));
    TRY(xd_begin_list(&numbers, rows, columns));
    TRY(xd_copy_triples(&numbers, count, row_indices, column_indices, type, values));
    for (size_t k = 0; k < count; k++) {
        for (size_t v = 0; v < variables; v++) {
            int64_t power = builder.monomial[v] = powers[k * variables + v];
            if (power < -XD_MAX_DEGREE || power > XD_MAX_DEGREE)
                return XD_FAIL(context, EXADET_ERROR_INPUT,
                               "a power of '%.60s' is past the limit of %d", names[v],
                               XD_MAX_DEGREE);
        }
        xd_get_fraction(&numbers, k, numbers.value);
        TRY(xd_add_term(&builder, row_indices[k] * columns + column_indices[k],
                        mpq_numref(numbers.value), mpq_denref(numbers.value)));
    }
    return hand_over(&builder, matrix, rows, columns);
}

exadet_status exadet_matrix_from_terms(exadet_context *context, exadet_matrix **matrix,
                                       exadet_matrix *const *terms, size_t count)
{
    xd_polynomial_builder builder;
    XD_ARENA(arena, context);
    *matrix = NULL;
    if (!terms || count == 0 || count > XD_MAX_DEGREE + 1)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "there must be from 1 to %d terms",
                       XD_MAX_DEGREE + 1);
    for (size_t k = 0; k < count; k++) {
        TRY(xd_require(context, terms[k], XD_ONLY_INTEGERS, "exadet_matrix_from_terms"));
        if (terms[k]->rows != terms[0]->rows || terms[k]->cols != terms[0]->cols)
            return XD_FAIL_WITH(context, EXADET_CAUSE_SHAPE, EXADET_ERROR_INPUT,
                                "term %zu has another shape than term 0", k);
    }
    size_t rows = terms[0]->rows, cols = terms[0]->cols;
    TRY(xd_new_polynomial_builder(&arena, &builder, NULL));
    for (size_t at = 0; at < rows * cols; at++)
        for (size_t k = 0; k < count; k++) {
            xd_view view;
            builder.monomial[0] = (int64_t)k;
            TRY(xd_add_term(&builder, at, xd_find_entry_at(&view, terms[k], at / cols, at % cols),
                            NULL));
        }
    return hand_over(&builder, matrix, rows, cols);
}

const char *exadet_matrix_variable_at(const exadet_matrix *matrix, size_t index)
{
    return index < matrix->domain.variables ? matrix->polynomials->names[index] : NULL;
}

const char *exadet_matrix_variable(const exadet_matrix *matrix)
{
    return xd_has_variables(matrix) ? matrix->polynomials->names[0] : "x";
}

const exadet_matrix *exadet_matrix_divisors(const exadet_matrix *matrix)
{
    return xd_has_variables(matrix) ? matrix->polynomials->divisors : NULL;
}

const exadet_matrix *exadet_matrix_field(const exadet_matrix *matrix)
{
    return xd_field_of(matrix);
}

size_t exadet_matrix_term_count(const exadet_matrix *matrix, size_t row, size_t column)
{
    if (row >= matrix->rows || column >= matrix->cols)
        return 0;
    if (!xd_has_variables(matrix))
        return xd_find_cell(matrix, row, column) != 0;
    size_t at = xd_find_polynomial(matrix, row, column);
    return at == SIZE_MAX ? 0 : xd_first_term(matrix, at + 1) - xd_first_term(matrix, at);
}

exadet_status exadet_matrix_term(exadet_context *context, mpq_t coefficient, int64_t *powers,
                                 const exadet_matrix *matrix, size_t row, size_t column,
                                 size_t index)
{
    xd_view view;
    if (!matrix)
        return xd_require(context, matrix, 0, "exadet_matrix_term");
    TRY(xd_require_place(context, matrix, row, column));
    if (index >= exadet_matrix_term_count(matrix, row, column))
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "the entry at (%zu, %zu) has no term %zu",
                       row, column, index);
    if (!xd_has_variables(matrix))
        return exadet_matrix_fraction(context, coefficient, matrix, row, column);
    size_t term = xd_first_term(matrix, xd_find_polynomial(matrix, row, column)) + index;
    TRY(xd_try_gmp_room(context, mpz_size(xd_coefficient(&view, matrix, term))));
    xd_get_powers(matrix, term, powers);
    mpq_set_z(coefficient, xd_coefficient(&view, matrix, term));
    if (xd_has_fractions(matrix)) {
        mpq_set_den(coefficient, xd_row_denominator(&view, matrix, row));
        mpq_canonicalize(coefficient);
    }
    return EXADET_OK;
}

static exadet_status list_entry(exadet_context *context, exadet_matrix **coefficients, long *lowest,
                                const exadet_matrix *matrix, size_t row, size_t column)
{
    XD_ARENA(arena, context);
    exadet_matrix *list;
    mpq_t number;
    TRY(xd_require_place(context, matrix, row, column));
    if (xd_has_variables(matrix)) {
        TRY(xd_list_coefficients(&arena, &list, lowest, matrix, row, column));
        return xd_hand_over(context, coefficients, list);
    }
    *lowest = 0;
    mpq_init(number);
    exadet_status status = exadet_matrix_fraction(context, number, matrix, row, column);
    if (status == EXADET_OK)
        status = exadet_matrix_from_array(context, coefficients, 1, mpq_sgn(number) != 0,
                                          EXADET_MPQ, number, 1, 1);
    mpq_clear(number);
    return status;
}

exadet_status exadet_matrix_laurent(exadet_context *context, exadet_matrix **coefficients,
                                    long *lowest, const exadet_matrix *matrix, size_t row,
                                    size_t column)
{
    *coefficients = NULL;
    TRY(xd_require(context, matrix, XD_ANY_POLYNOMIALS | XD_ANY_POWERS | XD_ANY_FIELD,
                   "exadet_matrix_laurent"));
    return list_entry(context, coefficients, lowest, matrix, row, column);
}

exadet_status exadet_matrix_polynomial(exadet_context *context, exadet_matrix **coefficients,
                                       const exadet_matrix *matrix, size_t row, size_t column)
{
    *coefficients = NULL;
    TRY(xd_require(context, matrix, XD_ANY_POLYNOMIALS | XD_ANY_FIELD, "exadet_matrix_polynomial"));
    return list_entry(context, coefficients, &(long){0}, matrix, row, column);
}
