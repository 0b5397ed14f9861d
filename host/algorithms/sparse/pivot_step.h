/* Gaussian elimination on an active matrix, one pivot at a time: modulo 2 <= M < 2^63, or for a
 * modulus of 0 on integers that the caller keeps from overflowing. */
#ifndef EXADET_PIVOT_STEP_H
#define EXADET_PIVOT_STEP_H

#include "host/algorithms/sparse/active_matrix.h"
#include "host/base/job.h"

/* An entry of the pivot's row, over the pivot. */
typedef struct {
    int64_t value;
    uint64_t quotient; /* of value 2^64 by the modulus, for Shoup's product */
    uint32_t col;
} xd_term;

/* An entry of the pivot's column. */
typedef struct {
    int64_t value;
    uint32_t row;
    uint64_t largest; /* of the new entries in that row */
} xd_cleared_entry;

typedef struct {
    xd_active_matrix active;
    uint64_t modulus;
    bool keeps_zeros; /* an entry that cancels stays in the pattern */
    uint64_t largest; /* over the integers: no entry is larger, if the caller starts it so */
    int64_t product;  /* of the pivots */
    xd_term *terms;   /* of the last one */
    size_t term_count;
    int64_t inverse;           /* of that pivot */
    xd_cleared_entry *cleared; /* NULL, unless the caller gives room for its column */
    size_t cleared_count;
    uint32_t *term_of;       /* for each line: 1 + the place of its term, or 0 */
    uint32_t *pivot_of;      /* for each row: the column of the last pivot that has met it */
    xd_cleared_entry *batch; /* rows that are updated together, with their entries in that column */
    int8_t *changes; /* for each of those rows and each term: 1 for fill, -1 for an entry that
                        cancels */
    mpz_ptr spare;   /* an integer, and then the modulus */
} xd_pivot_steps;

/* It must outlive the arena. */
exadet_status xd_begin_pivot_steps(xd_arena *arena, xd_pivot_steps *work,
                                   const exadet_matrix *matrix, uint64_t modulus);

/* The entry on these two lines is a unit. They are left empty, and the others hold the Schur
 * complement. */
exadet_status xd_take_pivot(xd_job *job, xd_pivot_steps *work, xd_place pivot);

#endif
