/* Rigorous upper bounds on the sizes in a matrix. "Bits" are base-2 logarithms, and -INFINITY
 * stands for zero. */
#ifndef EXADET_NORMS_H
#define EXADET_NORMS_H

#include <math.h>
#include <stdbool.h>

#include "exadet.h"

static inline bool xd_is_short_entry(int64_t cell)
{
    return cell >= -(1 << 14) && cell <= 1 << 14;
}

typedef struct {
    double entry; /* a whole number: each entry is at least -2^entry and below 2^entry */
    double frobenius;
    double row, column; /* the largest Euclidean norm of each */
    double hadamard;    /* the least product of norms: by rows, by columns, or by rows with wide
                           columns scaled */
    double nonzero_hadamard; /* the same without lines of zeros, which bounds every minor */
    size_t long_entries;     /* those that are not short, if the cells have more than two bytes */
} xd_norms;

/* The matrix may be sparse. */
exadet_status xd_measure(exadet_context *context, xd_norms *norms, const exadet_matrix *matrix);

/* The width of even entries that would give minors of this order the same length. A few wide
 * entries or lines cost a system little more than that. */
static inline double xd_even_entry_bits(const xd_norms *norms, size_t order)
{
    return fmin(norms->entry, ceil(norms->nonzero_hadamard / (double)order) + 1);
}

/* An r such that no entry of A^k passes r^k, from the row sums or the Frobenius norm. */
void xd_find_radius(mpz_t radius, const exadet_matrix *matrix, const xd_norms *norms);

/* The sum of |f_k| x^k for a monic f, whose other coefficients start the list. */
void xd_majorant(mpz_t sum, const exadet_matrix *list, size_t degree, mpz_srcptr x);

#endif
