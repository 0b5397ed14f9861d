#include "host/krylov/pipeline.h"

#include "host/krylov/generator.h"

typedef struct {
    xd_terms terms;
    xd_recurrence recurrence;
} room;

typedef struct {
    const xd_consumer *consumer;
    xd_sequence sequence;
    xd_round rounds[2];
    room *rooms; /* one for each thread */
    const xd_round *round;
    size_t group, lucky, unlucky, general;
    xd_block results; /* for the primes of the round: the result, and whether there is one */
} pipeline;

static void solve_group(void *shared, size_t index, const xd_core *core)
{
    const pipeline *work = shared;
    size_t first = index * work->group, count = xd_min(work->group, work->round->count - first);
    room *own = &work->rooms[core->index];
    xd_round_terms(core, &work->sequence, work->round, first, count, own->terms);
    for (size_t i = 0; i < count; i++) {
        int32_t *result = xd_row(work->results, first + i);
        xd_spread_terms(&work->sequence, own->terms, i, xd_recurrence_input(&own->recurrence));
        result[work->consumer->width] =
            xd_run_recurrence(core, &own->recurrence, work->round->primes[first + i], result);
    }
}

static exadet_status solve_generally(xd_job *job, pipeline *work, size_t index)
{
    room *own = work->rooms;
    int32_t *result = xd_row(work->results, index);
    bool found;
    xd_round_terms(job->core, &work->sequence, work->round, index, 1, own->terms);
    xd_spread_terms(&work->sequence, own->terms, 0, xd_recurrence_input(&own->recurrence));
    TRY(xd_find_generator(job, &own->recurrence, work->round->primes[index], result, &found));
    result[work->consumer->width] = found;
    return EXADET_OK;
}

/* The approximant basis takes all the primes if it is faster than the recurrence, and otherwise
 * those that the recurrence fails on, if it is faster than new primes. One failure of its own ends
 * that. */
static exadet_status solve_primes(xd_job *job, pipeline *work)
{
    const xd_krylov_plan *plan = &work->sequence.plan;
    size_t count = work->round->count, flag = work->consumer->width;
    double seconds = xd_generator_seconds(job, plan->order, plan->block);
    bool for_all = seconds * (double)job->core->threads <
                   xd_recurrence_seconds(job, plan->order, plan->block, false);
    bool rescues = seconds * (double)work->consumer->expected < plan->seconds;
    if (!for_all)
        xd_parallel(job->core, xd_ceil_div(count, work->group), solve_group, work);
    for (size_t i = 0; i < count; i++)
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
    xd_stage(job, "berlekamp_massey");
    xd_round_end(&work->sequence, round);
    work->round = round;
    work->group = xd_min(job->tuning->extension_group, round->count / job->core->threads / 2 + 1);
    TRY(solve_primes(job, work));
    for (size_t i = 0; i < round->count; i++) {
        int32_t *result = xd_row(work->results, i);
        ++*(result[consumer->width] ? &work->lucky : &work->unlucky);
        consumer->accept(consumer->self, round->primes[i], result[consumer->width] ? result : NULL);
    }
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
        TRY(xd_new_recurrence(job, arena, &work->rooms[i].recurrence, plan->order, plan->block,
                              work->consumer->width > 1));
    }
    return EXADET_OK;
}

exadet_status xd_run_pipeline(xd_job *job, const xd_krylov_plan *plan, const xd_power *power,
                              const exadet_matrix *y, const xd_consumer *consumer)
{
    XD_ARENA(arena, job->context);
    pipeline work = {.consumer = consumer};
    XD_DETAIL(job, "krylov: block %zu, %zu baby steps, %zu giant steps, %zu primes", plan->block,
              plan->baby_steps, plan->giant_steps, consumer->expected);
    xd_stage(job, "sequence");
    TRY(xd_sequence_open(job, &arena, &work.sequence, plan, power, y, *consumer->next,
                         consumer->expected));
    TRY(prepare(job, &arena, &work));

    /* The devices run ahead only once the first round has shown that the draw is good. */
    for (size_t turn = 0, wanted;
         (wanted = consumer->wanted(consumer->self)) || work.rounds[1 - turn % 2].count; turn++) {
        xd_round *next = &work.rounds[turn % 2], *ready = &work.rounds[1 - turn % 2];
        xd_stage(job, "sequence");
        TRY(xd_round_begin(&work.sequence, next,
                           turn == 1 || wanted < ready->count ? 0 : wanted - ready->count));
        *consumer->next += next->count;
        exadet_status solved = solve_round(job, &work, ready);
        xd_stage(job, "sequence");
        TRY(xd_wait(job));
        TRY(solved);
    }
    if (work.general)
        XD_DETAIL(job, "krylov: approximant bases for %zu primes", work.general);
    if (work.unlucky)
        XD_DETAIL(job, "krylov: replaced %zu unlucky primes", work.unlucky);
    return EXADET_OK;
}
