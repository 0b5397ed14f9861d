/* The sublattice on which some linear forms vanish, modulo a prime below 2^15. */
#ifndef EXADET_SUBLATTICE_H
#define EXADET_SUBLATTICE_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    size_t vectors, count; /* of the basis, and of the forms */
    uint32_t prime;
    const double *values; /* of the forms, as [vectors][count] integers below 2^52 */
    double *room;         /* for count^2 */
} xd_congruences;

/* Writes a lower triangular matrix whose rows are a basis of the sublattice. It multiplies the
 * earliest vectors that it can by the prime. */
void xd_find_sublattice(const xd_congruences *congruences, double *transform);

#endif
