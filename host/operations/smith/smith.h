/* The Smith form of a matrix of integers. */
#ifndef EXADET_SMITH_H
#define EXADET_SMITH_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* The invariant factors, as a row in the arena. */
exadet_status xd_smith(xd_job *job, xd_arena *arena, exadet_matrix **result,
                       const exadet_matrix *matrix);

#endif
