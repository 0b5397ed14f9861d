/* Berkowitz's algorithm for long integers. That of rings/berkowitz.c counts every operation alike,
 * and cannot call a caller's ring from several threads. */
#ifndef EXADET_BERKOWITZ_INTEGER_H
#define EXADET_BERKOWITZ_INTEGER_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* The characteristic polynomial, as a list from degree 0 up. */
exadet_status xd_berkowitz_of_integers(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                       const exadet_matrix *matrix);

/* Whether a line's row takes half of the powers of the block before it, which halves the length of
 * the vectors. A much longer row would spread its length to all of them. */
static inline bool xd_row_takes_powers(double row_bits, double other_bits)
{
    return row_bits <= 2 * other_bits;
}

#endif
