/* Rational reconstruction from a single prime. It is a guess, which the caller must prove. */
#ifndef EXADET_SHORT_FRACTION_H
#define EXADET_SHORT_FRACTION_H

#include "kernels/core.h"

/* Seeks a short d for which d times each residue is short, where twice the square of a short number
 * is below the prime. Multiplies the residues by d and returns it, or returns 0. */
int32_t xd_clear_short_fractions(xd_block residues, uint32_t prime);

#endif
