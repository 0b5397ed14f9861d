#include "tests/unit/ops.h"

#include <flint/fmpz_poly.h>
#include <string.h>

static fmpz *reduced(const fmpz_t value, mpz_srcptr modulus)
{
    fmpz *result = new_fmpz();
    if (modulus)
        fmpz_set_mpz(result, modulus);
    if (modulus)
        fmpz_mod(result, value, result);
    else
        fmpz_set(result, value);
    return result;
}

void expect_entries(exadet_matrix *found, const fmpz_mat_t expected, mpz_srcptr modulus)
{
    size_t rows = (size_t)expected->r, cols = (size_t)expected->c;
    mpz_ptr entry = new_integer();
    new_owned(found);
    EXPECT(exadet_matrix_rows(found) == rows && exadet_matrix_columns(found) == cols);
    for (size_t at = 0; at < rows * cols; at++) {
        EXPECT_OK(exadet_matrix_entry(context, entry, found, at / cols, at % cols));
        EXPECT(equals(entry, reduced(AT(expected, at / cols, at % cols), modulus)));
    }
}

void expect_det_mod(const fmpz_mat_t matrix, mpz_srcptr modulus)
{
    fmpz *expected = new_fmpz();
    mpz_ptr det = new_integer();
    fmpz_mat_det(expected, matrix);
    EXPECT_OK(exadet_det_mod(context, det, new_matrix_from(matrix), modulus));
    EXPECT(equals(det, reduced(expected, modulus)));
}

void expect_charpoly(const fmpz_mat_t matrix, mpz_srcptr modulus)
{
    fmpz_mat_struct *expected = new_zeros(1, (size_t)matrix->r + 1);
    fmpz_poly_t polynomial;
    fmpz_poly_init(polynomial);
    fmpz_mat_charpoly(polynomial, matrix);
    for (slong k = 0; k <= matrix->r; k++)
        fmpz_poly_get_coeff_fmpz(AT(expected, 0, k), polynomial, k);
    fmpz_poly_clear(polynomial);
    exadet_matrix *found;
    EXPECT_OK(exadet_charpoly(context, &found, new_matrix_from(matrix), modulus));
    expect_entries(found, expected, modulus);
}

fmpz_mat_struct *new_adjugate(const fmpz_mat_t matrix)
{
    size_t n = (size_t)matrix->r;
    fmpz_mat_struct *adjugate = new_zeros(n, n), *copy = new_zeros(n, n);
    fmpz *det = new_fmpz(), *denominator = new_fmpz();
    if (n > 20 && fmpz_mat_inv(adjugate, denominator, matrix)) {
        fmpz_mat_det(det, matrix);
        fmpz_mat_scalar_mul_fmpz(adjugate, adjugate, det);
        fmpz_mat_scalar_divexact_fmpz(adjugate, adjugate, denominator);
        return adjugate;
    }
    for (size_t at = 0; at < n * n; at++) {
        fmpz_mat_set(copy, matrix);
        for (size_t k = 0; k < n; k++)
            fmpz_set_ui(AT(copy, at % n, k), k == at / n);
        fmpz_mat_det(AT(adjugate, at / n, at % n), copy);
    }
    return adjugate;
}

void expect_adjugate(const fmpz_mat_t matrix, mpz_srcptr modulus)
{
    exadet_matrix *found;
    EXPECT_OK(exadet_adjugate(context, &found, new_matrix_from(matrix), modulus));
    expect_entries(found, new_adjugate(matrix), modulus);
}

/* With x = X / det a, it checks that a X = b det a. */
void expect_solution(const fmpz_mat_t a, const fmpz_mat_t b, mpz_srcptr modulus)
{
    size_t n = (size_t)a->r, count = (size_t)b->c;
    fmpz *det = new_fmpz(), *denominator = new_fmpz();
    exadet_matrix *found;
    fmpz_mat_det(det, a);
    exadet_status status =
        exadet_solve(context, &found, new_matrix_from(a), new_matrix_from(b), modulus);
    if (fmpz_is_zero(reduced(det, modulus))) {
        EXPECT(status == EXADET_ERROR_INPUT && !found &&
               strstr(exadet_message(context), "singular"));
        return;
    }
    EXPECT(status == EXADET_OK && new_owned(found));
    fmpz_mat_struct *x = new_zeros(n, count), *product = new_zeros(n, count);
    mpq_ptr entry = (mpq_ptr)new_integers(2);
    for (size_t at = 0; at < n * count; at++) {
        fmpz *scaled = AT(x, at / count, at % count);
        EXPECT_OK(exadet_matrix_fraction(context, entry, found, at / count, at % count));
        fmpz_set_mpz(scaled, mpq_numref(entry));
        fmpz_set_mpz(denominator, mpq_denref(entry));
        EXPECT(fmpz_divisible(det, denominator));
        fmpz_mul(scaled, scaled, det);
        fmpz_divexact(scaled, scaled, denominator);
    }
    fmpz_mat_mul(product, a, x);
    fmpz_mat_scalar_submul_fmpz(product, b, det);
    for (size_t at = 0; at < n * count; at++)
        EXPECT(fmpz_is_zero(reduced(AT(product, at / count, at % count), modulus)));
}
