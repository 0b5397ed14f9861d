/* The calls on single views against FLINT, on whichever device the context has. */
#ifndef EXADET_TEST_RESIDUE_CHECKS_H
#define EXADET_TEST_RESIDUE_CHECKS_H

#include "tests/unit/views.h"

/* These go round the boundaries between the widths. */
uint64_t prime_at(size_t i);
uint64_t modulus_at(size_t i);

/* The index chooses among kinds of matrices. */
void check_products(size_t i, uint64_t m, size_t rows, size_t depth, size_t cols);
void check_echelon_form(const fmpz_mat_t a, uint64_t p);
void check_systems(size_t i, uint64_t m, size_t n, size_t count);
void check_polynomials(size_t i, uint64_t p, size_t n);

#endif
