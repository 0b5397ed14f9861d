#include "host/runtime/cluster.h"

#include <string.h>

#include "host/base/matrix.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"

exadet_status xd_compare_statuses(exadet_context *context, exadet_status own)
{
    xd_cluster *cluster = context->cluster;
    if (own != EXADET_OK &&
        __atomic_load_n(&context->watch.halted,
                        __ATOMIC_RELAXED)) /* the wait for the others may outlast this process */
        xd_save(context->checkpoint);
    size_t first = cluster->least(own == EXADET_OK ? cluster->size : cluster->rank);
    if (first == cluster->size)
        return EXADET_OK;
    struct {
        exadet_status status;
        char message[sizeof context->message];
    } news = {own};
    memcpy(news.message, context->message, sizeof news.message);
    cluster->broadcast(&news, sizeof news, first);
    cluster->assignment_has_ended = true;
    if (first != cluster->rank)
        xd_set_message(context, "rank %zu: %.900s", first, news.message);
    return news.status;
}

void xd_pass_assignment(xd_cluster *cluster, xd_assignment *assignment)
{
    cluster->least(0);
    cluster->broadcast(assignment, sizeof *assignment, 0);
    cluster->assignment_has_ended = false;
}

/* A leader that has finished cancels the others, who would wait for more. */
exadet_status xd_end_assignment(exadet_context *context, exadet_status status)
{
    if (!context->cluster->assignment_has_ended)
        xd_compare_statuses(context, status == EXADET_OK ? EXADET_ERROR_CANCELLED : status);
    return status;
}

void xd_give_assignment(const xd_job *job, const char *name)
{
    xd_assignment assignment;
    memset(&assignment, 0, sizeof assignment); /* its padding is sent too */
    (void)snprintf(assignment.name, sizeof assignment.name, "%s", name);
    assignment.on_gpu = xd_on_gpu(job);
    assignment.random_primes = job->random_primes;
    assignment.prime_seed = job->prime_seed;
    xd_pass_assignment(job->context->cluster, &assignment);
}

/* Ranks that hold rows take nothing else meanwhile. */
exadet_status xd_lead(xd_job *job, const char *name, xd_job_body *body, void *arguments)
{
    if (xd_cluster_size(job) == 1 || job->context->shared_rows)
        return body(job, arguments);
    job->cluster = job->context->cluster;
    xd_give_assignment(job, name);
    exadet_status status = body(job, arguments);
    job->cluster = NULL;
    return xd_end_assignment(job->context, status);
}

exadet_status xd_broadcast(xd_job *job, void *data, size_t bytes, size_t root)
{
    if (!job->cluster)
        return EXADET_OK;
    TRY(xd_compare_statuses(job->context, xd_poll(job)));
    job->cluster->broadcast(data, bytes, root);
    return EXADET_OK;
}

exadet_status xd_agree_on_matrix(xd_job *job, xd_arena *arena, const exadet_matrix **matrix)
{
    exadet_matrix shape = xd_mpi_rank(job) ? (exadet_matrix){0} : **matrix, *copy = &shape;
    size_t count = xd_cell_count(&shape);
    TRY(XD_AGREE(job, &shape));
    TRY(XD_AGREE(job, &count));
    if (xd_mpi_rank(job)) {
        TRY(xd_new_matrix_like(arena, &copy, &shape, count));
        *matrix = copy;
    }
    if (xd_is_sparse(&shape))
        TRY(xd_broadcast(job, copy->starts, shape.pattern_bytes, 0));
    TRY(xd_broadcast(job, copy->cells, count * shape.width, 0));
    return xd_broadcast(job, copy->pool, shape.pool_used * sizeof *shape.pool, 0);
}

static xd_share share_of(size_t rank, size_t ranks, size_t count)
{
    size_t first = xd_ceil_div(rank * count, ranks);
    return (xd_share){first, xd_ceil_div((rank + 1) * count, ranks) - first};
}

xd_share xd_own_share(const xd_job *job, size_t count)
{
    return share_of(xd_mpi_rank(job), xd_mpi_size(job), count);
}

exadet_status xd_gather(xd_job *job, void *items, size_t count, size_t item_bytes)
{
    if (!job->cluster)
        return EXADET_OK;
    TRY(xd_compare_statuses(job->context, xd_poll(job)));
    for (size_t rank = 0; rank < xd_mpi_size(job); rank++) {
        xd_share share = share_of(rank, xd_mpi_size(job), count);
        job->cluster->broadcast((char *)items + share.first * item_bytes, share.count * item_bytes,
                                rank);
    }
    return EXADET_OK;
}
