#include "host/algorithms/block_krylov/sequence.h"

#include <math.h>
#include <string.h>

#include "host/algorithms/block_krylov/berlekamp_massey.h"
#include "host/base/primes.h"
#include "host/runtime/progress.h"

enum { GROUPS_PER_THREAD = 16 }; /* in a round that only the host works on */

/* Bounds the terms of the giant steps before `step`, and that step itself if there is one. */
static double bits_before(const xd_sequence *sequence, size_t step)
{
    double gain = fmax(0, sequence->power->power.norms.frobenius);
    double last = sequence->power->baby_steps.norms.row;
    if (step < sequence->plan.giant_steps)
        last = fmax(last, gain);
    return sequence->segments[0].start.norms.row + (double)(step - 1) * gain + last;
}

/* Closes the last segment after `primes` primes, and opens another at `step`. */
static exadet_status add_segment(xd_sequence *sequence, xd_arena *arena, size_t primes, size_t step)
{
    xd_job *job = sequence->job;
    xd_segment *closed = &sequence->segments[sequence->segment_count - 1], *open = closed + 1;
    uint32_t *list;
    TRY(XD_NEW(arena, &list, primes));
    TRY(xd_get_primes(job, list, sequence->first_prime, primes));
    TRY(xd_crt_prepare(arena, &closed->crt, list, primes));
    closed->primes = primes;
    TRY(xd_new_block(arena, &closed->terms, primes + 1,
                     (step - closed->first_step) * xd_step_entries(sequence)));

    *open = (xd_segment){.first_step = step, .primes = SIZE_MAX};
    sequence->segment_count++;
    if (step == sequence->plan.giant_steps)
        return EXADET_OK;
    return xd_rns_reserve(job, arena, &open->start, XD_ROWS, sequence->plan.block,
                          sequence->plan.order, sequence->first_prime, primes);
}

exadet_status xd_choose_cuts(const xd_sequence *sequence, xd_cuts *cuts, size_t expected)
{
    xd_job *job = sequence->job;
    size_t steps = sequence->plan.giant_steps,
           batch = job->devices[0]->least_batch * sequence->machines;
    size_t parts = xd_count_segments(job, steps, bits_before(sequence, steps) / 24);
    for (size_t part = 1, before = 0; part <= parts; part++) {
        size_t step = part * steps / parts, primes;
        double bits = bits_before(sequence, step);
        if (bits / 24 >= (double)expected || !xd_extension_pays(&sequence->plan, bits / 24))
            break;
        TRY(xd_count_primes(job, &primes, sequence->first_prime, bits));
        if (part < parts && primes > 2 * batch)
            primes = xd_round_up(primes, batch);
        cuts->at[cuts->count].step = step;
        cuts->at[cuts->count++].primes = before = xd_max(primes, before + 1);
    }
    return EXADET_OK;
}

exadet_status xd_sequence_open(xd_job *job, xd_arena *arena, xd_sequence *sequence,
                               const xd_krylov_plan *plan, const xd_power *power,
                               const exadet_matrix *y, size_t first_prime, size_t expected)
{
    xd_cuts cuts;
    *sequence = (xd_sequence){
        .job = job, .plan = *plan, .power = power, .segment_count = 1, .first_prime = first_prime};
    TRY(XD_NEW(arena, &sequence->segments, XD_MAX_SEGMENTS + 1));
    sequence->segments[0] = (xd_segment){.primes = SIZE_MAX};
    TRY(xd_rns_upload(job, arena, &sequence->segments[0].start, y, XD_ROWS));
    TRY(xd_settle_cuts(sequence, &cuts, expected));
    for (size_t i = 0; i < cuts.count; i++)
        TRY(add_segment(sequence, arena, cuts.at[i].primes, cuts.at[i].step));

    size_t n = plan->order, walk = plan->giant_steps * plan->block;
    size_t width = plan->baby_steps * plan->block;
    size_t most = xd_ceil_div(xd_min(sequence->segments[0].primes, expected),
                              job->device_count * sequence->machines);
    for (size_t i = 0; i < job->device_count; i++) {
        xd_batch *space = sequence->space[i];
        space[XD_GIANT_FACTOR] = (xd_batch){XD_FACTOR, .rows = n, .cols = n};
        space[XD_BABY_FACTOR] = (xd_batch){XD_FACTOR, .rows = n, .cols = width};
        space[XD_WALK] = (xd_batch){XD_ROWS, .rows = walk, .cols = n};
        space[XD_PROJECTIONS] = (xd_batch){XD_ROWS, .rows = walk, .cols = width};
        TRY(xd_new_batches(job, arena, job->devices[i], space, XD_SEQUENCE_BATCHES,
                           job->devices[i]->least_batch, most));
        sequence->round_size += space[XD_GIANT_FACTOR].count;
    }
    size_t least = xd_max(2 * job->core->threads, xd_min(xd_shared_round(job, plan), expected));
    sequence->round_size = xd_round_up(least, sequence->round_size) * sequence->machines;
    double each = xd_berlekamp_massey_seconds(job, n, plan->block, false);
    size_t on_host = (size_t)fmin((double)(GROUPS_PER_THREAD * job->tuning->extension_group),
                                  xd_longest_round(job) / each + 2);
    sequence->host_round_size = plan->shares_recurrence
                                    ? sequence->round_size
                                    : on_host * job->core->threads * sequence->machines;
    return xd_settle_rounds(sequence, arena);
}

exadet_status xd_new_round(xd_arena *arena, xd_round *round, const xd_sequence *sequence)
{
    *round = (xd_round){.capacity = xd_max(sequence->round_size, sequence->host_round_size)};
    TRY(XD_NEW(arena, &round->primes, round->capacity));
    TRY(XD_NEW(arena, &round->segments, round->capacity));
    TRY(XD_NEW(arena, &round->results, round->capacity));
    return XD_NEW(arena, &round->buffer,
                  sequence->round_size * sequence->plan.giant_steps * xd_step_entries(sequence));
}

void xd_sequence_skip(xd_sequence *sequence, size_t primes)
{
    size_t closed = sequence->segment_count - 1;
    if (closed == 0 || sequence->primes_taken >= sequence->segments[closed - 1].primes)
        sequence->primes_taken = xd_max(sequence->primes_taken, primes);
}

/* Queues the giant steps and projections for `count` of the round's primes from `at` on, which are
 * all of one segment. */
static exadet_status queue_batch(const xd_sequence *sequence, const xd_round *round, size_t index,
                                 size_t at, size_t count)
{
    xd_job *job = sequence->job;
    xd_device *device = job->devices[index];
    const uint32_t *primes = round->primes + at;
    size_t n = sequence->plan.order, m = sequence->plan.block, steps = sequence->plan.giant_steps;
    size_t segment = round->segments[at], first = sequence->segments[segment].first_step;
    TRY(xd_poll(job));
    xd_step(job, (double)(count * (steps - first)) / (double)job->device_count *
                     device->ops->product_seconds(device, m, n, n + m * sequence->plan.baby_steps));
    xd_batch space[XD_SEQUENCE_BATCHES];
    for (size_t i = 0; i < XD_SEQUENCE_BATCHES; i++)
        space[i] = xd_planes(sequence->space[index][i], 0, count);

    TRY(xd_rns_reduce(job, &sequence->segments[segment].start, index,
                      xd_rows(space[XD_WALK], first * m, m), primes));
    if (first + 1 < steps)
        TRY(xd_rns_reduce(job, &sequence->power->power, index, space[XD_GIANT_FACTOR], primes));
    for (size_t k = first + 1; k < steps; k++)
        device->ops->product(device, xd_rows(space[XD_WALK], k * m, m),
                             xd_rows(space[XD_WALK], (k - 1) * m, m), space[XD_GIANT_FACTOR],
                             primes);

    for (size_t later = segment + 1;
         later < sequence->segment_count && xd_entries_from(sequence, later); later++) {
        xd_batch start = xd_rows(space[XD_WALK], sequence->segments[later].first_step * m, m);
        xd_rns_store(job, &sequence->segments[later].start, round->first + at, index, start);
        if (sequence->is_exchanged)
            device->ops->download(device, xd_start_on_host(sequence, later, at), start, primes);
    }

    xd_batch projections = xd_rows(space[XD_PROJECTIONS], first * m, (steps - first) * m);
    TRY(xd_rns_reduce(job, &sequence->power->baby_steps, index, space[XD_BABY_FACTOR], primes));
    device->ops->product(device, projections, xd_rows(space[XD_WALK], first * m, projections.rows),
                         space[XD_BABY_FACTOR], primes);
    device->ops->download(device, round->results[at], projections, primes);
    return EXADET_OK;
}

void xd_close_segment_if_full(xd_sequence *sequence, size_t segment)
{
    if (sequence->primes_taken == sequence->segments[segment].primes &&
        xd_entries_from(sequence, segment + 1))
        xd_rns_seal(sequence->job, &sequence->segments[segment + 1].start);
}

/* Adds the next `count` primes to the round, and queues this rank's share of them. */
static exadet_status take_primes(xd_sequence *sequence, xd_round *round, size_t segment,
                                 size_t count)
{
    xd_job *job = sequence->job;
    size_t at = round->count, entries = xd_entries_from(sequence, segment);
    TRY(xd_get_primes(job, round->primes + at, sequence->first_prime + round->first + at, count));
    for (size_t i = at; i < at + count; i++) {
        round->segments[i] = segment;
        round->results[i] =
            i ? round->results[i - 1] + xd_entries_from(sequence, round->segments[i - 1])
              : round->buffer;
    }
    round->count += count;
    sequence->primes_taken += count;

    xd_share own =
        xd_share_of_primes(sequence, entries && round->first >= sequence->saved ? count : 0);
    for (size_t done = 0, batch; done < own.count; done += batch) {
        size_t index = sequence->batches++ % job->device_count;
        batch = xd_min(own.count - done, sequence->space[index][XD_WALK].count);
        TRY(queue_batch(sequence, round, index, at + own.first + done, batch));
    }
    return EXADET_OK;
}

exadet_status xd_round_begin(xd_sequence *sequence, xd_round *round, size_t wanted)
{
    round->first = sequence->primes_taken;
    round->count = 0;
    if (round->first < sequence->saved)
        wanted = sequence->saved - round->first;
    for (size_t segment = 0;; segment++) {
        while (sequence->primes_taken >= sequence->segments[segment].primes)
            segment++;
        size_t most = xd_min(wanted, xd_entries_from(sequence, segment) ? sequence->round_size
                                                                        : round->capacity);
        if (most <= round->count)
            return EXADET_OK;
        TRY(take_primes(sequence, round, segment,
                        xd_min(most - round->count,
                               sequence->segments[segment].primes - sequence->primes_taken)));
        if (sequence->is_exchanged || sequence->primes_taken < sequence->segments[segment].primes)
            return EXADET_OK;
        xd_close_segment_if_full(sequence, segment);
    }
}

void xd_round_end(xd_sequence *sequence, const xd_round *round)
{
    for (size_t i = 0; i < round->count; i++) {
        const int32_t *results = round->results[i];
        for (size_t s = round->segments[i]; s + 1 < sequence->segment_count; s++) {
            xd_segment *segment = &sequence->segments[s];
            memcpy(xd_row(segment->terms, round->first + i), results,
                   segment->terms.cols * sizeof *results);
            results += segment->terms.cols;
            if (round->first + i + 1 == segment->primes)
                xd_to_digits(sequence->job->core, segment->terms, segment->crt.primes,
                             segment->crt.scales);
        }
    }
}

exadet_status xd_new_terms(xd_arena *arena, xd_terms *terms, const xd_sequence *sequence,
                           size_t count)
{
    size_t closed = sequence->segment_count - 1;
    TRY(xd_new_block(arena, &terms->terms, count,
                     sequence->plan.giant_steps * xd_step_entries(sequence)));
    return xd_new_block(arena, &terms->table, count,
                        closed ? sequence->segments[closed - 1].terms.rows : 0);
}

void xd_round_terms(const xd_core *core, const xd_sequence *sequence, const xd_round *round,
                    size_t first, size_t count, xd_terms to)
{
    const uint32_t *primes = round->primes + first;
    for (size_t i = 0; i < count; i++) {
        size_t at =
            sequence->segments[round->segments[first + i]].first_step * xd_step_entries(sequence);
        memcpy(xd_row(to.terms, i) + at, round->results[first + i],
               (to.terms.cols - at) * sizeof(int32_t));
    }
    for (size_t s = 0; s < round->segments[first + count - 1]; s++) {
        const xd_segment *segment = &sequence->segments[s];
        xd_block table = xd_window(to.table, 0, 0, count, segment->terms.rows);
        xd_crt_weights(&segment->crt, table, primes);
        xd_block terms = xd_window(to.terms, 0, segment->first_step * xd_step_entries(sequence),
                                   count, segment->terms.cols);
        xd_multiply(core, &(xd_product){.c = terms,
                                        .a = table,
                                        .b = segment->terms,
                                        .modulus_per_row = true,
                                        .moduli = primes});
    }
}

void xd_spread_terms(const xd_sequence *sequence, xd_terms terms, size_t index, xd_block to)
{
    size_t width = sequence->plan.baby_steps * sequence->plan.block;
    const int32_t *from = xd_row(terms.terms, index);
    for (size_t col = 0; col < to.cols; col += width)
        for (size_t i = 0; i < to.rows; i++, from += width)
            memcpy(xd_row(to, i) + col, from, xd_min(width, to.cols - col) * sizeof *from);
}
