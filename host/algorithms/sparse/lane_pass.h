/* What the sparse eliminations with primes in the vector lanes share. Each takes the fixed pivots
 * of an ordered matrix in its own way, and leaves a dense root, which may pivot anywhere. A prime
 * is unlucky if a fixed pivot is zero modulo it. */
#ifndef EXADET_LANE_PASS_H
#define EXADET_LANE_PASS_H

#include "host/algorithms/multimodular/driver.h"
#include "host/arithmetic/modular/lu.h"

/* One thread's pass over the matrix, for up to a vector of primes. */
typedef struct {
    xd_front_lanes lanes;
    const xd_core *core;
    const uint32_t *primes;
    size_t count;
    xd_block planes; /* of a dense part: one for each lane, below one another */
    xd_lu *lu;
} xd_lane_pass;

typedef struct {
    size_t order, root; /* of the matrix, and of its root */
    size_t items, sides, largest_dense;
    const exadet_matrix *wide; /* a row of the entries that do not fit an xd_front_entry */
    const void *steps;

    /* Leaves the root in the planes. False if it has stopped early. */
    bool (*reach_root)(xd_lane_pass *pass, const void *steps);
} xd_lane_elimination;

/* An entry for a cell of the matrix. One that does not fit is added to the row `wide`. */
exadet_status xd_set_front_entry(exadet_context *context, xd_front_entry *entry, size_t item,
                                 exadet_matrix *wide, const exadet_matrix *matrix, int64_t cell);

/* The task of a determinant. About `primes` primes will follow. */
exadet_status xd_prepare_lane_task(xd_job *job, xd_arena *arena, xd_modular_task *task,
                                   xd_lane_elimination elimination, size_t primes);

/* False if no prime is lucky any more, or the job is halted. `work` is that of the next step, for
 * one prime. */
bool xd_pass_goes_on(const xd_lane_pass *pass, size_t work);

/* Eliminates the first variables of one lane's plane, and leaves the Schur complement in its place.
 */
void xd_eliminate_plane(xd_lane_pass *pass, size_t lane, size_t size, size_t pivots);

/* The next two are for a method whose task is of this kind. */

typedef struct {
    bool are_sound;      /* some prime was lucky, which proves that most are */
    bool looks_singular; /* and each that was gave a determinant of zero */
} xd_pivot_trial;

exadet_status xd_try_pivots(xd_job *job, xd_pivot_trial *trial, const xd_modular_method *method,
                            const exadet_matrix *matrix);

/* The highest rank modulo primes that multiply to more than 2^bits, or `most` once one has given
 * that. If 2^bits bounds the minors, some prime does not divide a largest nonzero one, so this is
 * the rank. */
exadet_status xd_rank_in_lanes(xd_job *job, size_t *rank, const xd_modular_method *method,
                               const exadet_matrix *matrix, size_t most, double bits);

#endif
