/* A reduced P is a basis of the approximants if and only if
 * P g = x^order R, det P is a monomial, and [P(0) R(0)] has full rank. */
#include "host/operations/polynomial/verify_approximant.h"

#include <string.h>

#include "host/arithmetic/polynomial/leading_rows.h"
#include "host/base/polynomials.h"
#include "host/operations/polynomial/polynomial_det.h"

static exadet_status has_full_rank(xd_field *field, bool *is_full, xd_poly constant)
{
    XD_ARENA(arena, field->job->context);
    xd_heads heads;
    TRY(xd_new_heads(field, &arena, &heads, constant.rows, constant.cols, 0));
    xd_rank_heads(field, &heads, xd_poly_term(constant, 0), NULL);
    *is_full = heads.rank == constant.rows;
    return EXADET_OK;
}

static exadet_status is_reduced(xd_field *field, bool *reduced, xd_poly p, const int64_t *shifts)
{
    XD_ARENA(arena, field->job->context);
    xd_poly leading;
    TRY(xd_new_poly(&arena, &leading, 1, p.rows, p.cols));
    for (size_t i = 0; i < p.rows; i++) {
        int64_t degree = INT64_MIN;
        uint64_t *row = xd_poly_row(leading, 0, i);
        for (size_t at = 0; at < p.terms * p.cols; at++) {
            size_t k = at / p.cols, j = at % p.cols;
            if (!xd_poly_row(p, k, i)[j] || (int64_t)k + shifts[j] < degree)
                continue;
            if ((int64_t)k + shifts[j] > degree)
                memset(row, 0, p.cols * sizeof *row);
            degree = (int64_t)k + shifts[j];
            row[j] = xd_poly_row(p, k, i)[j];
        }
    }
    return has_full_rank(field, reduced, leading);
}

exadet_status xd_verify_basis(xd_field *field, bool *is_basis, const exadet_matrix *basis,
                              xd_poly g, size_t precision, const int64_t *shifts)
{
    XD_ARENA(arena, field->job->context);
    size_t m = g.rows;
    xd_poly p, product, joined;
    exadet_matrix *det;
    if (!(*is_basis = basis->rows == m && basis->cols == m) || m == 0)
        return EXADET_OK;
    TRY(xd_poly_load(field, &arena, &p, basis));
    TRY(is_reduced(field, is_basis, p, shifts));
    TRY(xd_poly_multiply(field, &arena, &product, p, g, 0, precision + 1));
    if (!(*is_basis = *is_basis && xd_poly_slice(product, 0, precision).terms == 0))
        return EXADET_OK;
    TRY(xd_new_poly(&arena, &joined, 1, m, m + g.cols));
    for (size_t i = 0; i < m; i++) {
        memcpy(xd_poly_row(joined, 0, i), xd_poly_row(p, 0, i), m * sizeof *p.data);
        if (product.terms)
            memcpy(xd_poly_row(joined, 0, i) + m, xd_poly_row(product, precision, i),
                   g.cols * sizeof *p.data);
    }
    TRY(has_full_rank(field, is_basis, joined));
    TRY(xd_as_polynomials(&arena, &basis, basis));
    TRY(xd_det_of_polynomials(field->job, &arena, &det, basis, field->constants.value));
    *is_basis &= xd_term_count(det) == 1;
    return EXADET_OK;
}
