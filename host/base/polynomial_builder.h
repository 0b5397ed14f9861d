/* Making a matrix of polynomials from terms, which may come in any order and have fractions. */
#ifndef EXADET_POLYNOMIAL_BUILDER_H
#define EXADET_POLYNOMIAL_BUILDER_H

#include "host/base/builder.h"
#include "host/base/polynomials.h"

typedef struct {
    xd_arena *arena;
    xd_builder coefficients;
    exadet_matrix *places, *powers; /* each term has `stride` powers */
    size_t terms, variables, stride;
    char **names;
    int64_t *monomial;          /* the powers of the next term, for the caller to set */
    const exadet_matrix *field; /* for the result, or NULL */
} xd_polynomial_builder;

/* It starts with the variables and the field of `like`, which may be NULL or have numbers. The
 * builder must outlive the arena. */
exadet_status xd_new_polynomial_builder(xd_arena *arena, xd_polynomial_builder *builder,
                                        const exadet_matrix *like);

/* A name that is new becomes the last variable. That may move `monomial`. */
exadet_status xd_find_variable(xd_polynomial_builder *builder, size_t *index, const char *name,
                               size_t length);

/* Its number, or else the number of variables. */
size_t xd_index_of_variable(const xd_polynomial_builder *builder, const char *name, size_t length);

/* Variable order[i] becomes number i. */
exadet_status xd_order_variables(xd_polynomial_builder *builder, const size_t *order);

/* A place is row * columns + column. The fraction need not be in lowest terms. Its denominator is
 * positive, or NULL for 1. */
exadet_status xd_add_term(xd_polynomial_builder *builder, size_t place, mpz_srcptr numerator,
                          mpz_srcptr denominator);

static inline void xd_drop_terms(xd_polynomial_builder *builder)
{
    builder->terms = builder->coefficients.filled = 0;
}

/* Adds the polynomial in a cell of this row. Its matrix has the builder's variables. */
exadet_status xd_add_entry(xd_polynomial_builder *builder, size_t place,
                           const exadet_matrix *matrix, size_t row, size_t at);

/* Adds all of a matrix of numbers or polynomials, whose variables are found by their names. Its
 * entry (i, j) goes to the place first + i * cols + j. */
exadet_status xd_add_entries(xd_polynomial_builder *builder, const exadet_matrix *matrix,
                             size_t first, size_t cols);

/* Adds up the terms that are alike, and clears the denominators of each row. If no variable has
 * been named, it is x. The builder is then spent. */
exadet_status xd_finish_polynomials(xd_polynomial_builder *builder, xd_arena *arena,
                                    exadet_matrix **matrix, size_t rows, size_t cols);

#endif
