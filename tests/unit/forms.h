/* Checks of the Smith and Hermite forms, with the context's options. */
#ifndef EXADET_TEST_FORMS_H
#define EXADET_TEST_FORMS_H

#include "tests/unit/ops.h"

/* A row of `count` factors, of which the first `rank` each divide the next and the rest are 0. They
 * are built from the first `kinds` of the steps in forms.c, which go from small to large. */
fmpz_mat_struct *new_chain(size_t count, size_t rank, size_t kinds);
enum { SMALL_STEPS = 9, ALL_STEPS = 14 };

/* A scrambled matrix with those invariant factors. */
fmpz_mat_struct *new_with_factors(size_t rows, size_t cols, const fmpz_mat_t factors);

fmpz_mat_struct *new_product(const fmpz_mat_t a, const fmpz_mat_t b);

/* Each returns the length of the longest entry of the transforms, if it is asked to verify them. */
size_t expect_smith(const fmpz_mat_t matrix, const fmpz_mat_t factors, bool with_transforms);

/* A NULL `expected` asks FLINT. */
size_t expect_hermite(const fmpz_mat_t matrix, const fmpz_mat_t expected, bool with_transform);

#endif
