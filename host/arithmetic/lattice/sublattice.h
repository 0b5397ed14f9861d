/* The sublattice on which some linear forms vanish, modulo p or p^2. */
#ifndef EXADET_SUBLATTICE_H
#define EXADET_SUBLATTICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    size_t vectors, count;   /* of the basis, and of the forms */
    uint32_t prime, modulus; /* the second is below 2^30 */
    int64_t *room; /* starts with the values of the forms, as [vectors][count], each below 2^31 */
} xd_congruences;

static inline size_t xd_sublattice_room(size_t vectors, size_t count)
{
    return (vectors + count + 2) * count;
}

/* Writes a lower triangular matrix whose rows are a basis of the sublattice. It multiplies the
 * earliest vectors that it can by the modulus. False if a pivot would be a multiple of p. */
bool xd_find_sublattice(const xd_congruences *congruences, double *transform);

#endif
