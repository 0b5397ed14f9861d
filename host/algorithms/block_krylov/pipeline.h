/* From a power of A to a result modulo each prime: the devices make the sequence a round ahead, and
 * the host's threads run the recurrence. */
#ifndef EXADET_PIPELINE_H
#define EXADET_PIPELINE_H

#include "host/algorithms/block_krylov/berlekamp_massey.h"
#include "host/algorithms/block_krylov/sequence.h"

typedef struct {
    void *self;
    size_t width;    /* of a result: 1 for the determinant, or n + 1 for the polynomial */
    size_t *next;    /* the first prime on the job's list that has not been taken */
    size_t expected; /* about how many primes it will want */

    /* How many primes to go on with; 0 to stop. */
    size_t (*wanted)(void *self);

    /* Called for each prime in order, with NULL if it was unlucky or left unfinished. */
    void (*accept)(void *self, uint32_t prime, int32_t *result);
} xd_consumer;

/* XD_UNLUCKY if most primes are, which shows that the blocks or the matrix are not generic. The
 * sequence starts at `first_prime`, and the results at the consumer's next. Only the leading rank
 * calls the consumer. */
exadet_status xd_run_pipeline(xd_job *job, const xd_krylov_plan *plan, const xd_power *power,
                              const exadet_matrix *y, size_t first_prime,
                              const xd_consumer *consumer);

#endif
