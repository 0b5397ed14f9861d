#include "tests/unit/forms.h"

#include <stdlib.h>

fmpz_mat_struct *new_chain(size_t count, size_t rank, size_t kinds)
{
    static const ulong STEPS[ALL_STEPS] = {
        1, 1, 1, 1, 1, 2, 2, 3, 4, 1 << 30, 8179, 65537, 16777213, 2305843009213693951};
    fmpz_mat_struct *factors = new_zeros(1, count);
    for (size_t k = 0; k < rank; k++) {
        fmpz_set_ui(AT(factors, 0, k),
                    random_between(0, rank) > 20 ? 1 : STEPS[random_between(0, kinds - 1)]);
        if (k > 0)
            fmpz_mul(AT(factors, 0, k), AT(factors, 0, k), AT(factors, 0, k - 1));
    }
    return factors;
}

fmpz_mat_struct *new_with_factors(size_t rows, size_t cols, const fmpz_mat_t factors)
{
    fmpz_mat_struct *matrix = new_zeros(rows, cols);
    for (size_t k = 0; k < xd_min(rows, cols); k++)
        fmpz_set(AT(matrix, k, k), AT(factors, 0, k));
    scramble(matrix, 12 * (rows + cols));
    return matrix;
}

/* Destroys `found`. */
static fmpz_mat_struct *new_unimodular(exadet_matrix *found, size_t order, size_t *longest)
{
    fmpz_mat_struct *matrix = new_zeros(order, order);
    fmpz *det = new_fmpz();
    new_owned(found);
    EXPECT(found->rows == order && found->cols == order && !xd_has_fractions(found));
    for (size_t at = 0; at < order * order; at++) {
        xd_view view;
        fmpz_set_mpz(AT(matrix, at / order, at % order),
                     xd_entry(&view, found, at / order, at % order));
    }
    fmpz_mat_det_bareiss(det, matrix);
    EXPECT(order == 0 || fmpz_is_pm1(det));
    *longest = xd_max(*longest, (size_t)labs(fmpz_mat_max_bits(matrix)));
    return matrix;
}

fmpz_mat_struct *new_product(const fmpz_mat_t a, const fmpz_mat_t b)
{
    fmpz_mat_struct *product = new_zeros((size_t)a->r, (size_t)b->c);
    fmpz_mat_mul(product, a, b);
    return product;
}

size_t expect_smith(const fmpz_mat_t matrix, const fmpz_mat_t factors, bool with_transforms)
{
    size_t rows = (size_t)matrix->r, cols = (size_t)matrix->c, longest = 0;
    exadet_matrix *found, *left, *right;
    EXPECT_OK(with_transforms
                  ? exadet_smith_transforms(context, &found, &left, &right, new_matrix_from(matrix))
                  : exadet_smith(context, &found, new_matrix_from(matrix)));
    expect_entries(found, factors, NULL);
    if (!with_transforms)
        return 0;
    fmpz_mat_struct *u = new_unimodular(left, rows, &longest),
                    *v = new_unimodular(right, cols, &longest);
    fmpz_mat_struct *rest = new_product(new_product(u, matrix), v);
    for (size_t k = 0; k < xd_min(rows, cols); k++)
        fmpz_sub(AT(rest, k, k), AT(rest, k, k), AT(factors, 0, k));
    EXPECT(fmpz_mat_is_zero(rest));
    return longest;
}

size_t expect_hermite(const fmpz_mat_t matrix, const fmpz_mat_t expected, bool with_transform)
{
    size_t rows = (size_t)matrix->r, cols = (size_t)matrix->c, longest = 0;
    exadet_matrix *found, *left;
    if (!expected) {
        fmpz_mat_struct *form = new_zeros(rows, cols);
        if (rows && cols)
            fmpz_mat_hnf(form, matrix);
        expected = form;
    }
    EXPECT_OK(
        exadet_hermite(context, &found, with_transform ? &left : NULL, new_matrix_from(matrix)));
    expect_entries(found, expected, NULL);
    if (with_transform)
        EXPECT(fmpz_mat_equal(new_product(new_unimodular(left, rows, &longest), matrix), expected));
    return longest;
}
