/* Matrices whose entries are polynomials, in any number of variables and with any whole powers.
 *
 * Such a matrix is sparse, with a cell for each entry that is not zero. The terms of all entries
 * form one list, and a cell holds the end of its own. Those of an entry rise in lexicographic
 * order. As with numbers, each row may have a denominator. */
#ifndef EXADET_POLYNOMIALS_H
#define EXADET_POLYNOMIALS_H

#include "host/base/context.h"
#include "host/base/matrix.h"

enum { XD_MAX_DEGREE = 1 << 20, XD_MAX_VARIABLES = 4096 };

typedef struct xd_polynomials {
    exadet_matrix *coefficients; /* one row, with a cell for each term */
    exadet_matrix *powers;       /* term after term, with a cell for each variable */
    char **names;
    bool has_negative_powers;

    /* NULL, or a row with the coefficients of a monic polynomial, from degree 0 up. The entries
     * are meant modulo it, and its variable is the last: the generator of the field. */
    exadet_matrix *field;

    /* NULL, or polynomials at the same places, which divide these. */
    exadet_matrix *divisors;
} xd_polynomials;

static inline size_t xd_first_term(const exadet_matrix *matrix, size_t at)
{
    return at ? (size_t)xd_cell(matrix, at - 1) : 0;
}

static inline size_t xd_term_count(const exadet_matrix *matrix)
{
    return xd_first_term(matrix, xd_cell_count(matrix));
}

/* Visits the terms of the entry in cell number `at`. */
#define XD_EACH_TERM(term, matrix, at)                                                             \
    for (size_t term = xd_first_term(matrix, at), term##_end = (size_t)xd_cell(matrix, at);        \
         (term) < term##_end; (term)++)

static inline mpz_srcptr xd_coefficient(xd_view *view, const exadet_matrix *matrix, size_t term)
{
    const exadet_matrix *list = matrix->polynomials->coefficients;
    return xd_view_cell(view, list, xd_cell(list, term));
}

static inline int64_t xd_power_of(const exadet_matrix *matrix, size_t term, size_t variable)
{
    return xd_cell(matrix->polynomials->powers, term * matrix->domain.variables + variable);
}

static inline void xd_get_powers(const exadet_matrix *matrix, size_t term, int64_t *powers)
{
    size_t count = matrix->domain.variables;
    xd_get_cells(matrix->polynomials->powers, term * count, count, powers);
}

/* In one variable, for the entry in a cell. */
static inline int64_t xd_degree_of(const exadet_matrix *matrix, size_t at)
{
    return xd_power_of(matrix, xd_first_term(matrix, at + 1) - 1, 0);
}

/* NULL if the row has none. */
static inline mpz_srcptr xd_row_denominator(xd_view *view, const exadet_matrix *matrix, size_t row)
{
    return xd_denominator_of(view, matrix, row * matrix->cols);
}

/* NULL if there is none, also for numbers. */
static inline const exadet_matrix *xd_field_of(const exadet_matrix *matrix)
{
    return matrix && matrix->polynomials ? matrix->polynomials->field : NULL;
}

/* The cell of an entry, or SIZE_MAX if that is zero. */
size_t xd_find_polynomial(const exadet_matrix *matrix, size_t row, size_t col);

/* Numbers become constants in x, and polynomials are given as they are. */
exadet_status xd_as_polynomials(xd_arena *arena, const exadet_matrix **result,
                                const exadet_matrix *matrix);

/* A congruent matrix, with coefficients in [0, modulus), or with `shortest` none above half of it.
 * Refuses a denominator that is no unit. */
exadet_status xd_polynomial_residues(xd_arena *arena, const exadet_matrix **result,
                                     const exadet_matrix *matrix, mpz_srcptr modulus,
                                     bool shortest);

/* The entries in these rows and columns, in this order. NULL stands for the first so many. */
typedef struct {
    const size_t *rows, *cols;
    size_t row_count, col_count;
} xd_lines;

exadet_status xd_select_polynomials(xd_arena *arena, exadet_matrix **result,
                                    const exadet_matrix *matrix, xd_lines lines);
exadet_status xd_transpose_polynomials(xd_arena *arena, exadet_matrix **result,
                                       const exadet_matrix *matrix);

/* (left right), in the variables of both. Either may have numbers. */
exadet_status xd_join_polynomials(xd_arena *arena, exadet_matrix **result,
                                  const exadet_matrix *left, const exadet_matrix *right);

/* In one variable: an entry's coefficients as a row, from the power *lowest to the leading one.
 * That power is 0, or the lowest negative one that has a term. */
exadet_status xd_list_coefficients(xd_arena *arena, exadet_matrix **list, long *lowest,
                                   const exadet_matrix *matrix, size_t row, size_t col);

/* The distinct products of powers among the terms. */
typedef struct {
    size_t count;
    size_t *of_term;  /* the number of each term's monomial */
    size_t *examples; /* for each monomial, the first term that has it */
} xd_monomials;

exadet_status xd_list_monomials(xd_arena *arena, xd_monomials *found, const exadet_matrix *matrix);

#endif
