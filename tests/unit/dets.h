/* Checks of whole determinants, for the suites that need them. */
#ifndef EXADET_TEST_DETS_H
#define EXADET_TEST_DETS_H

#include "tests/unit/harness.h"

/* With the context's options. A NULL `expected` asks FLINT. */
void expect_det(const fmpz_mat_t matrix, const fmpz_t expected);
void expect_det_by_every_method(const fmpz_mat_t matrix, const fmpz_t expected);

/* That this method gave the last answer, with no handover. */
void expect_answered_by(const char *method);

/* Whether the last report lists this stage. */
bool has_stage(const char *name);

/* A scrambled diagonal matrix, whose determinant goes to `det`. */
fmpz_mat_struct *new_planted(size_t order, size_t bits, fmpz_t det);

/* The product of an order x rank and a rank x order matrix. */
fmpz_mat_struct *new_of_rank(size_t order, size_t rank);

/* Of the first so many on the list. */
fmpz *new_product_of_primes(size_t count);

/* `count` copies of a block along the diagonal. */
fmpz_mat_struct *new_repeated(const fmpz_mat_t block, size_t count);

/* Random entries on the pattern of a grid's Laplacian; or, for 0 bits, that Laplacian. */
fmpz_mat_struct *new_grid(size_t height, size_t width, size_t bits);

/* A diagonal, a cycle through all the lines, and one more entry in each row. */
fmpz_mat_struct *new_directed(size_t n, size_t bits);

/* From triples, in a random order and with some entries in two parts. */
exadet_matrix *new_sparse_from(const fmpz_mat_t entries);

#endif
