/* exadet-mpi: the command on rank 0, and the ranks that share its primes. */
#include <mpi.h>
#include <sched.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "host/base/system.h"
#include "host/cli/cli.h"
#include "host/running/cluster.h"

enum { MOST_BYTES = 1 << 30, NAP_NANOSECONDS = 200000 };
static const double EAGER_SECONDS = 0.002;

static void broadcast(void *data, size_t bytes, size_t root)
{
    for (size_t done = 0; done < bytes; done += MOST_BYTES)
        MPI_Bcast((char *)data + done, (int)xd_min(MOST_BYTES, bytes - done), MPI_BYTE, (int)root,
                  MPI_COMM_WORLD);
}

/* MPI would spin for as long as it waits, on a core that a rank with work could use. */
static size_t least(size_t value)
{
    uint64_t own = value, result = value;
    MPI_Request request;
    MPI_Iallreduce(&own, &result, 1, MPI_UINT64_T, MPI_MIN, MPI_COMM_WORLD, &request);
    double started = xd_now();
    for (int done = false; !done; MPI_Request_get_status(request, &done, MPI_STATUS_IGNORE))
        if (xd_now() - started < EAGER_SECONDS)
            sched_yield();
        else
            nanosleep(&(struct timespec){0, NAP_NANOSECONDS}, NULL);
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    return result;
}

/* The ranks on one machine divide its memory, and its processors unless they are bound to some. */
static void join(exadet_context *context, xd_cluster *cluster)
{
    MPI_Comm machine;
    int local_rank, neighbours;
    cpu_set_t own, all;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    MPI_Comm_rank(machine, &local_rank);
    MPI_Comm_size(machine, &neighbours);
    if (sched_getaffinity(0, sizeof own, &own) != 0)
        memset(&own, 0xff, sizeof own);
    MPI_Allreduce(&own, &all, sizeof own, MPI_BYTE, MPI_BOR, machine);
    MPI_Comm_free(&machine);
    if (!context)
        return;
    cluster->local_rank = (size_t)local_rank;
    context->cluster = cluster;
    context->memory /= (size_t)neighbours;
    context->options.threads =
        xd_max(1, xd_min(xd_system_processors(), (size_t)(CPU_COUNT(&all) / neighbours)));
}

static exit_status check_arguments(invocation *run, int count, char **arguments)
{
    CHECK(parse_arguments(run, count, arguments));
    if (run->help || run->version || run->command->options & TAKES_CHECKPOINT)
        return EXIT_DONE;
    return COMPLAIN(EXIT_USAGE, "only det and charpoly run on several ranks; use exadet for %s",
                    run->command->name);
}

static exit_status take_part(invocation *run, xd_cluster *cluster, int count, char **arguments)
{
    /* Rank 0 goes first, so that a slip is reported once. */
    exit_status status = cluster->rank ? EXIT_DONE : check_arguments(run, count, arguments);
    if (least(status == EXIT_DONE) == 0)
        return status;
    if (cluster->rank == 0) {
        status = execute(run);
        xd_pass_order(cluster, &(xd_order){XD_GO_HOME});
        return status;
    }
    status = parse_arguments(run, count, arguments);
    run->quiet = true;
    begin_watch(run);
    xd_serve(run->context);
    return status;
}

int main(int count, char **arguments)
{
    int provided, rank, size;
    MPI_Init_thread(&count, &arguments, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    xd_cluster cluster = {(size_t)rank, (size_t)size, .broadcast = broadcast, least};

    invocation run;
    exit_status status = open_invocation(&run);
    run.is_rank = true;
    if (rank > 0)
        hush_signals();
    join(run.context, &cluster);
    if (least(status == EXIT_DONE))
        status = take_part(&run, &cluster, count, arguments);
    close_invocation(&run);
    MPI_Finalize();
    return (int)status;
}
