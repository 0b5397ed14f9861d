/* Makes a matrix generic enough for a block Krylov sequence to span the whole space. */
#ifndef EXADET_PRECONDITION_H
#define EXADET_PRECONDITION_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* Pads `matrix` to `order` with an identity block, shuffles the rows and multiplies each by a
 * random nonzero integer of magnitude up to 2^scale_bits. Then det(*result) is `multiplier` times
 * det(matrix). The multiplier is divided out modulo each prime, so it costs no primes. */
exadet_status xd_precondition(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              mpz_t multiplier, const exadet_matrix *matrix, size_t order,
                              unsigned scale_bits);

#endif
