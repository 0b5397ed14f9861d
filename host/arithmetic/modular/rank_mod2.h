/* The rank of an integer matrix modulo 2, with 64 entries in a word. */
#ifndef EXADET_RANK_MOD2_H
#define EXADET_RANK_MOD2_H

#include "host/base/job.h"

/* It takes about n^3 / 400 operations on words, on one thread. */
exadet_status xd_rank_mod2(xd_job *job, size_t *rank, const exadet_matrix *matrix);

#endif
