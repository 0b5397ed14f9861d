/* Sparse elimination that chooses each pivot from the entries as they then are: a unit whose row
 * and column are short (Markowitz). It stops when there is none, or when the dense kernels would be
 * faster on what is left. */
#ifndef EXADET_MARKOWITZ_H
#define EXADET_MARKOWITZ_H

#include "host/base/job.h"
#include "host/base/sparse.h"

/* With its lines exchanged, the matrix is equivalent to the direct sum of the pivots, the rest, and
 * zeros. */
typedef struct {
    size_t pivots;
    size_t *rows,
        *cols; /* those of the pivots in turn, those of the rest, and then the empty ones */
    exadet_matrix *rest; /* sparse */
    int64_t product;     /* of the pivots */
    int sign;            /* of the exchanges */
} xd_markowitz;

static inline bool xd_is_markowitz_modulus(mpz_srcptr modulus)
{
    return mpz_fits_slong_p(modulus) && mpz_cmp_ui(modulus, 1) > 0;
}

/* Modulo 2 <= M < 2^63; or for a modulus of 0 over the integers, where the pivots are 1 and -1 and
 * keep the entries short. The matrix may be dense. `dense_lus` is what the rest will cost, in LU
 * decompositions modulo a word-size prime. */
exadet_status xd_eliminate_sparsely(xd_job *job, xd_arena *arena, xd_markowitz *result,
                                    const exadet_matrix *matrix, uint64_t modulus,
                                    double dense_lus);

#endif
