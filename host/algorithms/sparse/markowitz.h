/* Sparse elimination that chooses each pivot from the entries as they then are: a unit whose row
 * and column are short (Markowitz). It stops when there is none, or when the dense kernels would be
 * faster on what is left. */
#ifndef EXADET_MARKOWITZ_H
#define EXADET_MARKOWITZ_H

#include "host/base/job.h"
#include "host/base/sparse.h"

typedef struct {
    uint32_t line;
    uint64_t residue;
} xd_pivot_term;

/* The other entries in the row of a pivot, each divided by it; and those in its column. */
typedef struct {
    xd_pivot_term *in_row, *in_column;
    size_t row_count, column_count;
    uint64_t inverse;
} xd_pivot_lines;

/* With its lines exchanged, the matrix is equivalent to the direct sum of the pivots, the rest, and
 * zeros. */
typedef struct {
    size_t pivots;
    size_t *rows, *cols;   /* of the pivots in turn, of the rest, and then the empty ones */
    exadet_matrix *rest;   /* sparse */
    int64_t product;       /* of the pivots */
    int sign;              /* of the exchanges */
    xd_pivot_lines *lines; /* for each pivot, as far as they are kept */
    bool ran_out;          /* of updates */
} xd_markowitz;

static inline bool xd_is_markowitz_modulus(mpz_srcptr modulus)
{
    return mpz_fits_slong_p(modulus) && mpz_cmp_ui(modulus, 1) > 0;
}

typedef struct {
    uint64_t modulus; /* 2 <= M < 2^63, or 0 for the integers */
    double dense_lus; /* what the rest will cost, in LU decompositions modulo a word-size prime */
    double most_updates; /* of entries, after which it stops; 0 for no limit */
    bool looks_ahead;    /* it stops as soon as the pivots are too costly to end within those, or it
                            fills in */
    bool keeps_rows, keeps_columns; /* only with a modulus */
    bool takes_leftmost; /* modulo a prime: each pivot is in the first column that has an entry */
    bool only_orders; /* modulo a prime: there is no rest, and entries that cancel count as fill */
} xd_markowitz_goal;

/* The matrix may be dense. Over the integers the pivots are 1 and -1, and keep the entries short.
 */
exadet_status xd_eliminate_sparsely(xd_job *job, xd_arena *arena, xd_markowitz *result,
                                    const exadet_matrix *matrix, xd_markowitz_goal goal);

/* The result with no pivots, whose rest is all of the matrix. */
exadet_status xd_take_no_pivots(xd_arena *arena, xd_markowitz *result, const exadet_matrix *matrix);

/* A model of the time before the first pivot, in updates. */
double xd_markowitz_start_updates(const exadet_matrix *matrix);

#endif
