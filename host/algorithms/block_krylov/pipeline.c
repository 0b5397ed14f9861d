#include "host/algorithms/block_krylov/pipeline.h"

#include "host/algorithms/block_krylov/berlekamp_massey_approximant.h"
#include "host/runtime/cluster.h"
#include "host/runtime/progress.h"

typedef struct {
    xd_terms terms;
    xd_berlekamp_massey recurrence;
} room;

typedef struct {
    const xd_consumer *consumer;
    xd_sequence sequence;
    xd_round rounds[2];
    room *rooms; /* one for each thread */
    const xd_round *round;
    size_t first_wanted; /* among the sequence's primes */
    xd_share own;        /* of the round */
    size_t group, lucky, unlucky, general;
    xd_block results; /* for the primes of the round: the result, and whether there is one */
} pipeline;

static void solve_group(void *shared, size_t index, const xd_core *core)
{
    const pipeline *work = shared;
    size_t first = work->own.first + index * work->group;
    size_t count = xd_min(work->group, work->own.count - index * work->group);
    room *own = &work->rooms[core->index];
    xd_round_terms(core, &work->sequence, work->round, first, count, own->terms);
    for (size_t i = 0; i < count && !xd_is_halted(core, 0); i++) {
        int32_t *result = xd_row(work->results, first + i);
        xd_spread_terms(&work->sequence, own->terms, i,
                        xd_berlekamp_massey_input(&own->recurrence));
        result[work->consumer->width] =
            xd_run_berlekamp_massey(core, &own->recurrence, work->round->primes[first + i],
                                    result) &&
            !xd_is_halted(core, 0);
    }
}

static exadet_status solve_generally(xd_job *job, pipeline *work, size_t index)
{
    room *own = work->rooms;
    int32_t *result = xd_row(work->results, index);
    bool found;
    xd_round_terms(job->core, &work->sequence, work->round, index, 1, own->terms);
    xd_spread_terms(&work->sequence, own->terms, 0, xd_berlekamp_massey_input(&own->recurrence));
    TRY(xd_berlekamp_massey_approximant(job, &own->recurrence, work->round->primes[index], result,
                                        &found));
    TRY(xd_poll(job));
    result[work->consumer->width] = found;
    return EXADET_OK;
}

/* The approximant basis takes all the primes if it is faster than the recurrence, and otherwise
 * those that the recurrence fails on, if it is faster than new primes. One failure of its own ends
 * that. */
static exadet_status solve_primes(xd_job *job, pipeline *work)
{
    const xd_krylov_plan *plan = &work->sequence.plan;
    size_t count = work->own.count, flag = work->consumer->width;
    double seconds = xd_berlekamp_massey_approximant_seconds(job, plan->order, plan->block);
    bool for_all = seconds * (double)job->core->threads <
                   xd_berlekamp_massey_seconds(job, plan->order, plan->block, false);
    bool rescues = seconds * (double)work->consumer->expected < plan->seconds;
    if (!for_all)
        xd_parallel(job->core, xd_ceil_div(count, work->group), solve_group, work);
    TRY(xd_poll(job));
    for (size_t i = work->own.first; i < work->own.first + count; i++)
        if (for_all || (rescues && !xd_row(work->results, i)[flag])) {
            TRY(solve_generally(job, work, i));
            rescues = xd_row(work->results, i)[flag];
            work->general++;
        }
    return EXADET_OK;
}

static exadet_status solve_round(xd_job *job, pipeline *work, const xd_round *round)
{
    const xd_consumer *consumer = work->consumer;
    const xd_krylov_plan *plan = &work->sequence.plan;
    size_t known =
        xd_min(round->count, work->first_wanted - xd_min(work->first_wanted, round->first));
    size_t count = round->count - known;
    xd_stage(job, "berlekamp_massey");
    xd_step(job, plan->host_seconds * (double)count / (double)xd_max(consumer->expected, 1));
    xd_round_end(&work->sequence, round);
    work->round = round;
    work->own = xd_own_share(job, count);
    work->own.first += known;
    work->group =
        xd_min(job->tuning->extension_group, work->own.count / job->core->threads / 2 + 1);
    for (size_t i = 0; i < round->count; i++)
        xd_row(work->results, i)[consumer->width] = false;
    exadet_status status = solve_primes(job, work);
    if (status == EXADET_OK)
        status = xd_gather(job, xd_row(work->results, known), count,
                           work->results.stride * sizeof(int32_t));
    for (size_t i = known; xd_mpi_rank(job) == 0 && i < round->count; i++) {
        int32_t *result = xd_row(work->results, i);
        ++*(result[consumer->width] ? &work->lucky : &work->unlucky);
        consumer->accept(consumer->self, round->primes[i], result[consumer->width] ? result : NULL);
    }
    TRY(status);
    /* A good draw fails for about n / m primes in 2^24, and a bad one for all. */
    return work->unlucky > work->lucky ? XD_UNLUCKY : EXADET_OK;
}

static exadet_status prepare(xd_job *job, xd_arena *arena, pipeline *work)
{
    const xd_krylov_plan *plan = &work->sequence.plan;
    TRY(xd_new_round(arena, &work->rounds[0], &work->sequence));
    TRY(xd_new_round(arena, &work->rounds[1], &work->sequence));
    TRY(xd_new_block(arena, &work->results, work->rounds[0].capacity, work->consumer->width + 1));
    TRY(XD_NEW(arena, &work->rooms, job->core->threads));
    for (size_t i = 0; i < job->core->threads; i++) {
        TRY(xd_new_terms(arena, &work->rooms[i].terms, &work->sequence,
                         job->tuning->extension_group));
        TRY(xd_new_berlekamp_massey(job, arena, &work->rooms[i].recurrence, plan->order,
                                    plan->block, work->consumer->width > 1));
    }
    return EXADET_OK;
}

exadet_status xd_run_pipeline(xd_job *job, const xd_krylov_plan *plan, const xd_power *power,
                              const exadet_matrix *y, size_t first_prime,
                              const xd_consumer *consumer)
{
    XD_ARENA(arena, job->context);
    pipeline work = {consumer,
                     .first_wanted = *consumer->next - xd_min(*consumer->next, first_prime)};
    XD_DETAIL(job, "krylov: block %zu, %zu baby steps, %zu giant steps, %zu primes", plan->block,
              plan->baby_steps, plan->giant_steps, consumer->expected);
    xd_stage(job, "sequence");
    TRY(xd_sequence_open(job, &arena, &work.sequence, plan, power, y, first_prime,
                         consumer->expected));
    TRY(prepare(job, &arena, &work));

    /* The devices run ahead only once the first round has shown that the draw is good. */
    for (size_t turn = 0;; turn++) {
        xd_round *next = &work.rounds[turn % 2], *ready = &work.rounds[1 - turn % 2];
        size_t wanted = xd_mpi_rank(job) == 0 ? consumer->wanted(consumer->self) : 0;
        TRY(XD_AGREE(job, &wanted));
        if (wanted == 0 && ready->count == 0)
            break;
        xd_stage(job, "sequence");
        xd_sequence_skip(&work.sequence, work.first_wanted);
        TRY(xd_round_begin(&work.sequence, next,
                           turn == 1 || wanted < ready->count ? 0 : wanted - ready->count));
        *consumer->next = xd_max(*consumer->next, first_prime + work.sequence.primes_taken);
        exadet_status solved = solve_round(job, &work, ready);
        xd_stage(job, "sequence");
        TRY(xd_wait(job));
        TRY(solved);
        TRY(xd_round_exchange(&work.sequence, next));
    }
    if (work.general)
        XD_DETAIL(job, "krylov: approximant bases for %zu primes", work.general);
    if (work.unlucky)
        XD_DETAIL(job, "krylov: replaced %zu unlucky primes", work.unlucky);
    return EXADET_OK;
}
