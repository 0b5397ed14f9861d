/* The determinant of a matrix of polynomials from its values, modulo word-size primes. */
#ifndef EXADET_DET_EVALUATION_H
#define EXADET_DET_EVALUATION_H

#include "host/base/job.h"
#include "host/base/polynomials.h"

/* The few entries that are far longer than the rest are evaluated apart from them. */
typedef struct {
    const exadet_matrix *matrix;
    size_t count;      /* the most terms that the determinant can have; 0 if it must be zero */
    size_t bulk_terms; /* an entry with more is an outlier */
    size_t most_terms, outliers;
} xd_degrees;

exadet_status xd_measure_degrees(exadet_context *context, xd_degrees *degrees,
                                 const exadet_matrix *matrix);

/* An entry that is longer than the determinant can be is in none of its terms, and counts as 0. */
static inline size_t xd_useful_terms(const xd_degrees *degrees, size_t at)
{
    size_t terms = xd_terms_of(degrees->matrix, at);
    return terms <= degrees->count ? terms : 0;
}

typedef struct xd_evaluator xd_evaluator;

exadet_status xd_new_evaluator(xd_job *job, xd_arena *arena, xd_evaluator **evaluator,
                               const xd_degrees *degrees);

/* Whether a prime has the roots of unity that make evaluation and interpolation fast. */
bool xd_has_roots(const xd_degrees *degrees, uint32_t prime);

/* The coefficients, until the next call. The prime is at least their count. */
const int32_t *xd_det_by_values(xd_evaluator *work, uint32_t prime);

/* A model of the time for one prime. */
double xd_values_seconds(const xd_job *job, const xd_degrees *degrees, bool has_roots);

/* kronecker_substitution.c: the coefficients over the integers, each of at most `bits`, from one
 * value. */
exadet_status xd_det_by_substitution(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                     const xd_degrees *degrees, double bits);

#endif
