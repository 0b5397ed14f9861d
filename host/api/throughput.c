/* Timing the kernels. */
#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/api/run.h"
#include "host/arithmetic/modular/rns_matrix.h"
#include "host/base/primes.h"
#include "host/base/random_matrix.h"
#include "host/base/system.h"
#include "host/runtime/devices.h"

enum { THIN_ROWS = 16, MAX_PRIMES = XD_MAX_THREADS * 2, SPIN_ROUNDS = 1 << 20, LEAST_TRIALS = 3 };
static const double PROBE_SECONDS = 0.25;

typedef struct {
    exadet_probe kind;
    size_t order;
    double *rate;
    double work; /* multiply-adds in a trial */
    uint32_t primes[MAX_PRIMES];
    int32_t dets[MAX_PRIMES];
    size_t count;
    xd_batch batches[4];
    xd_modular_task task;
} probe;

static void spin_task(void *shared, size_t index, const xd_core *core)
{
    double work = core->kernels->spin(SPIN_ROUNDS);
    if (index == 0)
        ((probe *)shared)->work = work * (double)((probe *)shared)->count;
}

static exadet_status prepare_product(xd_job *job, xd_arena *arena, probe *test,
                                     const exadet_matrix *matrix)
{
    xd_device *device = job->devices[0];
    size_t n = test->order, rows = test->kind == EXADET_PROBE_THIN ? xd_min(THIN_ROWS, n) : n;
    xd_batch *batches = test->batches;
    batches[0] = (xd_batch){XD_ROWS, .rows = rows, .cols = n};
    batches[1] = (xd_batch){XD_ROWS, .rows = n, .cols = n};
    batches[2] = (xd_batch){XD_FACTOR, .rows = n, .cols = n};
    xd_rns_matrix rns;
    TRY(xd_rns_upload(job, arena, &rns, matrix, XD_ROWS));
    TRY(xd_new_batches(job, arena, device, batches, 3, rows < n ? device->least_batch : 1,
                       rows < n ? 64 : 4));
    TRY(xd_rns_reduce(job, &rns, 0, batches[1], test->primes));
    device->ops->pack(device, batches[2], batches[1], false);
    batches[1].rows = rows;
    test->work = (double)batches[0].count * (double)rows * (double)n * (double)n;
    return xd_wait(job);
}

static exadet_status prepare(xd_job *job, xd_arena *arena, probe *test)
{
    test->count = 2 * job->core->threads;
    if (test->kind == EXADET_PROBE_PEAK)
        return EXADET_OK;
    exadet_matrix *matrix;
    bool products = test->kind != EXADET_PROBE_ELIMINATION;
    TRY(xd_get_primes(job, test->primes, 0, MAX_PRIMES));
    TRY(xd_new_random_matrix(job, arena, &matrix, test->order, test->order, products ? 21 : 7));
    if (products)
        return prepare_product(job, arena, test, matrix);
    double n = (double)test->order;
    test->work = (double)test->count * n * n * n / 3;
    TRY(XD_DET_BY_LU.prepare(job, arena, &test->task, matrix, test->count));
    return xd_open_task(job, arena, &test->task);
}

static exadet_status trial(xd_job *job, probe *test)
{
    xd_device *device = job->devices[0];
    if (test->kind == EXADET_PROBE_PEAK)
        xd_parallel(job->core, test->count, spin_task, test);
    else if (test->kind == EXADET_PROBE_ELIMINATION)
        xd_run_task(job, &test->task, test->primes,
                    (xd_block){.data = test->dets, .rows = test->count, .cols = 1, .stride = 1});
    else
        device->ops->product(device, test->batches[0], test->batches[1], test->batches[2],
                             test->primes);
    return xd_wait(job);
}

/* Other work on the machine only ever slows a trial, so the best one is the measure. */
static exadet_status probe_job(xd_job *job, void *arguments)
{
    XD_ARENA(arena, job->context);
    probe *test = arguments;
    if (test->kind == EXADET_PROBE_SQUARE || test->kind == EXADET_PROBE_THIN)
        xd_report_devices(job);
    TRY(prepare(job, &arena, test));
    double best = 0, end = xd_now() + PROBE_SECONDS;
    for (size_t trials = 0; trials < LEAST_TRIALS || xd_now() < end; trials++) {
        double started = xd_now();
        TRY(trial(job, test));
        double rate = test->work / (xd_now() - started);
        best = rate > best ? rate : best;
    }
    *test->rate = best;
    return EXADET_OK;
}

exadet_status exadet_throughput(exadet_context *context, double *rate, exadet_probe kind,
                                size_t order)
{
    if ((unsigned)kind > EXADET_PROBE_ELIMINATION)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "%d is not an exadet_probe", (int)kind);
    if (order == 0 && kind != EXADET_PROBE_PEAK)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "a probe needs an order of at least 1");
    return xd_run(context, probe_job, &(probe){.kind = kind, .order = order, .rate = rate});
}
