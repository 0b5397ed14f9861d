#ifndef EXADET_NULLVECTOR_H
#define EXADET_NULLVECTOR_H

#include "host/arithmetic/modular/inverse.h"
#include "host/base/norms.h"

/* Proves a matrix singular by a nonzero integer vector that it maps to zero, on whichever side one
 * turns up first; or at rank n - 1 by a power of the prime. `inverse` has a lower rank than the
 * order. *found is false if there is no proof within about `most_seconds`, or if the rank over the
 * integers is higher. */
exadet_status xd_prove_singular(xd_job *job, const exadet_matrix *matrix, const xd_norms *norms,
                                const xd_inverse *inverse, double most_seconds, bool *found);

#endif
