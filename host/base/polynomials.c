#include "host/base/polynomials.h"

#include <string.h>

#include "host/base/hash_table.h"
#include "host/base/polynomial_builder.h"
#include "host/base/transform.h"

size_t xd_find_polynomial(const exadet_matrix *matrix, size_t row, size_t col)
{
    size_t at = xd_find_place(matrix, row, col);
    return at < matrix->starts[row + 1] && matrix->columns[at] == col ? at : SIZE_MAX;
}

exadet_status xd_as_polynomials(xd_arena *arena, const exadet_matrix **result,
                                const exadet_matrix *matrix)
{
    xd_polynomial_builder builder;
    XD_ARENA(scratch, arena->context);
    *result = matrix;
    if (xd_has_variables(matrix))
        return EXADET_OK;
    TRY(xd_new_polynomial_builder(&scratch, &builder, NULL));
    TRY(xd_add_entries(&builder, matrix, 0, matrix->cols));
    return xd_finish_polynomials(&builder, arena, (exadet_matrix **)result, matrix->rows,
                                 matrix->cols);
}

exadet_status xd_polynomial_residues(xd_arena *arena, const exadet_matrix **result,
                                     const exadet_matrix *matrix, mpz_srcptr modulus, bool shortest)
{
    xd_polynomial_builder builder;
    XD_ARENA(scratch, arena->context);
    int64_t word = mpz_fits_slong_p(modulus) && !xd_has_fractions(matrix) ? mpz_get_si(modulus) : 0;
    mpz_ptr value;
    TRY(xd_new_integers(&scratch, &value, 3));
    TRY(xd_new_polynomial_builder(&scratch, &builder, matrix));
    for (size_t i = 0; i < matrix->rows; i++)
        XD_EACH_CELL (at, matrix, i)
            XD_EACH_TERM (term, matrix, at) {
                xd_view view;
                size_t place = i * matrix->cols + matrix->columns[at];
                mpz_srcptr residue = xd_coefficient(&view, matrix, term);
                if (word && mpz_size(residue) == 1) {
                    int64_t rest = (int64_t)(mpz_getlimbn(residue, 0) % (uint64_t)word);
                    rest = rest && mpz_sgn(residue) < 0 ? word - rest : rest;
                    residue = xd_view_cell(&view, matrix,
                                           shortest && rest > word / 2 ? rest - word : rest);
                } else {
                    mpz_set(value, residue);
                    TRY(xd_reduce_fraction(arena->context, value, matrix, place, modulus));
                    if (!shortest && mpz_sgn(value) < 0)
                        mpz_add(value, value, modulus);
                    residue = value;
                }
                xd_get_powers(matrix, term, builder.monomial);
                TRY(xd_add_term(&builder, place, residue, NULL));
            }
    return xd_finish_polynomials(&builder, arena, (exadet_matrix **)result, matrix->rows,
                                 matrix->cols);
}

exadet_status xd_select_polynomials(xd_arena *arena, exadet_matrix **result,
                                    const exadet_matrix *matrix, xd_lines lines)
{
    xd_polynomial_builder builder;
    XD_ARENA(scratch, arena->context);
    size_t *places;
    TRY(XD_NEW(&scratch, &places, matrix->cols));
    memset(places, -1, matrix->cols * sizeof *places);
    for (size_t j = 0; j < lines.col_count; j++)
        places[lines.cols ? lines.cols[j] : j] = j;
    TRY(xd_new_polynomial_builder(&scratch, &builder, matrix));
    for (size_t i = 0; i < lines.row_count; i++) {
        size_t row = lines.rows ? lines.rows[i] : i;
        XD_EACH_CELL (at, matrix, row)
            if (places[matrix->columns[at]] != SIZE_MAX)
                TRY(xd_add_entry(&builder, i * lines.col_count + places[matrix->columns[at]],
                                 matrix, row, at));
    }
    return xd_finish_polynomials(&builder, arena, result, lines.row_count, lines.col_count);
}

exadet_status xd_transpose_polynomials(xd_arena *arena, exadet_matrix **result,
                                       const exadet_matrix *matrix)
{
    xd_polynomial_builder builder;
    XD_ARENA(scratch, arena->context);
    TRY(xd_new_polynomial_builder(&scratch, &builder, matrix));
    for (size_t i = 0; i < matrix->rows; i++)
        XD_EACH_CELL (at, matrix, i)
            TRY(xd_add_entry(&builder, matrix->columns[at] * matrix->rows + i, matrix, i, at));
    return xd_finish_polynomials(&builder, arena, result, matrix->cols, matrix->rows);
}

exadet_status xd_join_polynomials(xd_arena *arena, exadet_matrix **result,
                                  const exadet_matrix *left, const exadet_matrix *right)
{
    xd_polynomial_builder builder;
    XD_ARENA(scratch, arena->context);
    size_t cols = left->cols + right->cols;
    TRY(xd_new_polynomial_builder(&scratch, &builder, left));
    TRY(xd_add_entries(&builder, left, 0, cols));
    TRY(xd_add_entries(&builder, right, left->cols, cols));
    return xd_finish_polynomials(&builder, arena, result, left->rows, cols);
}

exadet_status xd_list_coefficients(xd_arena *arena, exadet_matrix **list, long *lowest,
                                   const exadet_matrix *matrix, size_t row, size_t col)
{
    size_t at = xd_find_polynomial(matrix, row, col);
    xd_view view;
    *lowest = 0;
    if (at == SIZE_MAX)
        return xd_new_list(arena, list, NULL, 0);
    long first = xd_power_of(matrix, xd_first_term(matrix, at), 0);
    *lowest = first < 0 ? first : 0;
    TRY(xd_new_list(arena, list, NULL, (size_t)(xd_degree_of(matrix, at) - *lowest) + 1));
    XD_EACH_TERM (term, matrix, at)
        TRY(xd_set_entry(arena->context, *list, (size_t)(xd_power_of(matrix, term, 0) - *lowest),
                         xd_coefficient(&view, matrix, term)));
    mpz_srcptr denominator = xd_row_denominator(&view, matrix, row);
    if (!denominator || mpz_cmp_ui(denominator, 1) == 0)
        return EXADET_OK;
    return xd_divide_columns(arena->context, *list, denominator, 0);
}

/* A record has the powers, and then 1 + their number. */
exadet_status xd_list_monomials(xd_arena *arena, xd_monomials *found, const exadet_matrix *matrix)
{
    size_t terms = xd_term_count(matrix), variables = matrix->domain.variables;
    xd_hash_table table
        __attribute__((cleanup(xd_release_table))) = {{arena->context}, variables, variables + 1};
    int64_t *powers;
    *found = (xd_monomials){0};
    TRY(XD_NEW(arena, &found->of_term, terms));
    TRY(XD_NEW(arena, &found->examples, terms));
    TRY(XD_NEW(arena, &powers, variables));
    for (size_t term = 0; term < terms; term++) {
        uint64_t *record;
        xd_get_powers(matrix, term, powers);
        TRY(xd_look_up(&table, &record, (const uint64_t *)powers));
        if (!record[variables]) {
            found->examples[found->count] = term;
            record[variables] = ++found->count;
        }
        found->of_term[term] = record[variables] - 1;
    }
    return EXADET_OK;
}
