/* The sequence B_i = Y (A^T)^i X^T, i < 2 n / m, modulo one prime after another.
 *
 * Giant step k is G_k = Y (Z^T)^k, and its projection on the baby steps is the r terms from k r on.
 * Early steps are small integers, so the steps are cut into segments. Once enough primes have
 * passed to determine a segment over the integers, later primes get its terms by base extension,
 * and begin their giant steps at the next segment. When all segments are closed the devices are
 * done. */
#ifndef EXADET_SEQUENCE_H
#define EXADET_SEQUENCE_H

#include "host/algorithms/block_krylov/krylov_plan.h"
#include "host/algorithms/block_krylov/power.h"

enum { XD_GIANT_FACTOR, XD_BABY_FACTOR, XD_WALK, XD_PROJECTIONS, XD_SEQUENCE_BATCHES };

/* Segment i is closed after at[i].primes primes, and the next one starts at at[i].step. */
typedef struct {
    size_t count;
    struct {
        uint64_t step, primes;
    } at[XD_MAX_SEGMENTS];
} xd_cuts;

typedef struct {
    size_t first_step;
    xd_rns_matrix start; /* G_first_step */
    size_t primes;       /* after this many it is closed; SIZE_MAX for the last, which never is */
    xd_crt crt;
    xd_block terms; /* on the host, a row for each prime, and digits once it is closed */
} xd_segment;

typedef struct {
    xd_job *job;
    xd_krylov_plan plan;
    const xd_power *power;
    xd_segment *segments;
    size_t segment_count;
    size_t first_prime, primes_taken, batches;
    size_t round_size;      /* the most primes in a round that needs the devices */
    size_t host_round_size; /* and in one that does not */
    size_t machines;        /* that share each round */
    xd_batch space[XD_MAX_DEVICES][XD_SEQUENCE_BATCHES];

    /* If rounds are shared or saved, each keeps to one segment, and all that it yields comes to the
     * host. */
    bool is_exchanged;
    int32_t *starts; /* [segments][round_size][m x n] */
    xd_subject subject;
    size_t saved; /* the first so many primes are saved */
} xd_sequence;

/* The entries in the terms of one giant step. */
static inline size_t xd_step_entries(const xd_sequence *sequence)
{
    return sequence->plan.block * sequence->plan.block * sequence->plan.baby_steps;
}

/* Those from a segment on. A last segment that has none needs no start. */
static inline size_t xd_entries_from(const xd_sequence *sequence, size_t segment)
{
    return (sequence->plan.giant_steps - sequence->segments[segment].first_step) *
           xd_step_entries(sequence);
}

static inline int32_t *xd_start_on_host(const xd_sequence *sequence, size_t segment, size_t index)
{
    return sequence->starts + ((segment - 1) * sequence->round_size + index) *
                                  sequence->plan.block * sequence->plan.order;
}

/* Some consecutive primes. The devices work on one round while the host works on another. */
typedef struct {
    size_t first, count, capacity;
    uint32_t *primes;
    size_t *segments;  /* where each prime begins */
    int32_t **results; /* its terms from there on, within `buffer` */
    int32_t *buffer;
} xd_round;

/* The sequence will be wanted modulo about `expected` primes from number `first_prime` on. The
 * power may be NULL if the sequence is saved. */
exadet_status xd_sequence_open(xd_job *job, xd_arena *arena, xd_sequence *sequence,
                               const xd_krylov_plan *plan, const xd_power *power,
                               const exadet_matrix *y, size_t first_prime, size_t expected);

exadet_status xd_new_round(xd_arena *arena, xd_round *round, const xd_sequence *sequence);

/* Passes over the first primes, as far as no segment needs them. */
void xd_sequence_skip(xd_sequence *sequence, size_t primes);

/* Takes up to `wanted` more primes, and queues their work on the devices. */
exadet_status xd_round_begin(xd_sequence *sequence, xd_round *round, size_t wanted);

void xd_close_segment_if_full(xd_sequence *sequence, size_t segment);

/* Where to cut the steps, if the sequence is wanted modulo about `expected` primes. */
exadet_status xd_choose_cuts(const xd_sequence *sequence, xd_cuts *cuts, size_t expected);

/* Call after the devices have finished the round, and for the rounds in their order. */
void xd_round_end(xd_sequence *sequence, const xd_round *round);

/* Room for one thread to fetch the terms of `count` primes. */
typedef struct {
    xd_block terms, table;
} xd_terms;

exadet_status xd_new_terms(xd_arena *arena, xd_terms *terms, const xd_sequence *sequence,
                           size_t count);

/* Fetches the terms for `count` primes of an ended round, from its prime `first` on. */
void xd_round_terms(const xd_core *core, const xd_sequence *sequence, const xd_round *round,
                    size_t first, size_t count, xd_terms to);

/* Lays those of one of the primes side by side: m rows, and m columns for each term. */
void xd_spread_terms(const xd_sequence *sequence, xd_terms terms, size_t index, xd_block to);

/* exchange_sequence.c */

bool xd_sequence_is_saved(const xd_job *job, const xd_krylov_plan *plan);

/* These make the cuts and the sizes of rounds the same in every run and on every machine. */
exadet_status xd_settle_cuts(xd_sequence *sequence, xd_cuts *cuts, size_t expected);
exadet_status xd_settle_rounds(xd_sequence *sequence, xd_arena *arena);
exadet_status xd_settle_wanted(const xd_sequence *sequence, size_t *wanted);

/* This machine's part of so many primes; and their results, from all the machines. */
xd_share xd_share_of_primes(const xd_sequence *sequence, size_t count);
exadet_status xd_exchange_results(const xd_sequence *sequence, xd_block results);

/* Call when the devices have finished a round, before the next begins. */
exadet_status xd_round_exchange(xd_sequence *sequence, const xd_round *round);

#endif
