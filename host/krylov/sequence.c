#include "host/krylov/sequence.h"

#include <math.h>
#include <string.h>

#include "host/modular/primes.h"

enum { POWER, BABY_STEPS, WALK, PROJECTIONS };
enum { GROUPS_PER_THREAD = 16 }; /* in a round that only the host works on */

/* The entries in the terms of one giant step. */
static size_t step_entries(const xd_sequence *sequence)
{
    return sequence->plan.block * sequence->plan.block * sequence->plan.baby_steps;
}

/* Bounds the terms of the giant steps before `step`, and that step itself if there is one. */
static double bits_before(const xd_sequence *sequence, size_t step)
{
    double gain = fmax(0, sequence->power->power.norms.frobenius);
    double last = sequence->power->baby_steps.norms.row;
    if (step < sequence->plan.giant_steps)
        last = fmax(last, gain);
    return sequence->stages[0].start.norms.row + (double)(step - 1) * gain + last;
}

/* Closes the last stage after `primes` primes, and opens another at `step`. */
static exadet_status add_stage(xd_sequence *sequence, xd_arena *arena, size_t primes, size_t step)
{
    xd_job *job = sequence->job;
    xd_sequence_stage *closed = &sequence->stages[sequence->stage_count - 1], *open = closed + 1;
    uint32_t *list;
    TRY(XD_NEW(arena, &list, primes));
    TRY(xd_get_primes(job, list, sequence->first_prime, primes));
    TRY(xd_crt_prepare(arena, &closed->crt, list, primes));
    closed->primes = primes;
    TRY(xd_new_block(arena, &closed->terms, primes + 1,
                     (step - closed->first_step) * step_entries(sequence)));

    *open = (xd_sequence_stage){.first_step = step, .primes = SIZE_MAX};
    sequence->stage_count++;
    if (step == sequence->plan.giant_steps)
        return EXADET_OK;
    return xd_integers_reserve(job, arena, &open->start, XD_ROWS, sequence->plan.block,
                               sequence->plan.order, sequence->first_prime, primes);
}

static exadet_status cut_stages(xd_sequence *sequence, xd_arena *arena, size_t expected)
{
    xd_job *job = sequence->job;
    size_t steps = sequence->plan.giant_steps, parts = xd_min(steps, job->tuning->sequence_stages);
    for (size_t part = 1, before = 0; part <= parts; part++) {
        size_t step = part * steps / parts, primes;
        double bits = bits_before(sequence, step);
        if (bits / 24 >= (double)expected || !xd_extension_pays(&sequence->plan, bits / 24))
            break;
        TRY(xd_count_primes(job, &primes, sequence->first_prime, bits));
        size_t batch = job->devices[0]->least_batch;
        if (part < parts && primes > 2 * batch)
            primes = xd_round_up(primes, batch);
        before = xd_max(primes, before + 1);
        TRY(add_stage(sequence, arena, before, step));
    }
    return EXADET_OK;
}

exadet_status xd_sequence_open(xd_job *job, xd_arena *arena, xd_sequence *sequence,
                               const xd_krylov_plan *plan, const xd_power *power,
                               const exadet_matrix *y, size_t first_prime, size_t expected)
{
    *sequence = (xd_sequence){job, *plan, power, .stage_count = 1, .first_prime = first_prime};
    TRY(XD_NEW(arena, &sequence->stages, job->tuning->sequence_stages + 1));
    sequence->stages[0] = (xd_sequence_stage){.primes = SIZE_MAX};
    TRY(xd_integers_upload(job, arena, &sequence->stages[0].start, y, XD_ROWS));
    TRY(cut_stages(sequence, arena, expected));

    size_t n = plan->order, walk = plan->giant_steps * plan->block;
    size_t width = plan->baby_steps * plan->block;
    size_t most = xd_ceil_div(xd_min(sequence->stages[0].primes, expected), job->device_count);
    for (size_t i = 0; i < job->device_count; i++) {
        xd_batch *space = sequence->space[i];
        space[POWER] = (xd_batch){XD_FACTOR, .rows = n, .cols = n};
        space[BABY_STEPS] = (xd_batch){XD_FACTOR, .rows = n, .cols = width};
        space[WALK] = (xd_batch){XD_ROWS, .rows = walk, .cols = n};
        space[PROJECTIONS] = (xd_batch){XD_ROWS, .rows = walk, .cols = width};
        TRY(xd_new_workspace(job, arena, job->devices[i], space, XD_SEQUENCE_BATCHES,
                             job->devices[i]->least_batch, most));
        sequence->round_size += space[POWER].count;
    }
    sequence->round_size = xd_round_up(2 * job->core->threads, sequence->round_size);
    return EXADET_OK;
}

exadet_status xd_new_round(xd_arena *arena, xd_round *round, const xd_sequence *sequence)
{
    const xd_job *job = sequence->job;
    size_t on_host = GROUPS_PER_THREAD * job->tuning->extension_group * job->core->threads;
    *round = (xd_round){.capacity = xd_max(sequence->round_size, on_host)};
    TRY(XD_NEW(arena, &round->primes, round->capacity));
    TRY(XD_NEW(arena, &round->stages, round->capacity));
    TRY(XD_NEW(arena, &round->results, round->capacity));
    return XD_NEW(arena, &round->buffer,
                  sequence->round_size * sequence->plan.giant_steps * step_entries(sequence));
}

/* Queues the giant steps and projections for the next `count` primes, all of one stage. */
static exadet_status queue_batch(const xd_sequence *sequence, size_t index, size_t stage,
                                 const uint32_t *primes, size_t count, int32_t *results)
{
    xd_job *job = sequence->job;
    xd_device *device = job->devices[index];
    size_t m = sequence->plan.block, steps = sequence->plan.giant_steps;
    size_t first = sequence->stages[stage].first_step;
    xd_batch space[XD_SEQUENCE_BATCHES];
    for (size_t i = 0; i < XD_SEQUENCE_BATCHES; i++)
        space[i] = xd_planes(sequence->space[index][i], 0, count);

    TRY(xd_integers_reduce(job, &sequence->stages[stage].start, index,
                           xd_rows(space[WALK], first * m, m), primes));
    if (first + 1 < steps)
        TRY(xd_integers_reduce(job, &sequence->power->power, index, space[POWER], primes));
    for (size_t k = first + 1; k < steps; k++)
        device->ops->product(device, xd_rows(space[WALK], k * m, m),
                             xd_rows(space[WALK], (k - 1) * m, m), space[POWER], primes);

    for (size_t later = stage + 1; later < sequence->stage_count; later++) {
        const xd_sequence_stage *next = &sequence->stages[later];
        if (next->first_step < steps)
            xd_integers_store(job, &next->start, sequence->primes_taken, index,
                              xd_rows(space[WALK], next->first_step * m, m));
    }

    xd_batch projections = xd_rows(space[PROJECTIONS], first * m, (steps - first) * m);
    TRY(xd_integers_reduce(job, &sequence->power->baby_steps, index, space[BABY_STEPS], primes));
    device->ops->product(device, projections, xd_rows(space[WALK], first * m, projections.rows),
                         space[BABY_STEPS], primes);
    device->ops->download(device, results, projections, primes);
    return EXADET_OK;
}

exadet_status xd_round_begin(xd_sequence *sequence, xd_round *round, size_t wanted)
{
    xd_job *job = sequence->job;
    size_t stage = 0, index = 0, steps = sequence->plan.giant_steps;
    int32_t *results = round->buffer;
    round->first = sequence->primes_taken;
    round->count = 0;
    while (round->count < xd_min(wanted, round->capacity)) {
        while (sequence->primes_taken >= sequence->stages[stage].primes)
            stage++;
        xd_sequence_stage *current = &sequence->stages[stage];
        size_t entries = (steps - current->first_step) * step_entries(sequence);
        size_t count = xd_min(wanted, entries ? sequence->round_size : round->capacity);
        if (count <= round->count)
            break;
        count = xd_min(count - round->count, current->primes - sequence->primes_taken);
        if (entries)
            count = xd_min(count, sequence->space[index][POWER].count);

        uint32_t *primes = round->primes + round->count;
        TRY(xd_get_primes(job, primes, sequence->first_prime + sequence->primes_taken, count));
        if (entries)
            TRY(queue_batch(sequence, index, stage, primes, count, results));
        for (size_t i = 0; i < count; i++, results += entries) {
            round->stages[round->count] = stage;
            round->results[round->count++] = results;
        }
        sequence->primes_taken += count;
        if (sequence->primes_taken == current->primes && current[1].first_step < steps)
            xd_integers_seal(job, &current[1].start);
        index = (index + 1) % job->device_count;
    }
    return EXADET_OK;
}

void xd_round_end(xd_sequence *sequence, const xd_round *round)
{
    for (size_t i = 0; i < round->count; i++) {
        const int32_t *results = round->results[i];
        for (size_t s = round->stages[i]; s + 1 < sequence->stage_count; s++) {
            xd_sequence_stage *stage = &sequence->stages[s];
            memcpy(xd_row(stage->terms, round->first + i), results,
                   stage->terms.cols * sizeof *results);
            results += stage->terms.cols;
            if (round->first + i + 1 == stage->primes)
                xd_to_digits(sequence->job->core, stage->terms, stage->crt.primes,
                             stage->crt.scales);
        }
    }
}

exadet_status xd_new_terms(xd_arena *arena, xd_terms *terms, const xd_sequence *sequence,
                           size_t count)
{
    size_t closed = sequence->stage_count - 1;
    TRY(xd_new_block(arena, &terms->terms, count,
                     sequence->plan.giant_steps * step_entries(sequence)));
    return xd_new_block(arena, &terms->table, count,
                        closed ? sequence->stages[closed - 1].terms.rows : 0);
}

void xd_round_terms(const xd_core *core, const xd_sequence *sequence, const xd_round *round,
                    size_t first, size_t count, xd_terms to)
{
    const uint32_t *primes = round->primes + first;
    for (size_t i = 0; i < count; i++) {
        size_t at = sequence->stages[round->stages[first + i]].first_step * step_entries(sequence);
        memcpy(xd_row(to.terms, i) + at, round->results[first + i],
               (to.terms.cols - at) * sizeof(int32_t));
    }
    for (size_t s = 0; s < round->stages[first + count - 1]; s++) {
        const xd_sequence_stage *stage = &sequence->stages[s];
        xd_block table = xd_window(to.table, 0, 0, count, stage->terms.rows);
        xd_crt_weights(&stage->crt, table, primes);
        xd_block terms = xd_window(to.terms, 0, stage->first_step * step_entries(sequence), count,
                                   stage->terms.cols);
        xd_multiply(core, &(xd_product){terms, table, stage->terms, .modulus_per_row = true,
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
