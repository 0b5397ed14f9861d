/* From a power of A to a result modulo each prime: the devices make the sequence a round ahead, and
 * the host's threads run Berlekamp/Massey. */
#ifndef EXADET_PIPELINE_H
#define EXADET_PIPELINE_H

#include "host/algorithms/block_krylov/krylov_plan.h"
#include "host/algorithms/block_krylov/power.h"
#include "host/algorithms/multimodular/residues.h"

/* Where the results go. */
typedef struct {
    xd_residues *residues; /* NULL on a machine that only helps */
    size_t most;           /* residues, unless their value has begun to stay the same */
    size_t width;          /* of a result: 1 for the determinant, or n + 1 for the polynomial */

    /* Turns the result for the preconditioned matrix into the row of the residues, which it
     * returns; or NULL if this prime cannot be used. */
    const int32_t *(*undo)(const void *self, uint32_t prime, int32_t *result);
    const void *self;

    size_t next;     /* the first prime on the job's list that has no result yet */
    size_t expected; /* about how many primes will be wanted */
} xd_consumer;

/* Sets `most`, and the last two members from the residues. */
void xd_aim_consumer(xd_consumer *consumer, size_t most);

/* The sequence starts at `first_prime`. *is_lucky is false if most primes fail, which shows that
 * the blocks or the matrix are not generic. */
exadet_status xd_run_pipeline(xd_job *job, const xd_krylov_plan *plan, const xd_power *power,
                              const exadet_matrix *y, size_t first_prime,
                              const xd_consumer *consumer, bool *is_lucky);

#endif
