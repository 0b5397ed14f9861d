/* A MODEL of block Krylov on GPUs: no figure from it is a measurement.
 *
 * The real planner, powering and sequence code drive the real plug-in over the emulator, which
 * counts each call and skips its arithmetic. tests/emulator/cost.c turns the calls into times. The
 * host is the planner's own model of AVX-512 cores.
 *
 * Usage: gpu_model [CORES [ORDER...]] */
#include "tests/emulator/emulator.h"

#include <math.h>
#include <stdlib.h>

#include "host/algorithms/block_krylov/sequence.h"
#include "host/api/run.h"
#include "host/arithmetic/modular/lu.h"
#include "host/base/random_matrix.h"
#include "host/runtime/devices.h"

static const double CORE_RATE = 45e9;

typedef struct {
    const char *card;
    size_t order, cores;
} scenario;

/* A dry run has no numbers to measure, so the norms are those that a random matrix has. The power
 * and its baby steps are sealed in turn, and the height of the second gives the exponent. */
static struct {
    xd_device_ops operations;
    const xd_device_ops *real;
    double growth, block;
    double *norms[2], modulus_bits[2], bits[2];
    size_t sealed;
} dry;

static void predict_norm(xd_device *device, xd_batch batch, const uint32_t *primes,
                         const int32_t *scales, double *norm)
{
    dry.real->to_digits(device, batch, primes, scales, norm);
    size_t which = dry.sealed++ % 2;
    dry.norms[which] = norm;
    dry.modulus_bits[which] = 24 * (double)(batch.count - 1);
    bool factor = batch.layout == XD_FACTOR;
    double order = (double)(factor ? batch.rows : batch.cols);
    double exponent = (double)(factor ? batch.cols : batch.rows) / dry.block;
    dry.bits[0] = exponent * dry.growth + log2(order) / 2;
    dry.bits[1] = dry.bits[0] - dry.growth + XD_PROJECTION_BITS + log2(dry.block / 3) / 2;
}

static exadet_status deliver_norms(xd_device *device)
{
    TRY(dry.real->wait(device));
    for (size_t i = 0; i < 2 && dry.sealed; i++)
        *dry.norms[i] = exp2(dry.bits[i] - dry.modulus_bits[i]);
    dry.sealed = 0;
    return EXADET_OK;
}

static double device_seconds(void)
{
    const emulator_counts *counts = exadet_emulator.counts;
    return counts->gemm_seconds + counts->kernel_seconds + counts->launch_seconds +
           counts->transfer_seconds;
}

static void print_row(const scenario *what, const xd_krylov_plan *plan, double host, double total)
{
    const emulator_counts *counts = exadet_emulator.counts;
    double device = device_seconds();
    printf(
        "| %zu | %s | %zu, %zu | %.2f s | %.0f%% | %.0f%% | %.1f%% | %.1f%% | %.1f GB | %.1f s | "
        "%.1f s |\n",
        what->order, what->card, plan->block, plan->baby_steps, device,
        100 * counts->gemm_seconds / device, 100 * counts->kernel_seconds / device,
        100 * counts->launch_seconds / device, 100 * counts->transfer_seconds / device,
        (double)counts->peak_bytes / 1e9, host, total);
}

static exadet_status rehearse(xd_job *job, const scenario *what)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *a, *x;
    xd_norms norms;
    TRY(xd_new_random_matrix(job, &arena, &a, what->order, what->order, 7));
    TRY(xd_measure(job->context, &norms, a));

    xd_kernels kernels = *job->core->kernels;
    kernels.lanes = kernels.tile_rows = 8;
    kernels.rate = CORE_RATE;
    size_t primes = (size_t)(norms.hadamard / 24) + 1;
    xd_job imagined = *job;
    imagined.core = &(xd_core){&kernels, .threads = what->cores};
    xd_krylov_plan plan = xd_plan_krylov(&imagined, &norms, (xd_krylov_goal){what->order, primes});
    if (plan.order != what->order)
        TRY(xd_new_random_matrix(job, &arena, &a, plan.order, plan.order, 7));
    TRY(xd_new_random_matrix(job, &arena, &x, plan.block, plan.order, XD_PROJECTION_BITS));
    dry.growth = norms.frobenius - log2((double)what->order) / 2;
    dry.block = (double)plan.block;

    xd_power power;
    job->devices[0]->ops = &dry.operations;
    TRY(xd_raise(job, &arena, &power, a, x, plan.baby_steps, XD_FACTOR));
    job->devices[0]->ops = dry.real;
    double power_seconds = device_seconds();

    xd_sequence sequence;
    xd_round round;
    TRY(xd_sequence_open(job, &arena, &sequence, &plan, &power, x, 0, primes));
    TRY(xd_new_round(&arena, &round, &sequence));
    size_t closed = sequence.segment_count - 1;
    size_t shared = sequence.segments[closed].first_step == plan.giant_steps
                        ? sequence.segments[closed - 1].primes
                        : primes;
    while (sequence.primes_taken < shared) {
        TRY(xd_round_begin(&sequence, &round, shared - sequence.primes_taken));
        TRY(xd_wait(job));
    }

    /* The check overlaps the powering, and the sequence's primes overlap the sequence. */
    double check = xd_lu_seconds(&imagined, what->order) / (double)what->cores;
    double early = plan.host_seconds * (double)shared / (double)primes;
    print_row(what, &plan, check + plan.host_seconds,
              fmax(power_seconds, check) + fmax(device_seconds() - power_seconds, early) +
                  plan.host_seconds - early);
    return EXADET_OK;
}

static exadet_status model_job(xd_job *job, void *arguments)
{
    const scenario *what = arguments;
    char text[XD_MESSAGE_SIZE];
    (void)snprintf(text, sizeof text, "dry=1,card=%s", what->card);
    exadet_emulator.configure(text);
    if (exadet_cuda_plugin.open(0, &job->devices[0], text) != EXADET_OK)
        return XD_FAIL(job->context, EXADET_ERROR_DEVICE, "%s", text);
    dry.real = job->devices[0]->ops;
    dry.operations = *dry.real;
    dry.operations.to_digits = predict_norm;
    dry.operations.wait = deliver_norms;
    exadet_status status = rehearse(job, what);
    dry.real->close(job->devices[0]);
    return status;
}

int main(int count, char **arguments)
{
    static const char *const CARDS[] = {"a100", "rtx4090", "h100"};
    char *defaults[] = {"", count > 1 ? arguments[1] : "16", "4000", "10000"};
    if (count < 3) {
        count = 4;
        arguments = defaults;
    }
    exadet_context *context;
    if (exadet_context_create(&context) != EXADET_OK)
        return EXIT_FAILURE;
    exadet_set_seed(context, 1);
    printf(
        "| Order | Card | m, r | Device | GEMMs | Kernels | Launches | Transfers | Memory | Host "
        "| Job |\n|--:|---|---|--:|--:|--:|--:|--:|--:|--:|--:|\n");
    exadet_status status = EXADET_OK;
    for (int i = 0; i < 3 * (count - 2) && status == EXADET_OK; i++) {
        scenario what = {CARDS[i % 3], strtoul(arguments[2 + i / 3], NULL, 10),
                         strtoul(arguments[1], NULL, 10)};
        if (what.order && what.cores)
            status = xd_run(context, model_job, &what);
        else
            status = XD_FAIL(context, EXADET_ERROR_ARGUMENT, "usage: gpu_model [CORES [ORDER...]]");
    }
    if (status != EXADET_OK)
        (void)fprintf(stderr, "gpu_model: %s\n", exadet_message(context));
    exadet_context_destroy(context);
    return status == EXADET_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
