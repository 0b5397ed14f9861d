/* How much of a determinant cannot be shared among threads. The work is planned and cut as for
 * THREADS threads, but one thread runs it all, and times what lies outside the parallel calls.
 *
 * Usage: serial_share [ORDER [THREADS]] */
#include <stdlib.h>

#include "host/api/run.h"
#include "host/base/random_matrix.h"
#include "host/base/system.h"
#include "host/operations/det/det.h"

static double shared_seconds, aside_seconds, exposed_seconds;
static size_t threads = 2;

// NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names
void __wrap_xd_parallel(const xd_core *core, size_t count, xd_task *task, void *shared);
void __wrap_xd_beside(const xd_core *core, xd_task *task, xd_task *aside, void *shared);

void __wrap_xd_parallel(const xd_core *core, size_t count, xd_task *task, void *shared)
{
    bool is_shared = core->threads > 1 && count > 1;
    double started = is_shared ? xd_now() : 0;
    xd_core alone = *core;
    alone.threads = 1;
    for (size_t i = 0; i < count; i++)
        task(shared, i, count > 1 ? &alone : core);
    shared_seconds += is_shared ? xd_now() - started : 0;
}

/* What runs aside is hidden for as long as the other threads have the task to do. */
void __wrap_xd_beside(const xd_core *core, xd_task *task, xd_task *aside, void *shared)
{
    xd_core alone = *core;
    alone.threads = 1;
    double started = xd_now();
    task(shared, 0, core);
    double between = xd_now();
    aside(shared, 0, &alone);
    double seconds = xd_now() - between, cover = (between - started) / (double)(threads - 1);
    aside_seconds += seconds;
    exposed_seconds += seconds > cover ? seconds - cover : 0;
}
// NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)

static exadet_status measure(xd_job *job, void *order)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *matrix;
    mpz_ptr det;
    TRY(xd_new_random_matrix(job, &arena, &matrix, *(size_t *)order, *(size_t *)order, 6));
    TRY(xd_new_integers(&arena, &det, 1));
    double started = xd_now();
    shared_seconds = 0;
    TRY(xd_det(job, matrix, det));
    double total = xd_now() - started,
           serial = total - shared_seconds - aside_seconds + exposed_seconds;
    printf("%.2f s in all, cut for %zu threads\n%.1f%% is serial\n%.1f%% more runs on one thread "
           "beside parallel work\n",
           total, threads, 100 * serial / total, 100 * (aside_seconds - exposed_seconds) / total);
    return EXADET_OK;
}

int main(int count, char **arguments)
{
    size_t order = count > 1 ? strtoul(arguments[1], NULL, 10) : 4000;
    exadet_context *context;
    threads = count > 2 ? xd_max(2, strtoul(arguments[2], NULL, 10)) : threads;
    if (exadet_context_create(&context) != EXADET_OK)
        return EXIT_FAILURE;
    bool passed = exadet_set_threads(context, threads) == EXADET_OK &&
                  xd_run(context, measure, &order) == EXADET_OK;
    if (!passed)
        puts(exadet_message(context));
    exadet_context_destroy(context);
    return passed ? EXIT_SUCCESS : EXIT_FAILURE;
}
