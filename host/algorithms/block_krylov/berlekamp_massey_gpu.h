/* The GPUs' share of Berlekamp/Massey, for when the host could not keep up with their giant steps.
 * They hold the closed segments of the sequence too, and extend those to their own primes. */
#ifndef EXADET_BERLEKAMP_MASSEY_GPU_H
#define EXADET_BERLEKAMP_MASSEY_GPU_H

#include "host/algorithms/block_krylov/sequence.h"

typedef struct {
    const xd_sequence *sequence;
    xd_recurrence_shape shape;
    size_t capacity; /* primes of a round, on all the cards; 0 if they take none */
    xd_batch space[XD_MAX_DEVICES][2];
    xd_rns_matrix *segments;
    xd_block generators; /* for each prime, as xd_gpu_ops.berlekamp_massey leaves them */
} xd_gpu_share;

exadet_status xd_new_gpu_share(xd_arena *arena, xd_gpu_share *share, const xd_sequence *sequence,
                               bool whole);

/* Call for each round, in order, once the devices have finished it. */
void xd_share_segments(xd_gpu_share *share, const xd_round *round);

/* How many of so many of the round's primes the cards take, so that they and the host end together.
 */
size_t xd_primes_for_gpus(const xd_gpu_share *share, const xd_round *round, size_t count);

/* The first queues these primes of the round. The second waits for them, which is best done after
 * the host's own share. */
exadet_status xd_queue_generators(const xd_gpu_share *share, const xd_round *round,
                                  xd_share primes);
exadet_status xd_fetch_generators(const xd_gpu_share *share, const xd_round *round,
                                  xd_share primes);

/* NULL if a pivot was singular. */
const int32_t *xd_generator_at(const xd_gpu_share *share, size_t index);

#endif
