/* Division-free algorithms, over any commutative ring. Matrices are square and by rows. */
#ifndef EXADET_RINGS_H
#define EXADET_RINGS_H

#include "host/arithmetic/rings/algebra.h"

/* berkowitz.c. The polynomial has order + 1 coefficients, from degree 0 up. */
exadet_status xd_berkowitz_charpoly(xd_algebra *algebra, char *polynomial, const char *matrix,
                                    size_t order);
exadet_status xd_berkowitz_det(xd_algebra *algebra, char *det, const char *matrix, size_t order);
exadet_status xd_berkowitz_adjugate(xd_algebra *algebra, char *adjugate, const char *matrix,
                                    size_t order);

/* division_free.c */
exadet_status xd_division_free_det(xd_algebra *algebra, char *det, const char *matrix,
                                   size_t order);

/* series_ring.c: the ring of power series over `base`, to this many terms. */
typedef struct {
    exadet_ring ring;
    xd_algebra *base;
    size_t precision;
    char *scratch;
} xd_series_ring;

/* Coefficients from `length` on are zero, and cost nothing. */
typedef struct {
    size_t length, capacity;
    char *terms;
} xd_series;

exadet_status xd_new_series_ring(xd_arena *arena, xd_series_ring *series, xd_algebra *base,
                                 size_t precision);

/* Makes room for `length` coefficients; false if that fails. */
bool xd_series_reserve(xd_series_ring *series, xd_series *x, size_t length);

/* The inverse of a series that starts with 1. */
void xd_series_invert(xd_series_ring *series, xd_series *inverse, const xd_series *x);

/* integer_ring.c: by the job's method, over any ring; and over the integers or modulo one. */
typedef enum { XD_RING_DET, XD_RING_CHARPOLY, XD_RING_ADJUGATE } xd_ring_operation;

typedef struct {
    xd_ring_operation operation;
    void *result;
    const exadet_ring *ring;
    size_t order;
    const void *entries;
} xd_ring_call;

exadet_status xd_run_in_ring(xd_job *job, void *arguments); /* an xd_ring_call */

exadet_status xd_integer_ring(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              xd_ring_operation operation, const exadet_matrix *matrix,
                              mpz_srcptr modulus);

exadet_status xd_integer_ring_det(xd_job *job, mpz_t det, const exadet_matrix *matrix,
                                  mpz_srcptr modulus);

static inline bool xd_is_ring_method(xd_method method)
{
    return method == XD_BERKOWITZ || method == XD_DIVISION_FREE;
}

#endif
