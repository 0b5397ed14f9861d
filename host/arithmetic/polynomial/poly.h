/* Matrices of polynomials over F_p, for a prime below 2^62. Coefficients are in [0, p). */
#ifndef EXADET_POLY_H
#define EXADET_POLY_H

#include "host/arithmetic/wide/wide_matrix.h"

enum { XD_FIELD_BITS = 62, XD_LIFTS = 7 };

typedef struct {
    xd_job *job;
    xd_arena *arena;
    uint64_t prime;
    xd_modulus constants;        /* for products of constant matrices */
    xd_modulus lifted[XD_LIFTS]; /* with 1, 2, ... primes that have roots; made when needed */
} xd_field;

/* `prime` must outlive the field. Constant products have a depth of at most `depth`. */
exadet_status xd_new_field(xd_job *job, xd_arena *arena, xd_field *field, mpz_srcptr prime,
                           size_t depth);

static inline uint64_t xd_negative(const xd_field *field, uint64_t x)
{
    return x ? field->prime - x : 0;
}

typedef struct {
    uint64_t *data; /* [terms][rows][cols] */
    size_t terms, rows, cols;
} xd_poly;

static inline uint64_t *xd_poly_row(xd_poly poly, size_t term, size_t row)
{
    return poly.data + (term * poly.rows + row) * poly.cols;
}

static inline xd_wide xd_poly_term(xd_poly poly, size_t term)
{
    return (xd_wide){.data = xd_poly_row(poly, term, 0),
                     .rows = poly.rows,
                     .cols = poly.cols,
                     .stride = poly.cols,
                     .limbs = 1};
}

/* A view of the terms from `from` up to `to`, without zero terms at the top. */
xd_poly xd_poly_slice(xd_poly poly, size_t from, size_t to);

/* Zeros, the identity, and these rows (or all, for NULL) in `cols` columns from `col` on. */
exadet_status xd_new_poly(xd_arena *arena, xd_poly *poly, size_t terms, size_t rows, size_t cols);
exadet_status xd_poly_identity(xd_arena *arena, xd_poly *poly, size_t order);
exadet_status xd_poly_select(xd_arena *arena, xd_poly *result, xd_poly poly, const size_t *rows,
                             size_t row_count, size_t col, size_t cols);
exadet_status xd_poly_transpose(xd_arena *arena, xd_poly *result, xd_poly poly);

/* `poly` with the identity below it, whose approximants are its left fractions. */
exadet_status xd_poly_over_identity(xd_arena *arena, xd_poly *result, xd_poly poly);

void xd_poly_negate(const xd_field *field, xd_poly poly);

/* The terms that a row has; 0 if it is zero. */
size_t xd_row_terms(xd_poly poly, size_t row);

/* From a matrix of integers or of polynomials, and to one in the variable of `like`. */
exadet_status xd_poly_load(const xd_field *field, xd_arena *arena, xd_poly *poly,
                           const exadet_matrix *matrix);
exadet_status xd_poly_store(xd_arena *arena, exadet_matrix **matrix, xd_poly poly,
                            const exadet_matrix *like);

/* poly_product.c: the terms of a b from `from` up to `to`, which may be SIZE_MAX. */
exadet_status xd_poly_multiply(xd_field *field, xd_arena *arena, xd_poly *c, xd_poly a, xd_poly b,
                               size_t from, size_t to);

/* approximant.c: a basis of the rows v with v g = 0 modulo x^precision. It is reduced for the
 * shifts in `degrees`, which become its shifted row degrees. Its determinant is x to the sum of
 * their gains.
 */
exadet_status xd_approximant(xd_field *field, xd_arena *arena, xd_poly *basis, int64_t *degrees,
                             xd_poly g, size_t precision);

/* A model of the time for a g of this many rows and half as many columns. */
double xd_approximant_seconds(const xd_job *job, size_t rows, size_t precision, size_t lifts);

#endif
