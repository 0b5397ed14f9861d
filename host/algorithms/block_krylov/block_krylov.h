/* Block Krylov with baby steps and giant steps (Kaltofen and Villard 2001, section 3). From A and
 * random blocks X and Y it finds det(x I - A), or its constant term, modulo one prime after
 * another. */
#ifndef EXADET_BLOCK_KRYLOV_H
#define EXADET_BLOCK_KRYLOV_H

#include "host/algorithms/block_krylov/pipeline.h"

/* All that it takes to make the same matrices and the same plan again. */
typedef struct {
    uint64_t seed; /* job->random before the matrices are made */
    uint64_t scale_bits, block, baby_steps;
    uint64_t first_prime;
    uint64_t most; /* results, after which another draw takes over */
} xd_draw;

typedef struct {
    xd_draw draw;
    xd_krylov_plan plan;
    const exadet_matrix *a, *x, *y;
    xd_consumer consumer;
    bool is_lucky; /* the outcome, as for xd_run_pipeline */
} xd_krylov_run;

/* Draws X and Y. */
exadet_status xd_draw_blocks(xd_job *job, xd_arena *arena, xd_krylov_run *run);

/* The method itself, on one machine. A sequence that is saved needs no power. */
exadet_status xd_block_krylov(xd_job *job, xd_krylov_run *run, bool needs_power);

/* Under early termination the primes come in phases, each four times as long as those before. */
size_t xd_next_phase(const xd_residues *residues);

/* Kaltofen's adaptive form (2002): Z is squared whenever a phase's primes repay it, so that the
 * time follows the size of the determinant. `norms` are those of run->a. It stops before a phase
 * that would end after a checkpoint's interval. */
exadet_status xd_block_krylov_adaptive(xd_job *job, xd_krylov_run *run, const xd_norms *norms);

/* exchange_draw.c */

/* Replaces *draw with the one that was under way for the job's subject, if there is one. */
exadet_status xd_recall_draw(xd_job *job, xd_draw *draw);

/* Whether work of so many seconds may take the adaptive form, which saves only its residues. Work
 * that is shared, or that outlasts a checkpoint's interval, keeps one plan for each draw. */
bool xd_may_adapt(const xd_job *job, double seconds);

/* Runs xd_block_krylov on all the machines, and saves the draw until it is over. */
exadet_status xd_run_draw(xd_job *job, xd_krylov_run *run);

/* The part of a machine that does not lead. */
#define XD_KRYLOV_ASSIGNMENT "krylov"
exadet_status xd_help_with_draw(xd_job *job);

#endif
