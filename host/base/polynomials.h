/* Matrices whose entries are polynomials. Each entry takes room for its own degree alone. The
 * functions that read one take a matrix of integers too, as constants. As with numbers, the matrix
 * may have a denominator for each row. */
#ifndef EXADET_POLYNOMIALS_H
#define EXADET_POLYNOMIALS_H

#include "host/base/context.h"
#include "host/base/matrix.h"

enum { XD_MAX_DEGREE = 1 << 20 };

typedef struct xd_polynomials {
    exadet_matrix *coefficients; /* entry after entry, each from degree 0 to its leading term */
    exadet_matrix *ends;         /* of each entry among those */
    exadet_matrix *lowest; /* with negative powers, the power that multiplies each row; or NULL */
    char variable[XD_VARIABLE_SIZE];
} xd_polynomials;

static inline size_t xd_start_of(const xd_polynomials *entries, size_t at)
{
    return at ? (size_t)xd_cell(entries->ends, at - 1) : 0;
}

/* The degree of entry number `at`, plus one; 0 for zero. */
static inline size_t xd_terms_of(const exadet_matrix *matrix, size_t at)
{
    const xd_polynomials *entries = matrix->polynomials;
    return entries ? xd_start_of(entries, at + 1) - xd_start_of(entries, at)
                   : xd_cell(matrix, at) != 0;
}

static inline long xd_power_of_row(const exadet_matrix *matrix, size_t row)
{
    const xd_polynomials *entries = matrix->polynomials;
    return entries && entries->lowest ? xd_cell(entries->lowest, row) : 0;
}

/* Divides a list of coefficients from the power *lowest up by `denominator`, unless that is NULL,
 * and drops the zeros that it has at its lowest negative powers. */
exadet_status xd_as_laurent(xd_arena *arena, exadet_matrix **list, long *lowest,
                            mpz_srcptr denominator);

size_t xd_most_terms(const exadet_matrix *matrix);

/* For k below the entry's terms. */
static inline mpz_srcptr xd_coefficient(xd_view *view, const exadet_matrix *matrix, size_t at,
                                        size_t k)
{
    const xd_polynomials *entries = matrix->polynomials;
    const exadet_matrix *cells = entries ? entries->coefficients : matrix;
    return xd_view_cell(view, cells, xd_cell(cells, entries ? xd_start_of(entries, at) + k : at));
}

/* A view of them all as one row. */
exadet_matrix xd_all_coefficients(const exadet_matrix *matrix);

/* The entries of a new matrix are written in order: each one's coefficients from its start on, and
 * then its end. */

exadet_status xd_new_polynomials(xd_arena *arena, exadet_matrix **matrix, size_t rows, size_t cols,
                                 const char *variable);
exadet_status xd_end_polynomial(exadet_context *context, xd_polynomials *entries, size_t at,
                                size_t terms);

/* A congruent matrix with no coefficient above half the modulus. Refuses a denominator that is no
 * unit. */
exadet_status xd_balance_coefficients(xd_arena *arena, const exadet_matrix **result,
                                      const exadet_matrix *matrix, mpz_srcptr modulus);

#endif
