#ifndef EXADET_CHARPOLY_MOD2_H
#define EXADET_CHARPOLY_MOD2_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* A row of coefficients, from degree 0 up. It takes about n^3 / 64 operations on words. */
exadet_status xd_charpoly_mod2(xd_job *job, xd_arena *arena, exadet_matrix **result,
                               const exadet_matrix *matrix);

#endif
