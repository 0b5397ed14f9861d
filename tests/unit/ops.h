/* Checks of the other operations, with the context's options. A modulus may be NULL. */
#ifndef EXADET_TEST_OPS_H
#define EXADET_TEST_OPS_H

#include "tests/unit/dets.h"

/* Destroys `found`. */
void expect_entries(exadet_matrix *found, const fmpz_mat_t expected, mpz_srcptr modulus);

void expect_det_mod(const fmpz_mat_t matrix, mpz_srcptr modulus);
void expect_charpoly(const fmpz_mat_t matrix, mpz_srcptr modulus);
void expect_adjugate(const fmpz_mat_t matrix, mpz_srcptr modulus);
void expect_solution(const fmpz_mat_t a, const fmpz_mat_t b, mpz_srcptr modulus);

/* The signed minors, one by one; or for a large matrix, from its inverse if it has one. */
fmpz_mat_struct *new_adjugate(const fmpz_mat_t matrix);

#endif
