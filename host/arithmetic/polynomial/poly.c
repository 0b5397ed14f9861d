#include "host/arithmetic/polynomial/poly.h"

#include <string.h>

#include "host/base/budget.h"
#include "host/base/polynomial_builder.h"

exadet_status xd_new_field(xd_job *job, xd_arena *arena, xd_field *field, mpz_srcptr prime,
                           size_t depth)
{
    *field = (xd_field){job, arena, mpz_get_ui(prime)};
    return xd_new_modulus(job, arena, &field->constants, prime, depth);
}

static bool are_zero(const uint64_t *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (values[i])
            return false;
    return true;
}

xd_poly xd_poly_slice(xd_poly poly, size_t from, size_t to)
{
    to = xd_min(to, poly.terms);
    from = xd_min(from, to);
    while (to > from && are_zero(xd_poly_row(poly, to - 1, 0), poly.rows * poly.cols))
        to--;
    return (xd_poly){.data = xd_poly_row(poly, from, 0),
                     .terms = to - from,
                     .rows = poly.rows,
                     .cols = poly.cols};
}

exadet_status xd_new_poly(xd_arena *arena, xd_poly *poly, size_t terms, size_t rows, size_t cols)
{
    double bytes = (double)terms * (double)(rows * cols * sizeof *poly->data);
    TRY(xd_require_memory(arena->context, bytes));
    *poly = (xd_poly){.data = NULL, .terms = terms, .rows = rows, .cols = cols};
    TRY(XD_NEW(arena, &poly->data, terms * rows * cols));
    memset(poly->data, 0, terms * rows * cols * sizeof *poly->data);
    return EXADET_OK;
}

exadet_status xd_poly_identity(xd_arena *arena, xd_poly *poly, size_t order)
{
    TRY(xd_new_poly(arena, poly, 1, order, order));
    for (size_t i = 0; i < order; i++)
        xd_poly_row(*poly, 0, i)[i] = 1;
    return EXADET_OK;
}

exadet_status xd_poly_select(xd_arena *arena, xd_poly *result, xd_poly poly, const size_t *rows,
                             size_t row_count, size_t col, size_t cols)
{
    TRY(xd_new_poly(arena, result, poly.terms, row_count, cols));
    for (size_t k = 0; k < poly.terms; k++)
        for (size_t i = 0; i < row_count; i++)
            memcpy(xd_poly_row(*result, k, i), xd_poly_row(poly, k, rows ? rows[i] : i) + col,
                   cols * sizeof *poly.data);
    *result = xd_poly_slice(*result, 0, SIZE_MAX);
    return EXADET_OK;
}

exadet_status xd_poly_transpose(xd_arena *arena, xd_poly *result, xd_poly poly)
{
    TRY(xd_new_poly(arena, result, poly.terms, poly.cols, poly.rows));
    for (size_t k = 0; k < poly.terms; k++)
        for (size_t i = 0; i < poly.rows; i++)
            for (size_t j = 0; j < poly.cols; j++)
                xd_poly_row(*result, k, j)[i] = xd_poly_row(poly, k, i)[j];
    return EXADET_OK;
}

exadet_status xd_poly_over_identity(xd_arena *arena, xd_poly *result, xd_poly poly)
{
    TRY(xd_new_poly(arena, result, xd_max(poly.terms, 1), poly.rows + poly.cols, poly.cols));
    for (size_t k = 0; k < poly.terms; k++)
        memcpy(xd_poly_row(*result, k, 0), xd_poly_row(poly, k, 0),
               poly.rows * poly.cols * sizeof *poly.data);
    for (size_t j = 0; j < poly.cols; j++)
        xd_poly_row(*result, 0, poly.rows + j)[j] = 1;
    return EXADET_OK;
}

void xd_poly_negate(const xd_field *field, xd_poly poly)
{
    for (size_t at = 0; at < poly.terms * poly.rows * poly.cols; at++)
        poly.data[at] = xd_negative(field, poly.data[at]);
}

size_t xd_row_terms(xd_poly poly, size_t row)
{
    size_t terms = poly.terms;
    while (terms > 0 && are_zero(xd_poly_row(poly, terms - 1, row), poly.cols))
        terms--;
    return terms;
}

exadet_status xd_poly_load(const xd_field *field, xd_arena *arena, xd_poly *poly,
                           const exadet_matrix *matrix)
{
    XD_ARENA(scratch, arena->context);
    size_t terms = 0;
    TRY(xd_as_polynomials(&scratch, &matrix, matrix));
    for (size_t at = 0; at < xd_cell_count(matrix); at++)
        terms = xd_max(terms, (size_t)xd_degree_of(matrix, at) + 1);
    TRY(xd_new_poly(arena, poly, terms, matrix->rows, matrix->cols));
    for (size_t i = 0; i < matrix->rows; i++)
        XD_EACH_CELL (at, matrix, i)
            XD_EACH_TERM (term, matrix, at) {
                xd_view view;
                mpz_srcptr value = xd_coefficient(&view, matrix, term);
                uint64_t residue = mpz_size(value) > 1 ? mpz_tdiv_ui(value, field->prime)
                                                       : mpz_getlimbn(value, 0) % field->prime;
                xd_poly_row(*poly, (size_t)xd_power_of(matrix, term, 0), i)[matrix->columns[at]] =
                    mpz_sgn(value) < 0 ? xd_negative(field, residue) : residue;
            }
    *poly = xd_poly_slice(*poly, 0, SIZE_MAX);
    return EXADET_OK;
}

exadet_status xd_poly_store(xd_arena *arena, exadet_matrix **matrix, xd_poly poly,
                            const exadet_matrix *like)
{
    xd_polynomial_builder builder;
    XD_ARENA(scratch, arena->context);
    size_t count = poly.rows * poly.cols;
    TRY(xd_new_polynomial_builder(&scratch, &builder, like));
    for (size_t at = 0; at < count; at++)
        for (size_t k = 0; k < poly.terms; k++) {
            mpz_t view;
            builder.monomial[0] = (int64_t)k;
            TRY(xd_add_term(&builder, at, mpz_roinit_n(view, &poly.data[k * count + at], 1), NULL));
        }
    return xd_finish_polynomials(&builder, arena, matrix, poly.rows, poly.cols);
}
