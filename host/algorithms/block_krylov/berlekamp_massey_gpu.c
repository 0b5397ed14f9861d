#include "host/algorithms/block_krylov/berlekamp_massey_gpu.h"

#include <math.h>

#include "host/algorithms/block_krylov/berlekamp_massey.h"
#include "host/runtime/devices.h"

enum { TERMS, STATES };

static size_t steps_in(const xd_sequence *sequence, size_t segment)
{
    return sequence->segments[segment + 1].first_step - sequence->segments[segment].first_step;
}

static size_t leading_term(const xd_gpu_share *share)
{
    return share->shape.whole ? share->shape.degree : 1;
}

exadet_status xd_new_gpu_share(xd_arena *arena, xd_gpu_share *share, const xd_sequence *sequence,
                               bool whole)
{
    xd_job *job = sequence->job;
    const xd_krylov_plan *plan = &sequence->plan;
    size_t m = plan->block, entries = xd_step_entries(sequence);
    *share = (xd_gpu_share){.sequence = sequence, .shape = {m, plan->order / m, whole}};
    if (!plan->shares_recurrence || !job->devices[0]->gpu)
        return EXADET_OK;
    TRY(XD_NEW(arena, &share->segments, sequence->segment_count));
    for (size_t s = 0; s + 1 < sequence->segment_count; s++)
        TRY(xd_rns_reserve(job, arena, &share->segments[s], XD_ROWS, steps_in(sequence, s), entries,
                           sequence->first_prime, sequence->segments[s].primes));
    size_t most =
        xd_ceil_div(xd_ceil_div(sequence->round_size, sequence->machines), job->device_count);
    for (size_t i = 0; i < job->device_count; i++) {
        xd_batch *space = share->space[i];
        space[TERMS] = (xd_batch){XD_ROWS, .rows = plan->giant_steps, .cols = entries};
        space[STATES] = xd_recurrence_space(share->shape);
        TRY(xd_new_batches(job, arena, job->devices[i], space, 2, most, most));
        share->capacity += space[TERMS].count;
    }
    size_t length = xd_round_up((leading_term(share) + 1) * m * m, entries);
    share->generators = (xd_block){.rows = share->capacity, .cols = length, .stride = length};
    return XD_NEW(arena, &share->generators.data, share->capacity * length);
}

void xd_share_segments(xd_gpu_share *share, const xd_round *round)
{
    const xd_sequence *sequence = share->sequence;
    for (size_t i = 0; share->capacity && i < round->count; i++) {
        const int32_t *results = round->results[i];
        for (size_t s = round->segments[i]; s + 1 < sequence->segment_count; s++) {
            xd_rns_matrix *segment = &share->segments[s];
            xd_rns_import(sequence->job, segment, round->first + i,
                          xd_rows(xd_planes(share->space[0][TERMS], 0, 1), 0, segment->rows),
                          results);
            results += segment->rows * segment->cols;
            if (round->first + i + 1 == sequence->segments[s].primes)
                xd_rns_seal(sequence->job, segment);
        }
    }
}

/* With so few primes, each thread reads the closed segments for one prime at a time. */
static double host_turn_seconds(const xd_gpu_share *share, const xd_round *round)
{
    const xd_sequence *sequence = share->sequence;
    const xd_job *job = sequence->job;
    double seconds = xd_berlekamp_massey_seconds(job, sequence->plan.order, sequence->plan.block,
                                                 share->shape.whole);
    for (size_t s = 0; s < round->segments[round->count - 1]; s++) {
        xd_block terms = sequence->segments[s].terms;
        seconds += xd_multiply_seconds(job->core->kernels, job->core->kernels->tile_rows,
                                       terms.rows, terms.cols);
    }
    return seconds * XD_GENERATOR_MARGIN;
}

size_t xd_primes_for_gpus(const xd_gpu_share *share, const xd_round *round, size_t count)
{
    const xd_job *job = share->sequence->job;
    const xd_device *device = job->devices[0];
    if (share->capacity == 0 || count == 0)
        return 0;
    double turn = host_turn_seconds(share, round), least = INFINITY;
    size_t best = 0;
    for (size_t turns = 0; turns <= xd_ceil_div(count, job->core->threads); turns++) {
        size_t primes = count - xd_min(count, turns * job->core->threads);
        double on_gpus = primes ? device->gpu->recurrence_seconds(
                                      device, share->shape, xd_ceil_div(primes, job->device_count))
                                : 0;
        double seconds = fmax((double)turns * turn,
                              primes ? xd_route_seconds(job, XD_BY_GENERATOR_ON_GPU, on_gpus) : 0);
        if (seconds < least && primes <= share->capacity) {
            least = seconds;
            best = primes;
        }
    }
    return best;
}

/* Gathers the terms of some primes that begin at one segment. */
static exadet_status gather_terms(const xd_gpu_share *share, const xd_round *round, size_t index,
                                  xd_batch terms, size_t first)
{
    const xd_sequence *sequence = share->sequence;
    xd_device *device = sequence->job->devices[index];
    size_t step = sequence->segments[round->segments[first]].first_step;
    for (size_t s = 0; s < round->segments[first]; s++)
        TRY(xd_rns_reduce(sequence->job, &share->segments[s], index,
                          xd_rows(terms, sequence->segments[s].first_step, steps_in(sequence, s)),
                          round->primes + first));
    device->ops->upload(device, xd_rows(terms, step, terms.rows - step), round->results[first],
                        round->primes + first);
    return EXADET_OK;
}

/* Those of `count` primes that fall to one card. */
static xd_share share_of(const xd_gpu_share *share, size_t index, size_t count)
{
    size_t before = 0;
    for (size_t i = 0; i < index; i++)
        before += share->space[i][TERMS].count;
    size_t first = count * before / share->capacity;
    return (xd_share){first, count * (before + share->space[index][TERMS].count) / share->capacity -
                                 first};
}

exadet_status xd_queue_generators(const xd_gpu_share *share, const xd_round *round, xd_share primes)
{
    const xd_job *job = share->sequence->job;
    for (size_t i = 0; primes.count && i < job->device_count; i++) {
        const xd_batch *space = share->space[i];
        xd_share own = share_of(share, i, primes.count);
        size_t first = primes.first + own.first;
        for (size_t done = 0, end = 0; done < own.count; done = end) {
            while (end < own.count && round->segments[first + end] == round->segments[first + done])
                end++;
            TRY(gather_terms(share, round, i, xd_planes(space[TERMS], done, end - done),
                             first + done));
        }
        job->devices[i]->gpu->berlekamp_massey(job->devices[i],
                                               xd_planes(space[TERMS], 0, own.count), space[STATES],
                                               share->shape, round->primes + first);
    }
    return EXADET_OK;
}

exadet_status xd_fetch_generators(const xd_gpu_share *share, const xd_round *round, xd_share primes)
{
    xd_job *job = share->sequence->job;
    for (size_t i = 0; i < job->device_count; i++) {
        xd_share own = share_of(share, i, primes.count);
        xd_batch terms = xd_planes(share->space[i][TERMS], 0, own.count);
        job->devices[i]->ops->download(job->devices[i], xd_row(share->generators, own.first),
                                       xd_rows(terms, 0, share->generators.cols / terms.cols),
                                       round->primes + primes.first + own.first);
    }
    return xd_wait(job);
}

const int32_t *xd_generator_at(const xd_gpu_share *share, size_t index)
{
    const int32_t *generator = xd_row(share->generators, index);
    return generator[leading_term(share) * share->shape.block * share->shape.block] == 1 ? generator
                                                                                         : NULL;
}
