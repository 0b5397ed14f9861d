#include "host/arithmetic/polynomial/series.h"

#include <string.h>

#include "host/arithmetic/polynomial/leading_rows.h"

/* Each run of `half` terms is translated already. Joins them in pairs, as low + power * high. */
static exadet_status join_runs(xd_field *field, xd_poly all, xd_poly power, size_t half)
{
    XD_ARENA(arena, field->job->context);
    size_t width = all.rows * all.cols, pairs = xd_ceil_div(all.terms - half, 2 * half);
    xd_poly high, product;
    TRY(xd_new_poly(&arena, &high, half, 1, pairs * width));
    for (size_t k = half; k < all.terms; k++) {
        if (k / half % 2 == 0)
            continue;
        memcpy(xd_poly_row(high, k % half, 0) + k / (2 * half) * width, xd_poly_row(all, k, 0),
               width * sizeof *all.data);
        memset(xd_poly_row(all, k, 0), 0, width * sizeof *all.data);
    }
    TRY(xd_poly_multiply(field, &arena, &product, power, high, 0, SIZE_MAX));
    for (size_t k = 0; k < xd_min(all.terms, 2 * half * pairs); k++)
        for (size_t j = 0; k % (2 * half) < product.terms && j < width; j++) {
            uint64_t *sum = xd_poly_row(all, k, 0) + j;
            *sum += xd_poly_row(product, k % (2 * half), 0)[k / (2 * half) * width + j];
            *sum -= *sum >= field->prime ? field->prime : 0;
        }
    return EXADET_OK;
}

exadet_status xd_translate(xd_field *field, xd_arena *arena, xd_poly *result, xd_poly a,
                           uint64_t point)
{
    XD_ARENA(scratch, arena->context);
    xd_poly power = {.data = (uint64_t[]){point, 1}, .terms = 2, .rows = 1, .cols = 1};
    TRY(xd_poly_select(arena, result, a, NULL, a.rows, 0, a.cols));
    for (size_t half = 1; point && half < result->terms; half *= 2) {
        TRY(join_runs(field, *result, power, half));
        TRY(xd_poly_multiply(field, &scratch, &power, power, power, 0, SIZE_MAX));
    }
    return EXADET_OK;
}

/* The rows of the identity in terms of those of a(0), and then Newton's iteration. */
static exadet_status invert_series(xd_field *field, xd_arena *arena, xd_poly *inverse, xd_poly a,
                                   size_t terms)
{
    XD_ARENA(scratch, arena->context);
    size_t n = a.rows;
    xd_poly stacked, error, correction;
    xd_heads heads;
    TRY(xd_poly_over_identity(&scratch, &stacked, xd_poly_slice(a, 0, 1)));
    TRY(xd_new_heads(field, &scratch, &heads, 2 * n, n, 0));
    xd_rank_heads(field, &heads, xd_poly_term(stacked, 0), NULL);
    if (heads.permutation[n - 1] != n - 1)
        return xd_new_poly(arena, inverse, 0, 0, 0);
    TRY(xd_new_poly(arena, inverse, terms, n, n));
    for (size_t i = n; i < 2 * n; i++)
        memcpy(xd_poly_row(*inverse, 0, heads.permutation[i] - n), xd_wide_at(heads.weights, i, 0),
               n * sizeof *a.data);
    for (size_t known = 1; known < terms; known *= 2) {
        size_t more = xd_min(known, terms - known);
        TRY(xd_poly_multiply(field, &scratch, &error, a, *inverse, known, known + more));
        TRY(xd_poly_multiply(field, &scratch, &correction, *inverse, error, 0, more));
        xd_poly_negate(field, correction);
        memcpy(xd_poly_row(*inverse, known, 0), correction.data,
               correction.terms * n * n * sizeof *a.data);
    }
    return EXADET_OK;
}

/* Storjohann's high-order lifting. The terms of the inverse from h on are the inverse times a
 * residue of degree below d, which the d terms before h determine. So a segment at h, times its own
 * residue, gives the d terms before 2 h + 2 d, and they give the next residue. */
exadet_status xd_high_order_terms(xd_field *field, xd_arena *arena, xd_poly *segment, xd_poly a,
                                  size_t beyond)
{
    size_t d = a.terms - 1;
    xd_poly inverse, residue, window;
    TRY(invert_series(field, arena, &inverse, a, 2 * d + 1));
    TRY(xd_poly_identity(arena, &residue, a.rows));
    *segment = inverse;
    if (inverse.rows < a.rows)
        return EXADET_OK;
    for (size_t h = 0; h <= beyond; h = 2 * h + 2 * d) {
        TRY(xd_poly_multiply(field, arena, &window, *segment, residue, d, 2 * d));
        TRY(xd_poly_multiply(field, arena, &residue, a, window, d, 2 * d));
        xd_poly_negate(field, residue);
        TRY(xd_poly_multiply(field, arena, segment, inverse, residue, 0, 2 * d + 1));
    }
    return EXADET_OK;
}
