/* The sequence on its way between ranks, and to and from a checkpoint. What a prime yields is its
 * terms, and its plane of the giant step at which each later segment starts. */
#include "host/algorithms/block_krylov/sequence.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/cluster.h"
#include "host/runtime/identity.h"

_Static_assert(XD_MAX_SEGMENTS < (int)XD_MAX_PIECES, "a prime's yield is one record");

static xd_subject subject_of(const xd_job *job, const xd_cuts *cuts)
{
    xd_subject subject = job->subject;
    for (size_t i = 0; i < cuts->count; i++)
        subject = xd_subtopic(xd_subtopic(subject, cuts->at[i].step), cuts->at[i].primes);
    return subject;
}

static size_t count_saved(const xd_job *job, const xd_cuts *cuts)
{
    xd_key key = {XD_TERMS, subject_of(job, cuts)};
    while (cuts->count && key.index < cuts->at[cuts->count - 1].primes &&
           xd_find_record(job, key).left)
        key.index++;
    return key.index;
}

static exadet_status recall_cuts(const xd_job *job, const xd_krylov_plan *plan, xd_cuts *cuts)
{
    xd_record record = xd_find_record(job, (xd_key){XD_SEGMENTS, job->subject});
    *cuts = (xd_cuts){.count = xd_min(record.left / sizeof *cuts->at, XD_MAX_SEGMENTS)};
    if (cuts->count == 0)
        return EXADET_OK;
    TRY(xd_read_record(&record, cuts->at, cuts->count * sizeof *cuts->at));
    for (size_t i = 0; i < cuts->count; i++)
        TRY(xd_require_sound(&record, cuts->at[i].step > (i ? cuts->at[i - 1].step : 0) &&
                                          cuts->at[i].primes > (i ? cuts->at[i - 1].primes : 0) &&
                                          cuts->at[i].step <= plan->giant_steps &&
                                          cuts->at[i].primes < XD_MODULUS_LIMIT));
    return EXADET_OK;
}

bool xd_sequence_is_saved(const xd_job *job, const xd_krylov_plan *plan)
{
    xd_cuts cuts;
    return recall_cuts(job, plan, &cuts) == EXADET_OK && cuts.count &&
           cuts.at[cuts.count - 1].step == plan->giant_steps &&
           count_saved(job, &cuts) == cuts.at[cuts.count - 1].primes;
}

exadet_status xd_settle_cuts(xd_sequence *sequence, xd_cuts *cuts, size_t expected)
{
    xd_job *job = sequence->job;
    sequence->machines = xd_mpi_size(job);
    sequence->is_exchanged = job->cluster || job->context->checkpoint;
    TRY(recall_cuts(job, &sequence->plan, cuts));
    if (cuts->count == 0 && xd_mpi_rank(job) == 0)
        TRY(xd_choose_cuts(sequence, cuts, expected));
    XD_KEEP(job, ((xd_key){XD_SEGMENTS, job->subject}), {cuts->at, cuts->count * sizeof *cuts->at});
    sequence->subject = subject_of(job, cuts);
    sequence->saved = count_saved(job, cuts);
    TRY(XD_AGREE(job, cuts));
    return XD_AGREE(job, &sequence->saved);
}

exadet_status xd_settle_rounds(xd_sequence *sequence, xd_arena *arena)
{
    if (!sequence->is_exchanged)
        return EXADET_OK;
    sequence->round_size = xd_min(sequence->round_size, sequence->segments[0].primes);
    TRY(XD_AGREE(sequence->job, &sequence->round_size));
    TRY(XD_AGREE(sequence->job, &sequence->host_round_size));
    return XD_NEW(arena, &sequence->starts,
                  (sequence->segment_count - 1) * sequence->round_size * sequence->plan.block *
                      sequence->plan.order);
}

exadet_status xd_settle_wanted(const xd_sequence *sequence, size_t *wanted)
{
    return XD_AGREE(sequence->job, wanted);
}

xd_share xd_share_of_primes(const xd_sequence *sequence, size_t count)
{
    return xd_own_share(sequence->job, count);
}

exadet_status xd_exchange_results(const xd_sequence *sequence, xd_block results)
{
    return xd_gather(sequence->job, results.data, results.rows,
                     results.stride * sizeof *results.data);
}

/* Where the yield of the round's prime `index` lies. Returns the number of pieces. */
static size_t find_pieces(const xd_sequence *sequence, const xd_round *round, size_t index,
                          xd_piece *pieces)
{
    size_t count = 0, segment = round->segments[0];
    pieces[count++] =
        (xd_piece){round->results[index], xd_entries_from(sequence, segment) * sizeof(int32_t)};
    while (++segment < sequence->segment_count && xd_entries_from(sequence, segment))
        pieces[count++] = (xd_piece){xd_start_on_host(sequence, segment, index),
                                     sequence->plan.block * sequence->plan.order * sizeof(int32_t)};
    return count;
}

static exadet_status recall_round(const xd_sequence *sequence, const xd_round *round)
{
    for (size_t i = 0; i < round->count; i++) {
        xd_piece pieces[XD_MAX_PIECES];
        xd_record record =
            xd_find_record(sequence->job, (xd_key){XD_TERMS, sequence->subject, round->first + i});
        for (size_t k = 0, count = find_pieces(sequence, round, i, pieces); k < count; k++)
            TRY(xd_read_record(&record, (void *)pieces[k].data, pieces[k].size));
    }
    return EXADET_OK;
}

static void import_starts(const xd_sequence *sequence, const xd_round *round, size_t index)
{
    xd_batch plane = xd_rows(xd_planes(sequence->space[0][XD_WALK], 0, 1), 0, sequence->plan.block);
    for (size_t segment = round->segments[0] + 1;
         segment < sequence->segment_count && xd_entries_from(sequence, segment); segment++)
        xd_rns_import(sequence->job, &sequence->segments[segment].start, round->first + index,
                      plane, xd_start_on_host(sequence, segment, index));
}

exadet_status xd_round_exchange(xd_sequence *sequence, const xd_round *round)
{
    xd_job *job = sequence->job;
    if (!sequence->is_exchanged || !round->count || !xd_entries_from(sequence, round->segments[0]))
        return EXADET_OK;
    bool is_recalled = round->first < sequence->saved;
    size_t segment = round->segments[0];
    xd_piece pieces[XD_MAX_PIECES];
    if (is_recalled && xd_mpi_rank(job) == 0)
        TRY(recall_round(sequence, round));
    for (size_t k = 0, count = find_pieces(sequence, round, 0, pieces); k < count; k++)
        TRY(is_recalled
                ? xd_broadcast(job, (void *)pieces[k].data, round->count * pieces[k].size, 0)
                : xd_gather(job, (void *)pieces[k].data, round->count, pieces[k].size));

    xd_share own = is_recalled ? (xd_share){0} : xd_own_share(job, round->count);
    for (size_t i = 0; i < round->count; i++) {
        if (i < own.first || i >= own.first + own.count)
            import_starts(sequence, round, i);
        if (!is_recalled && segment + 1 < sequence->segment_count)
            xd_keep(job, (xd_key){XD_TERMS, sequence->subject, round->first + i}, pieces,
                    find_pieces(sequence, round, i, pieces));
    }
    xd_close_segment_if_full(sequence, segment);
    return EXADET_OK;
}
