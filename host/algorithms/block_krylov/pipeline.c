#include "host/algorithms/block_krylov/pipeline.h"

#include "host/algorithms/block_krylov/berlekamp_massey_approximant.h"
#include "host/algorithms/block_krylov/berlekamp_massey_gpu.h"
#include "host/base/workspaces.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

typedef struct {
    xd_terms terms;
    xd_berlekamp_massey recurrence;
} workspace;

typedef struct {
    const xd_consumer *consumer;
    xd_sequence sequence;
    xd_round rounds[2];
    xd_workspaces workspaces;
    const xd_round *round;
    size_t first_wanted; /* among the sequence's primes */
    xd_share own;        /* of the round */
    xd_share on_gpus;    /* the last of those */
    xd_gpu_share gpus;
    size_t group, lucky, unlucky, general, on_gpus_in_all;
    xd_block results; /* for the primes of the round: the result, and whether there is one */
} pipeline;

static void solve_group(void *shared, size_t index, const xd_core *core)
{
    const pipeline *work = shared;
    size_t first = work->own.first + index * work->group;
    size_t count = xd_min(work->group, work->on_gpus.first - first);
    workspace *own = xd_workspace(&work->workspaces, core->index);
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

static void finish_generator(void *shared, size_t index, const xd_core *core)
{
    const pipeline *work = shared;
    size_t at = work->on_gpus.first + index;
    workspace *own = xd_workspace(&work->workspaces, core->index);
    const int32_t *generator = xd_generator_at(&work->gpus, index);
    int32_t *result = xd_row(work->results, at);
    result[work->consumer->width] =
        generator &&
        xd_result_of_generator(core, &own->recurrence, work->round->primes[at], generator,
                               result) &&
        !xd_is_halted(core, 0);
}

static exadet_status run_recurrences(xd_job *job, pipeline *work)
{
    size_t theirs = xd_primes_for_gpus(&work->gpus, work->round, work->own.count),
           count = work->own.count - theirs;
    work->on_gpus = (xd_share){work->own.first + count, theirs};
    work->group = xd_min(job->tuning->extension_group, count / job->core->threads / 2 + 1);
    TRY(xd_queue_generators(&work->gpus, work->round, work->on_gpus));
    xd_parallel(job->core, xd_ceil_div(count, work->group), solve_group, work);
    if (theirs) {
        TRY(xd_fetch_generators(&work->gpus, work->round, work->on_gpus));
        xd_parallel(job->core, theirs, finish_generator, work);
        work->on_gpus_in_all += theirs;
    }
    return xd_poll(job);
}

static exadet_status solve_generally(xd_job *job, pipeline *work, size_t index)
{
    workspace *own = xd_workspace(&work->workspaces, 0);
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
    bool for_all = !work->gpus.capacity &&
                   seconds * (double)job->core->threads <
                       xd_berlekamp_massey_seconds(job, plan->order, plan->block, false);
    bool rescues = seconds * (double)work->consumer->expected < plan->seconds;
    if (!for_all)
        TRY(run_recurrences(job, work));
    for (size_t i = work->own.first; i < work->own.first + count; i++)
        if (for_all || (rescues && !xd_row(work->results, i)[flag])) {
            TRY(solve_generally(job, work, i));
            rescues = xd_row(work->results, i)[flag];
            work->general++;
        }
    return EXADET_OK;
}

static void accept_result(pipeline *work, uint32_t prime, int32_t *result)
{
    const xd_consumer *consumer = work->consumer;
    bool is_found = result[consumer->width];
    const int32_t *row = is_found ? consumer->undo(consumer->self, prime, result) : NULL;
    ++*(is_found ? &work->lucky : &work->unlucky);
    if (row)
        xd_residues_add(consumer->residues, prime, row);
    else
        xd_residues_skip(consumer->residues);
    xd_keep_residues(consumer->residues);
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
    xd_share_segments(&work->gpus, round);
    xd_round_end(&work->sequence, round);
    work->round = round;
    work->own = xd_share_of_primes(&work->sequence, count);
    work->own.first += known;
    for (size_t i = 0; i < round->count; i++)
        xd_row(work->results, i)[consumer->width] = false;
    exadet_status status = solve_primes(job, work);
    if (status == EXADET_OK)
        status = xd_exchange_results(&work->sequence,
                                     xd_window(work->results, known, 0, count, work->results.cols));
    for (size_t i = known; consumer->residues && i < round->count; i++)
        accept_result(work, round->primes[i], xd_row(work->results, i));
    return status;
}

static exadet_status open_workspace(xd_job *job, xd_arena *arena, void *shared, void *own)
{
    const pipeline *work = shared;
    const xd_krylov_plan *plan = &work->sequence.plan;
    workspace *space = own;
    TRY(xd_new_terms(arena, &space->terms, &work->sequence, job->tuning->extension_group));
    return xd_new_berlekamp_massey(job, arena, &space->recurrence, plan->order, plan->block,
                                   work->consumer->width > 1);
}

static exadet_status prepare(xd_job *job, xd_arena *arena, pipeline *work)
{
    TRY(xd_new_round(arena, &work->rounds[0], &work->sequence));
    TRY(xd_new_round(arena, &work->rounds[1], &work->sequence));
    TRY(xd_new_gpu_share(arena, &work->gpus, &work->sequence, work->consumer->width > 1));
    TRY(xd_new_block(arena, &work->results, work->rounds[0].capacity, work->consumer->width + 1));
    return xd_new_workspaces(job, arena, &work->workspaces, job->core->threads,
                             (xd_workspace_kind){sizeof(workspace), open_workspace}, work);
}

void xd_aim_consumer(xd_consumer *consumer, size_t most)
{
    const xd_residues *residues = consumer->residues;
    consumer->most = most;
    consumer->next = residues->next;
    consumer->expected =
        xd_max(1, xd_min(xd_residues_needed(residues), most - xd_min(most, residues->count)));
}

static size_t primes_wanted(const xd_consumer *consumer)
{
    const xd_residues *residues = consumer->residues;
    if (!residues || residues->count == residues->capacity ||
        (residues->count >= consumer->most && !residues->agreeing))
        return 0;
    return xd_residues_wanted(residues);
}

/* The devices take the giant steps of the next round while the host solves the round before. They
 * run ahead only once the first round has shown that the draw is good. A good draw fails for about
 * n / m primes in 2^24, and a bad one for all. */
static exadet_status run_rounds(xd_job *job, pipeline *work)
{
    xd_sequence *sequence = &work->sequence;
    xd_residues *residues = work->consumer->residues;
    for (size_t turn = 0;; turn++) {
        xd_round *next = &work->rounds[turn % 2], *ready = &work->rounds[1 - turn % 2];
        size_t wanted = primes_wanted(work->consumer);
        TRY(xd_settle_wanted(sequence, &wanted));
        if (wanted == 0 && ready->count == 0)
            return EXADET_OK;
        xd_stage(job, "sequence");
        xd_sequence_skip(sequence, work->first_wanted);
        TRY(xd_round_begin(sequence, next,
                           turn == 1 || wanted < ready->count ? 0 : wanted - ready->count));
        if (residues)
            residues->next = xd_max(residues->next, sequence->first_prime + sequence->primes_taken);
        exadet_status solved = solve_round(job, work, ready);
        xd_stage(job, "sequence");
        TRY(xd_wait(job));
        if (solved != EXADET_OK || work->unlucky > work->lucky)
            return solved;
        TRY(xd_round_exchange(sequence, next));
    }
}

exadet_status xd_run_pipeline(xd_job *job, const xd_krylov_plan *plan, const xd_power *power,
                              const exadet_matrix *y, size_t first_prime,
                              const xd_consumer *consumer, bool *is_lucky)
{
    XD_ARENA(arena, job->context);
    pipeline work = {consumer,
                     .first_wanted = consumer->next - xd_min(consumer->next, first_prime)};
    xd_add_tally(job, XD_KRYLOV_PHASES, 1);
    xd_add_tally(job, XD_GIANT_STEPS, plan->giant_steps);
    XD_DETAIL(job, "krylov: block %zu, %zu baby steps, %zu giant steps, %zu primes", plan->block,
              plan->baby_steps, plan->giant_steps, consumer->expected);
    xd_stage(job, "sequence");
    TRY(xd_sequence_open(job, &arena, &work.sequence, plan, power, y, first_prime,
                         consumer->expected));
    TRY(prepare(job, &arena, &work));
    TRY(run_rounds(job, &work));
    *is_lucky = work.unlucky <= work.lucky;
    if (work.on_gpus_in_all)
        xd_take_route(job, XD_BY_GENERATOR_ON_GPU);
    if (*is_lucky && work.general)
        xd_take_route(job, XD_BY_GENERATOR_BY_BASIS);
    xd_add_tally(job, XD_UNLUCKY_PRIMES, work.unlucky);
    if (*is_lucky && work.unlucky)
        XD_DETAIL(job, "krylov: replaced %zu unlucky primes", work.unlucky);
    return EXADET_OK;
}
