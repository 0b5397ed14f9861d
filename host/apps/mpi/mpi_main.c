/* exadet-mpi: the command on rank 0, and the ranks that share its rows and its primes. */
#include <mpi.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "host/api/serve.h"
#include "host/apps/cli/cli.h"
#include "host/base/system.h"
#include "host/runtime/cluster.h"

enum { MOST_BYTES = 1 << 30, NAP_NANOSECONDS = 200000 };
static const double EAGER_SECONDS = 0.002;

static void broadcast(void *data, size_t bytes, size_t root)
{
    for (size_t done = 0; done < bytes; done += MOST_BYTES)
        MPI_Bcast((char *)data + done, (int)xd_min(MOST_BYTES, bytes - done), MPI_BYTE, (int)root,
                  MPI_COMM_WORLD);
}

static void pass(void *data, size_t bytes, size_t from, size_t to)
{
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if ((size_t)rank == from)
        MPI_Send(data, (int)bytes, MPI_BYTE, (int)to, 0, MPI_COMM_WORLD);
    else
        MPI_Recv(data, (int)bytes, MPI_BYTE, (int)from, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

static void gather(void *parts, size_t bytes)
{
    // NOLINTNEXTLINE(performance-no-int-to-ptr): MPI's own constant
    MPI_Allgather(MPI_IN_PLACE, 0, MPI_BYTE, parts, (int)bytes, MPI_BYTE, MPI_COMM_WORLD);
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

/* What this process could use if its launcher had not bound it. Asking for every processor leaves
 * it those of its cpuset. */
static size_t unbound_processors(const cpu_set_t *own, size_t quota)
{
    cpu_set_t widest;
    memset(&widest, 0xff, sizeof widest);
    if (sched_setaffinity(0, sizeof widest, &widest) != 0)
        return 1;
    size_t count = xd_system_processors(quota);
    sched_setaffinity(0, sizeof *own, own);
    return count;
}

/* The ranks on one machine divide its memory, and its processors unless they are bound to some.
 * Returns the processors that this rank could have had, if it is bound to far fewer; or else 0. */
static size_t join(exadet_context *context, xd_cluster *cluster)
{
    enum { THREADS_OF_A_CORE = 2 };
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
        return 0;
    size_t sharers = (size_t)neighbours, shared = xd_min((size_t)CPU_COUNT(&all), context->quota);
    size_t threads = xd_max(1, xd_min(xd_system_processors(context->quota), shared / sharers));
    cluster->local_rank = (size_t)local_rank;
    context->cluster = cluster;
    context->memory = xd_system_memory(xd_system_limits(), sharers);
    context->options.threads = threads;

    const char *asked = getenv("SLURM_CPUS_PER_TASK");
    size_t due = xd_max(unbound_processors(&own, context->quota) / sharers,
                        asked ? strtoul(asked, NULL, 10) : 0);
    return threads <= THREADS_OF_A_CORE && due >= 2 * threads ? due : 0;
}

static void warn_of_binding(const invocation *run, size_t due)
{
    if (due && !run->quiet && !run->help && !run->version)
        print_complaint("warning: rank 0 is bound to %zu of the %zu processors that it could use; "
                        "give mpirun --bind-to none, or srun --cpus-per-task",
                        xd_system_processors(run->context->quota), due);
}

static exit_status check_arguments(invocation *run, int count, char **arguments)
{
    CHECK(parse_arguments(run, count, arguments));
    if (run->help || run->version || run->command->options & TAKES_CHECKPOINT ||
        mpz_sgn(run->modulus))
        return EXIT_DONE;
    return COMPLAIN(EXIT_USAGE,
                    "without --mod, only det and charpoly run on several ranks; use exadet for %s",
                    run->command->name);
}

static exit_status take_part(invocation *run, xd_cluster *cluster, size_t due_processors, int count,
                             char **arguments)
{
    /* Rank 0 goes first, so that a slip is reported once. */
    exit_status status = cluster->rank ? EXIT_DONE : check_arguments(run, count, arguments);
    if (least(status == EXIT_DONE) == 0)
        return status;
    if (cluster->rank == 0) {
        warn_of_binding(run, due_processors);
        status = execute(run);
        xd_pass_assignment(cluster, &(xd_assignment){.name = ""});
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
    xd_cluster cluster = {.rank = (size_t)rank,
                          .size = (size_t)size,
                          .broadcast = broadcast,
                          .least = least,
                          .pass = pass,
                          .gather = gather};

    invocation run;
    exit_status status = open_invocation(&run);
    run.is_rank = true;
    if (rank > 0)
        hush_signals();
    size_t due_processors = join(run.context, &cluster);
    if (least(status == EXIT_DONE))
        status = take_part(&run, &cluster, due_processors, count, arguments);
    close_invocation(&run);
    MPI_Finalize();
    return (int)status;
}
