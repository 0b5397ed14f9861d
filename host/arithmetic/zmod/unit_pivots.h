/* Elimination modulo any integer, as far as pivots can be units, and what to do beyond. */
#ifndef EXADET_UNIT_PIVOTS_H
#define EXADET_UNIT_PIVOTS_H

#include "host/arithmetic/zmod/wide_matrix.h"

/* Rows and columns are exchanged so that the block becomes [I U; 0 S], with U and the Schur
 * complement S left in their places. For a prime modulus S is zero, and the pivots are in the
 * leftmost columns that are independent. */
typedef struct {
    size_t rank;     /* the order of I */
    size_t *columns; /* where each column came from */
    mpz_ptr det;     /* a unit: the determinant of a square block is this times that of S */
    mpz_ptr part; /* of the modulus, coprime to the rest. It is all only if no prime gives a higher
                     rank. */
} xd_units;

exadet_status xd_eliminate_units(xd_arena *arena, xd_units *result, const xd_modulus *modulus,
                                 xd_wide block);

/* The same, where only S is wanted. The pivots' rows are left with junk. */
exadet_status xd_complement_units(xd_arena *arena, xd_units *result, const xd_modulus *modulus,
                                  xd_wide block);

/* The whole elimination for a square block with more columns beside it. It gives up at the second
 * row that has no pivot: `rank` is then 2 less than the order, and only that and `part` mean
 * anything. */
exadet_status xd_solve_by_units(xd_arena *arena, xd_units *result, const xd_modulus *modulus,
                                xd_wide block);

static inline xd_wide xd_schur_complement(xd_wide block, size_t rank)
{
    return xd_wide_window(block, rank, rank, block.rows - rank, block.cols - rank);
}

/* For a block with no unit. Either its entries share a factor above 1 with the modulus, which is
 * returned with true; or the modulus has a proper factor that is coprime to the rest of it. */
bool xd_find_factor(mpz_t factor, const xd_modulus *modulus, xd_wide block);

/* The block over a common factor, as integers. */
exadet_status xd_wide_quotient(xd_arena *arena, exadet_matrix **quotient, xd_wide block,
                               mpz_srcptr factor);

#endif
