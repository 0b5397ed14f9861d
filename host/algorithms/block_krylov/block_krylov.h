/* Block Krylov from one draw to its results, on all the ranks, and in the checkpoint. */
#ifndef EXADET_BLOCK_KRYLOV_H
#define EXADET_BLOCK_KRYLOV_H

#include "host/algorithms/block_krylov/pipeline.h"

/* All that it takes to make the same matrices and the same plan again. It is in the checkpoint. */
typedef struct {
    uint64_t seed; /* job->random before the matrices are made */
    uint64_t scale_bits, block, baby_steps;
    uint64_t first_prime;
    uint64_t most; /* results, after which another draw takes over */
} xd_draw;

/* Replaces *draw with the one that was under way for the job's subject, if there is one. */
exadet_status xd_recall_draw(xd_job *job, xd_draw *draw);

typedef struct {
    xd_draw draw;
    xd_krylov_plan plan;
    const exadet_matrix *a, *x, *y;
    xd_consumer consumer;
} xd_krylov_run;

/* XD_UNLUCKY as for xd_run_pipeline. */
exadet_status xd_run_krylov(xd_job *job, xd_krylov_run *run);

/* The part of a rank that does not lead. */
exadet_status xd_help_krylov(xd_job *job);

#endif
