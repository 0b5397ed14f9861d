/* The characteristic and minimal polynomials modulo 2, on rows of bits. A result is a row of
 * coefficients, from degree 0 up. */
#ifndef EXADET_CHAINS_MOD2_H
#define EXADET_CHAINS_MOD2_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* It takes about n^3 / 64 operations on words. */
exadet_status xd_charpoly_mod2(xd_job *job, xd_arena *arena, exadet_matrix **result,
                               const exadet_matrix *matrix);

/* This takes as many again for each chain, so it leaves *result NULL where those are too many. */
exadet_status xd_minpoly_mod2(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              const exadet_matrix *matrix);

#endif
