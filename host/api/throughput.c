/* Timing the kernels. */
#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/api/run.h"
#include "host/arithmetic/modular/reducer.h"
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
    xd_product narrow;
} probe;

static void spin_task(void *shared, size_t index, const xd_core *core)
{
    probe *test = shared;
    double work = (test->kind == EXADET_PROBE_PEAK ? core->kernels->spin
                                                   : core->kernels->narrow_spin)(SPIN_ROUNDS);
    if (index == 0)
        test->work = work * (double)test->count;
}

static bool is_peak(exadet_probe kind)
{
    return kind == EXADET_PROBE_PEAK || kind == EXADET_PROBE_NARROW_PEAK;
}

static exadet_status prepare_narrow(xd_job *job, xd_arena *arena, probe *test,
                                    const exadet_matrix *matrix)
{
    xd_product *product = &test->narrow;
    size_t n = test->order;
    test->primes[0] = xd_narrow_prime(job, 13);
    test->work = (double)n * (double)n * (double)n;
    *product = (xd_product){.is_reduced = true, .moduli = test->primes};
    TRY(xd_new_block(arena, &product->a, n, n));
    TRY(xd_new_block(arena, &product->c, n, n));
    xd_reduce_once(job->core, matrix, test->primes[0], product->a);
    product->b = product->a;
    return EXADET_OK;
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
    if (is_peak(test->kind))
        return EXADET_OK;
    exadet_matrix *matrix;
    bool products = test->kind != EXADET_PROBE_ELIMINATION;
    TRY(xd_get_primes(job, test->primes, 0, MAX_PRIMES));
    TRY(xd_new_random_matrix(job, arena, &matrix, test->order, test->order, products ? 21 : 7));
    if (test->kind == EXADET_PROBE_NARROW_SQUARE)
        return prepare_narrow(job, arena, test, matrix);
    if (products)
        return prepare_product(job, arena, test, matrix);
    double n = (double)test->order;
    test->work = (double)test->count * n * n * n / 3;
    xd_job on_host = xd_job_on_host(job);
    TRY(XD_DET_BY_LU.prepare(&on_host, arena, &test->task, matrix, test->count));
    return xd_open_task(job, arena, &test->task);
}

static exadet_status trial(xd_job *job, probe *test)
{
    xd_device *device = job->devices[0];
    if (is_peak(test->kind))
        xd_parallel(job->core, test->count, spin_task, test);
    else if (test->kind == EXADET_PROBE_NARROW_SQUARE)
        xd_multiply(job->core, &test->narrow);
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
    if ((unsigned)kind > EXADET_PROBE_NARROW_SQUARE)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "%d is not an exadet_probe", (int)kind);
    if (order == 0 && !is_peak(kind))
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT, "a probe needs an order of at least 1");
    return xd_run(context, probe_job, &(probe){.kind = kind, .order = order, .rate = rate});
}
