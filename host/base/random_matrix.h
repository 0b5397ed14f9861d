/* Random blocks and right-hand sides. Checkpoints depend on the sequence of these draws. */
#ifndef EXADET_RANDOM_MATRIX_H
#define EXADET_RANDOM_MATRIX_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* A matrix of random nonzero entries of magnitude up to 2^bits, for bits < 31. */
exadet_status xd_new_random_matrix(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   size_t rows, size_t cols, unsigned bits);

#endif
