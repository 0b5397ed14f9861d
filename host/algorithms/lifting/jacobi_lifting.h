/* Lifting over the reals, as Wan does it, for a matrix with one wide entry in each row and column.
 * Those entries are then an inverse that is good to nearly their length, as in Jacobi's iteration.
 * A step gains that many bits for one division in each row and one product with the short entries.
 */
#ifndef EXADET_JACOBI_LIFTING_H
#define EXADET_JACOBI_LIFTING_H

#include "host/base/job.h"
#include "host/base/matrix.h"
#include "host/base/norms.h"

typedef struct {
    const exadet_matrix *matrix;
    size_t gain;       /* of a step, in bits; 0 if the matrix is not of that kind */
    size_t digit_bits; /* into which a step's solution is cut, for an exact product in doubles */
    size_t *pivots;    /* the column of each row's wide entry */
} xd_dominant_entries;

exadet_status xd_find_dominant_entries(xd_arena *arena, xd_dominant_entries *found,
                                       const exadet_matrix *matrix);

/* For the rows b and c of `sides`, whose entries are below 2^32: sets `value` to 2^(gain steps) c
 * A^-1 b, to within 4 times the sum of the |c_i|. */
exadet_status xd_lift_by_jacobi(xd_job *job, mpz_t value, const xd_dominant_entries *dominant,
                                const exadet_matrix *sides, size_t steps);

/* A model of the time to gain so many bits. It is a guess from the norms; infinite where they rule
 * the method out. */
double xd_jacobi_seconds(const xd_job *job, size_t order, const xd_norms *norms, double bits);

#endif
