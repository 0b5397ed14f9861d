/* Determinants of very small order by expansion, with no division. */
#ifndef EXADET_MINORS_H
#define EXADET_MINORS_H

#include "host/base/matrix.h"

/* The even permutations of four columns that split them into two pairs in each way. */
static const uint8_t XD_PAIRS[6][4] = {{0, 1, 2, 3}, {2, 0, 1, 3}, {0, 3, 1, 2},
                                       {1, 2, 0, 3}, {3, 1, 0, 2}, {2, 3, 0, 1}};

/* GMP has no call for this, and two of its calls would double the time of a 2 x 2 determinant. */
static inline void xd_set_wide(mpz_t to, __int128 value)
{
    unsigned __int128 magnitude = value < 0 ? -(unsigned __int128)value : (unsigned __int128)value;
    mp_limb_t *limbs = to->_mp_alloc >= 2 ? to->_mp_d : mpz_limbs_write(to, 2);
    limbs[0] = (mp_limb_t)magnitude;
    limbs[1] = (mp_limb_t)(magnitude >> 64);
    int size = limbs[1] ? 2 : limbs[0] != 0;
    to->_mp_size = value < 0 ? -size : size;
}

/* The signed minor without this row and column, in a matrix of order 3. */
void xd_cofactor_of_three(mpz_t cofactor, const exadet_matrix *matrix, size_t row, size_t col);

/* `minors` is an initialised integer for each set of columns, 2^order in all. With a core, the
 * products are spread over its threads. */
void xd_expand_minors(const xd_core *core, const exadet_matrix *matrix, mpz_ptr minors, mpz_t det);

#endif
