/* Bounds on the degree of a determinant, from those of its rows and columns. */
#include <string.h>

#include "host/operations/polynomial/det_evaluation.h"

/* No entry passes the degree of its line plus an allowance for the line across, which is at most 0.
 * Returns the sum of all these plus one, or 0 if a line is zero. */
static size_t count_terms(const exadet_matrix *matrix, int64_t *allowances, bool by_columns)
{
    size_t n = matrix->rows, along = by_columns ? n : 1, across = by_columns ? 1 : n;
    int64_t sum = 1;
    for (size_t j = 0; j < n; j++)
        allowances[j] = INT32_MIN;
    for (size_t i = 0; i < n; i++) {
        int64_t longest = 0;
        for (size_t j = 0; j < n; j++)
            longest = (int64_t)xd_max((size_t)longest, xd_terms_of(matrix, i * across + j * along));
        if (longest == 0)
            return 0;
        for (size_t j = 0; j < n; j++) {
            int64_t terms = (int64_t)xd_terms_of(matrix, i * across + j * along);
            if (terms && terms - longest > allowances[j])
                allowances[j] = terms - longest;
        }
        sum += longest - 1;
    }
    for (size_t j = 0; j < n; j++)
        sum += allowances[j];
    return sum > 0 ? (size_t)sum : 0;
}

exadet_status xd_measure_degrees(exadet_context *context, xd_degrees *degrees,
                                 const exadet_matrix *matrix)
{
    XD_ARENA(arena, context);
    size_t entries = matrix->rows * matrix->rows, *lengths;
    int64_t *allowances;
    TRY(XD_NEW(&arena, &allowances, matrix->rows));
    *degrees = (xd_degrees){matrix, xd_min(count_terms(matrix, allowances, false),
                                           count_terms(matrix, allowances, true))};
    if (degrees->count > 2 * XD_MAX_DEGREE + 1)
        return XD_FAIL(context, EXADET_ERROR_INPUT,
                       "the determinant may have degree %zu, which is past the limit of %d",
                       degrees->count - 1, 2 * XD_MAX_DEGREE);
    TRY(XD_NEW(&arena, &lengths, degrees->count + 1));
    memset(lengths, 0, (degrees->count + 1) * sizeof *lengths);
    for (size_t at = 0; at < entries; at++) {
        lengths[xd_useful_terms(degrees, at)]++;
        degrees->most_terms = xd_max(degrees->most_terms, xd_useful_terms(degrees, at));
    }
    size_t least = SIZE_MAX;
    for (size_t terms = xd_max(degrees->most_terms, 1), longer = 0; terms > 0; terms--) {
        size_t cost = terms * entries + 2 * longer * degrees->most_terms;
        if (cost < least)
            least = cost, degrees->bulk_terms = terms, degrees->outliers = longer;
        longer += terms <= degrees->count ? lengths[terms] : 0;
    }
    return EXADET_OK;
}
