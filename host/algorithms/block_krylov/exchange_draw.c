/* A draw of block Krylov on its way to the other ranks, and to and from a checkpoint. */
#include "host/algorithms/block_krylov/block_krylov.h"
#include "host/algorithms/block_krylov/sequence.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/cluster.h"
#include "host/runtime/identity.h"
#include "host/runtime/progress.h"

exadet_status xd_recall_draw(xd_job *job, xd_draw *draw)
{
    xd_record record = xd_find_record(job, (xd_key){XD_DRAW, job->subject});
    if (!record.left)
        return EXADET_OK;
    TRY(xd_read_record(&record, draw, sizeof *draw));
    return xd_require_sound(&record,
                            draw->scale_bits <= 30 && draw->first_prime < XD_MODULUS_LIMIT);
}

bool xd_may_adapt(const xd_job *job, double seconds)
{
    return xd_cluster_size(job) == 1 && xd_may_go_unsaved(job, seconds) &&
           !xd_find_record(job, (xd_key){XD_DRAW, job->subject}).left;
}

static exadet_status run_on_rank(xd_job *job, void *arguments)
{
    XD_ARENA(arena, job->context);
    xd_krylov_run *run = arguments;
    bool needs_power = !xd_sequence_is_saved(job, &run->plan);
    TRY(XD_AGREE(job, &needs_power));
    TRY(XD_AGREE(job, &run->draw));
    TRY(XD_AGREE(job, &run->plan));
    TRY(XD_AGREE(job, &run->consumer.width));
    TRY(XD_AGREE(job, &run->consumer.expected));
    TRY(XD_AGREE(job, &run->consumer.next));
    TRY(xd_agree_on_matrix(job, &arena, &run->a));
    TRY(xd_agree_on_matrix(job, &arena, &run->x));
    TRY(xd_agree_on_matrix(job, &arena, &run->y));
    return xd_block_krylov(job, run, needs_power);
}

exadet_status xd_run_draw(xd_job *job, xd_krylov_run *run)
{
    xd_key key = {XD_DRAW, job->subject};
    xd_draw *draw = &run->draw;
    draw->block = run->plan.block;
    draw->baby_steps = run->plan.baby_steps;
    XD_KEEP(job, key, {draw, sizeof *draw});
    const uint64_t words[] = {draw->seed, draw->scale_bits, draw->block, draw->baby_steps,
                              draw->first_prime};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        job->subject = xd_subtopic(job->subject, words[i]);

    exadet_status status = xd_lead(job, XD_KRYLOV_ASSIGNMENT, run_on_rank, run);
    job->subject = key.subject;
    if (status == EXADET_OK)
        xd_keep(job, key, NULL, 0);
    return status;
}

exadet_status xd_help_with_draw(xd_job *job)
{
    return run_on_rank(job, &(xd_krylov_run){0});
}
