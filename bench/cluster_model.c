/* A MODEL of block Krylov on a cluster of GPUs: no figure from it is a measurement.
 *
 * It prints the planner's own estimates for a uniform 8-bit matrix, with an emulated A100 and 16
 * AVX-512 cores for each rank.
 *
 * Usage: cluster_model [ORDER] */
#include "tests/emulator/emulator.h"

#include <math.h>
#include <stdlib.h>

#include "host/algorithms/block_krylov/krylov_plan.h"
#include "host/api/run.h"
#include "host/arithmetic/modular/lu_verified.h"
#include "host/runtime/cluster.h"
#include "kernels/plugin.h"

enum { CORES = 16, MOST_RANKS = 64 };

static void print_rows(xd_job *job, size_t order)
{
    double n = (double)order, row = log2(n / 3) / 2 + 7, alone = 0;
    xd_norms norms = {7, row + log2(n) / 2, row, row, n * row, n * row};
    /* The check runs on rank 0 alone. So would the bound in doubles, which many ranks do without.
     */
    double serial = xd_verified_det_seconds(job, order);
    printf("| GPUs | m, r | Power | Sequence | Berlekamp/Massey | Network | Check | Sum | "
           "Speed-up |\n|--:|---|--:|--:|--:|--:|--:|--:|--:|\n");
    for (xd_cluster cluster = {.size = 1}; cluster.size <= MOST_RANKS; cluster.size *= 2) {
        job->context->cluster = &cluster;
        xd_krylov_plan plan =
            xd_plan_krylov(job, &norms, (xd_krylov_goal){order, (size_t)(norms.hadamard / 24)});
        job->context->cluster = NULL;
        double sum = plan.seconds + serial;
        alone = cluster.size == 1 ? sum : alone;
        printf("| %zu | %zu, %zu | %.1f s | %.1f s | %.1f s | %.1f s | %.1f s | %.1f s | %.1f |\n",
               cluster.size, plan.block, plan.baby_steps, plan.power_seconds,
               plan.seconds - plan.power_seconds - plan.host_seconds - plan.network_seconds,
               plan.host_seconds, plan.network_seconds, serial, sum, alone / sum);
    }
}

static exadet_status model_job(xd_job *job, void *order)
{
    char message[XD_MESSAGE_SIZE];
    xd_kernels kernels = *job->core->kernels;
    kernels.lanes = kernels.tile_rows = 8;
    kernels.rate = 45e9;
    xd_job imagined = *job;
    imagined.core = &(xd_core){&kernels, .threads = CORES};
    exadet_emulator.configure("dry=1,card=a100");
    if (exadet_cuda_plugin.open(0, &imagined.devices[0], message) != EXADET_OK)
        return XD_FAIL(job->context, EXADET_ERROR_DEVICE, "%s", message);
    job->context->memory = (size_t)128 << 30;
    print_rows(&imagined, *(size_t *)order);
    imagined.devices[0]->ops->close(imagined.devices[0]);
    return EXADET_OK;
}

int main(int count, char **arguments)
{
    size_t order = count > 1 ? strtoul(arguments[1], NULL, 10) : 10000;
    exadet_context *context;
    if (order == 0 || exadet_context_create(&context) != EXADET_OK)
        return EXIT_FAILURE;
    exadet_status status = xd_run(context, model_job, &order);
    if (status != EXADET_OK)
        (void)fprintf(stderr, "cluster_model: %s\n", exadet_message(context));
    exadet_context_destroy(context);
    return status == EXADET_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
