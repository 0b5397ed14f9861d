/* The determinant by nullspace bases (Giorgi, Jeannerod and Villard 2003, section 4), for any
 * matrix.
 *
 * Let P be an approximant basis of the first k columns, at a precision s so high that n - k of its
 * rows are in their nullspace. Up to a permutation of its rows, P A = [x^s R, *; 0, B], and det P
 * is a known power of x. Generically R is constant and B has twice the degree, as in the paper. In
 * any case their row degrees add up to no more than those of A, since those are the shifts. */
#include "host/operations/polynomial/det_nullspace.h"

#include <string.h>

typedef struct {
    xd_poly residual, rest; /* R and B */
    size_t power;           /* det A is x^power det R det B, or its negative */
    bool negative, singular;
} halves;

/* Lists the rows that are not zero, and then the others. Returns how many are not. */
static size_t sort_rows(size_t *rows, bool *is_odd, xd_poly poly)
{
    size_t count = 0;
    *is_odd = false;
    for (size_t i = 0; i < poly.rows; i++) {
        rows[i] = i;
        if (xd_row_terms(poly, i) == 0)
            continue;
        *is_odd ^= i != count;
        rows[i] = rows[count];
        rows[count++] = i;
    }
    return count;
}

static exadet_status split(xd_field *field, xd_arena *arena, halves *parts, xd_poly a,
                           double *seconds)
{
    XD_ARENA(scratch, arena->context);
    size_t n = a.rows, k = n / 2, before = 0, precision = 0, *rows;
    int64_t *degrees;
    xd_poly left, right, basis;
    TRY(XD_NEW(&scratch, &degrees, n));
    TRY(XD_NEW(&scratch, &rows, n));
    if ((parts->singular = sort_rows(rows, &parts->negative, a) < n))
        return EXADET_OK;
    for (size_t i = 0; i < n; i++)
        before += (size_t)(degrees[i] = (int64_t)xd_row_terms(a, i) - 1);
    TRY(xd_poly_select(&scratch, &left, a, NULL, n, 0, k));
    TRY(xd_poly_select(&scratch, &right, a, NULL, n, k, n - k));
    for (size_t step = xd_ceil_div(before, n - k) + 1;; step = precision / 2 + 1) {
        if ((*seconds -= xd_approximant_seconds(field->job, n, step, 1)) < 0)
            return EXADET_OK;
        TRY(xd_approximant(field, &scratch, &basis, degrees, left, step));
        TRY(xd_poly_multiply(field, &scratch, &left, basis, left, step, SIZE_MAX));
        precision += step;
        size_t count = sort_rows(rows, &parts->negative, left);
        if ((parts->singular = count < k))
            return EXADET_OK;
        if (count == k)
            break;
        TRY(xd_poly_multiply(field, &scratch, &right, basis, right, 0, SIZE_MAX));
    }
    parts->power = k * precision + before;
    for (size_t i = 0; i < n; i++)
        parts->power -= (size_t)degrees[i];
    TRY(xd_poly_select(arena, &parts->residual, left, rows, k, 0, k));
    TRY(xd_poly_select(&scratch, &basis, basis, rows + k, n - k, 0, n));
    return xd_poly_multiply(field, arena, &parts->rest, basis, right, 0, SIZE_MAX);
}

static exadet_status of_order_two(xd_field *field, xd_arena *arena, xd_poly *det, xd_poly a)
{
    xd_poly top, cofactors;
    TRY(xd_poly_select(arena, &top, a, NULL, 1, 0, 2));
    TRY(xd_new_poly(arena, &cofactors, a.terms, 2, 1));
    for (size_t k = 0; k < a.terms; k++) {
        cofactors.data[2 * k] = xd_poly_row(a, k, 1)[1];
        cofactors.data[2 * k + 1] = xd_negative(field, xd_poly_row(a, k, 1)[0]);
    }
    return xd_poly_multiply(field, arena, det, top, cofactors, 0, SIZE_MAX);
}

exadet_status xd_det_by_nullspaces(xd_field *field, xd_arena *arena, xd_poly *det, xd_poly a,
                                   double *seconds)
{
    XD_ARENA(scratch, arena->context);
    halves parts = {0};
    xd_poly first, second, product;
    if (a.rows < 2)
        return a.rows ? xd_poly_select(arena, det, a, NULL, 1, 0, 1)
                      : xd_poly_identity(arena, det, 1);
    if (a.rows == 2)
        return of_order_two(field, arena, det, a);
    TRY(split(field, &scratch, &parts, a, seconds));
    if (*seconds < 0 || parts.singular)
        return xd_new_poly(arena, det, 0, 1, 1);
    TRY(xd_det_by_nullspaces(field, &scratch, &first, parts.residual, seconds));
    TRY(xd_det_by_nullspaces(field, &scratch, &second, parts.rest, seconds));
    TRY(xd_poly_multiply(field, &scratch, &product, first, second, 0, SIZE_MAX));
    if (parts.negative)
        xd_poly_negate(field, product);
    TRY(xd_new_poly(arena, det, product.terms ? parts.power + product.terms : 0, 1, 1));
    memcpy(det->data + det->terms - product.terms, product.data, product.terms * sizeof *det->data);
    return EXADET_OK;
}
