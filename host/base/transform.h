/* New matrices from old, each in the arena. */
#ifndef EXADET_TRANSFORM_H
#define EXADET_TRANSFORM_H

#include "host/base/arena.h"

exadet_status xd_new_identity(xd_arena *arena, exadet_matrix **result, size_t order);

/* A 1 x count matrix, of zeros if `values` is NULL. It may be longer than any side. */
exadet_status xd_new_list(xd_arena *arena, exadet_matrix **result, mpz_srcptr values, size_t count);

/* From integers by rows. */
exadet_status xd_new_matrix_of(xd_arena *arena, exadet_matrix **result, mpz_srcptr values,
                               size_t rows, size_t cols);

/* The next five keep a sparse matrix sparse. */

/* Row i times factors[i]. It has no denominators. */
exadet_status xd_new_scaled_rows(xd_arena *arena, exadet_matrix **result,
                                 const exadet_matrix *matrix, mpz_srcptr factors);

/* For a system a x = b: the integers `multiple` times b, times the denominators of the rows of a.
 */
exadet_status xd_as_integer_sides(xd_arena *arena, const exadet_matrix **sides, mpz_t multiple,
                                  const exadet_matrix *a, const exadet_matrix *b);

/* Each integer times `factor`, unless that is NULL, and then in [0, modulus), unless that is. */
exadet_status xd_new_multiple(xd_arena *arena, exadet_matrix **result, const exadet_matrix *matrix,
                              mpz_srcptr factor, mpz_srcptr modulus);

/* A matrix of integers that is `multiple` times this one, which may be itself. */
exadet_status xd_as_integers(xd_arena *arena, const exadet_matrix **result, mpz_t multiple,
                             const exadet_matrix *matrix);

/* Divides a matrix of integers, and its positive denominator, by all that they share. */
exadet_status xd_cancel_common(xd_arena *arena, const exadet_matrix **matrix, mpz_t denominator);

/* One that is congruent to it, which may be itself. With `shortest`, no entry is above half the
 * modulus. Refuses a denominator that is no unit. */
exadet_status xd_as_residues(xd_arena *arena, const exadet_matrix **result,
                             const exadet_matrix *matrix, mpz_srcptr modulus, bool shortest);

/* Divides values[0] by the denominator of entry number `at`, modulo `modulus`, and balances it.
 * values[1] and values[2] are overwritten. Refuses a denominator that is no unit. */
exadet_status xd_reduce_fraction(exadet_context *context, mpz_ptr values,
                                 const exadet_matrix *matrix, size_t at, mpz_srcptr modulus);

/* Copies of its denominators. */
exadet_status xd_get_denominators(xd_arena *arena, mpz_ptr *values, const exadet_matrix *matrix);

/* Divides column j of a matrix of integers by denominators[j * step], which is not 0. */
exadet_status xd_divide_columns(exadet_context *context, exadet_matrix *matrix,
                                mpz_srcptr denominators, size_t step);

/* The same with a step of 1, which leaves each column in lowest terms. */
exadet_status xd_reduce_columns(exadet_context *context, exadet_matrix *matrix,
                                mpz_srcptr denominators);

/* Sorts the first `count` numbers of a list, and follows them with the others below `total`. */
void xd_complete_list(size_t *list, size_t count, size_t total);

/* The largest divisor of x > 0 whose primes all divide y. `part` is neither of them. */
void xd_primary_part(mpz_t part, mpz_srcptr x, mpz_srcptr y);

/* Replaces x with its residue in (-modulus/2, modulus/2]. */
void xd_balance(mpz_t x, mpz_srcptr modulus);

/* Takes a matrix away from its arena, for the caller to destroy. */
exadet_status xd_hand_over(exadet_context *context, exadet_matrix **result, exadet_matrix *matrix);

#endif
