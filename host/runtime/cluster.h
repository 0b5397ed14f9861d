/* Sharing work among the ranks of a cluster: primes here, and rows in shared_rows.h.
 *
 * Rank 0 leads: it runs the job as it would alone, and gives the others an assignment when it has
 * many primes to get through. They then run the same function as it does, take each choice from it,
 * and exchange results. Every exchange starts by comparing statuses, so a failure on any rank ends
 * the assignment on all. Outside an assignment, and with no cluster, these calls do nothing. */
#ifndef EXADET_CLUSTER_H
#define EXADET_CLUSTER_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* The program supplies the transport, so that the library needs no MPI. */
typedef struct xd_cluster {
    size_t rank, size;
    size_t local_rank; /* on its machine, which picks its GPU */
    void (*broadcast)(void *data, size_t bytes, size_t root);
    size_t (*least)(size_t value); /* over all ranks; it may be a long wait */
    void (*pass)(void *data, size_t bytes, size_t from, size_t to); /* only those two call it */
    void (*gather)(void *parts,
                   size_t bytes); /* each rank has its own part in place, and gets all */
    bool assignment_has_ended;
} xd_cluster;

typedef struct {
    char name[24]; /* of the work; empty to send the ranks home */
    bool on_gpu, random_primes;
    xd_prime_seed prime_seed;
} xd_assignment;

/* Runs the body on the leader, while the others run their part. */
exadet_status xd_lead(xd_job *job, const char *name, xd_job_body *body, void *arguments);

/* The first step of that, for a leader that goes on in its own way. */
void xd_give_assignment(const xd_job *job, const char *name);

/* Returns the status of the first rank that has one other than EXADET_OK, with its message. That
 * ends the assignment. */
exadet_status xd_compare_statuses(exadet_context *context, exadet_status own);

/* Gives an assignment, or on the other ranks waits for one; and ends it with this rank's status. */
void xd_pass_assignment(xd_cluster *cluster, xd_assignment *assignment);
exadet_status xd_end_assignment(exadet_context *context, exadet_status status);

/* For the cost models: the ranks that an assignment would have. */
static inline size_t xd_cluster_size(const xd_job *job)
{
    return job->context->cluster ? job->context->cluster->size : 1;
}

static inline size_t xd_mpi_size(const xd_job *job)
{
    return job->cluster ? job->cluster->size : 1;
}

static inline size_t xd_mpi_rank(const xd_job *job)
{
    return job->cluster ? job->cluster->rank : 0;
}

exadet_status xd_broadcast(xd_job *job, void *data, size_t bytes, size_t root);

/* Gives every rank the leader's value. */
#define XD_AGREE(job, value) xd_broadcast(job, value, sizeof *(value), 0)
exadet_status xd_agree_on_matrix(xd_job *job, xd_arena *arena, const exadet_matrix **matrix);

/* This rank's part of `count` items; and the parts of all, each in its place. */
xd_share xd_own_share(const xd_job *job, size_t count);
exadet_status xd_gather(xd_job *job, void *items, size_t count, size_t item_bytes);

#endif
