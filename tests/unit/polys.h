/* Matrices of polynomials, and checks of the operations on them against FLINT's. */
#ifndef EXADET_TEST_POLYS_H
#define EXADET_TEST_POLYS_H

#include "tests/unit/harness.h"

#include <flint/fmpz_poly_mat.h>

#define POLY_AT(matrix, row, col) fmpz_poly_mat_entry(matrix, (slong)(row), (slong)(col))

typedef fmpz_poly_mat_struct polys;

/* By `kind`: dense, unbalanced, sparse, of low rank, a multiple of x^2 + x, or far from reduced. */
enum { POLY_KINDS = 6 };
polys *new_polys(size_t kind, size_t rows, size_t cols, size_t degree, size_t bits);
exadet_matrix *new_matrix_of_polys(const polys *entries);

/* Tiny ones, some with roots of unity and some without, and the largest. */
mpz_srcptr new_field_prime(size_t index);

void expect_product(const polys *a, const polys *b, mpz_srcptr prime);
void expect_polynomial_det(const polys *a, mpz_srcptr modulus);
void expect_approximant(const polys *g, size_t order, const int64_t *shifts, mpz_srcptr prime);
void expect_reduced_form(const polys *a, mpz_srcptr prime);

#endif
