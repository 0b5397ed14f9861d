#include "host/base/polynomials.h"

#include <stdlib.h>

#include "host/base/transform.h"

exadet_matrix xd_all_coefficients(const exadet_matrix *matrix)
{
    const xd_polynomials *entries = matrix->polynomials;
    size_t count = matrix->rows * matrix->cols;
    exadet_matrix all = entries ? *entries->coefficients : *matrix;
    all.rows = 1;
    all.cols = entries ? xd_start_of(entries, count) : count;
    return all;
}

size_t xd_most_terms(const exadet_matrix *matrix)
{
    size_t terms = 0;
    for (size_t at = 0; at < matrix->rows * matrix->cols; at++)
        terms = xd_max(terms, xd_terms_of(matrix, at));
    return terms;
}

exadet_status xd_new_polynomials(xd_arena *arena, exadet_matrix **matrix, size_t rows, size_t cols,
                                 const char *variable)
{
    TRY(xd_new_matrix(arena, matrix, rows, cols));
    xd_polynomials *entries = (*matrix)->polynomials = calloc(1, sizeof *entries);
    if (!entries)
        return xd_out_of_memory(arena->context, sizeof *entries);
    (*matrix)->domain.variables = 1;
    (void)snprintf(entries->variable, sizeof entries->variable, "%s", variable);
    TRY(xd_matrix_create(arena->context, &entries->coefficients, 0, 0));
    return xd_matrix_create(arena->context, &entries->ends, 0, 0);
}

exadet_status xd_end_polynomial(exadet_context *context, xd_polynomials *entries, size_t at,
                                size_t terms)
{
    size_t start = xd_start_of(entries, at);
    while (terms > 0 && xd_cell(entries->coefficients, start + terms - 1) == 0)
        terms--;
    return xd_set_values(context, entries->ends, at, 1, &(int64_t){(int64_t)(start + terms)});
}

exadet_status xd_balance_coefficients(xd_arena *arena, const exadet_matrix **result,
                                      const exadet_matrix *matrix, mpz_srcptr modulus)
{
    exadet_matrix *made;
    mpz_ptr value;
    TRY(xd_new_integers(arena, &value, 3));
    TRY(xd_new_polynomials(arena, &made, matrix->rows, matrix->cols, "x"));
    exadet_matrix *all = made->polynomials->coefficients;
    int64_t *words, word = mpz_fits_slong_p(modulus) ? mpz_get_si(modulus) : 0;
    TRY(XD_NEW(arena, &words, xd_most_terms(matrix)));
    for (size_t at = 0; at < matrix->rows * matrix->cols; at++) {
        size_t terms = xd_terms_of(matrix, at), start = xd_start_of(made->polynomials, at);
        for (size_t k = 0; k < terms; k++) {
            xd_view view;
            mpz_srcptr term = xd_coefficient(&view, matrix, at, k);
            if (word && mpz_size(term) <= 1 && !xd_has_fractions(matrix)) {
                int64_t residue = (int64_t)(mpz_getlimbn(term, 0) % (uint64_t)word);
                words[k] = mpz_sgn(term) * (residue - (residue > word / 2 ? word : 0));
                continue;
            }
            mpz_set(value, term);
            TRY(xd_reduce_fraction(arena->context, value, matrix, at, modulus));
            words[k] = mpz_get_si(value);
            if (!word)
                TRY(xd_set_entry(arena->context, all, start + k, value));
        }
        if (word)
            TRY(xd_set_values(arena->context, all, start, terms, words));
        TRY(xd_end_polynomial(arena->context, made->polynomials, at, terms));
    }
    *result = made;
    return EXADET_OK;
}

exadet_status xd_as_laurent(xd_arena *arena, exadet_matrix **list, long *lowest,
                            mpz_srcptr denominator)
{
    const exadet_matrix *all = *list;
    size_t zeros = 0;
    while (zeros < all->cols && *lowest < 0 && xd_cell(all, zeros) == 0)
        zeros++, ++*lowest;
    *lowest = all->cols ? *lowest : 0;
    if (zeros)
        TRY(xd_new_list(arena, list, NULL, all->cols - zeros));
    for (size_t k = zeros; zeros && k < all->cols; k++) {
        xd_view view;
        TRY(xd_set_entry(arena->context, *list, k - zeros, xd_entry(&view, all, 0, k)));
    }
    if (!denominator || mpz_cmp_ui(denominator, 1) == 0)
        return EXADET_OK;
    return xd_divide_columns(arena->context, *list, denominator, 0);
}
