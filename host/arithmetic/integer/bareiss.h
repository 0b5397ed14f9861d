/* Bareiss's fraction-free elimination over the integers. After k steps every entry is a minor of
 * order k + 1, so each division is exact. It needs no primes, and so has no limit on size. */
#ifndef EXADET_BAREISS_H
#define EXADET_BAREISS_H

#include "host/base/arena.h"
#include "host/base/job.h"

enum { XD_SHARED_LIMBS = 64 }; /* below this, handing a product to a thread costs more than it */

typedef struct {
    size_t rank;
    size_t *rows, *cols; /* the lines of the matrix, with those of the pivots first */
    mpz_ptr minor;       /* on the pivots, signed so that it is det A if A is nonsingular */

    int sign; /* of the exchanges of lines */
    size_t row_count, col_count;
    mpz_ptr entries;
    size_t *weights;
} xd_bareiss;

/* Eliminates A. With B, which may be NULL, it works on (A B). */
exadet_status xd_bareiss_eliminate(xd_job *job, xd_arena *arena, xd_bareiss *form,
                                   const exadet_matrix *a, const exadet_matrix *b);

/* adj(A) B, from the form of (A B) for a nonsingular A. It uses up the form. */
exadet_status xd_bareiss_solution(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                  const xd_bareiss *form);

/* A model of the time for so many updates of an entry, when the largest minor has `bits`. */
double xd_bareiss_seconds(const xd_job *job, double updates, double bits);

/* The same for a whole matrix, which sees how uneven it is. Infinite for a large one. */
typedef struct {
    size_t rank, sides;
    double side_bits;
} xd_bareiss_goal;
double xd_bareiss_matrix_seconds(const xd_job *job, const exadet_matrix *a, xd_bareiss_goal goal);

/* A model of one product in GMP. */
double xd_product_seconds(const xd_job *job, double bits, double other_bits);

/* The minors and the room for a product. GMP cannot refuse, so this is all that guards it. */
double xd_bareiss_bytes(const xd_job *job, double entries, double bits);

#endif
