/* A MODEL of a determinant on a cluster of GPUs: no figure from it is a measurement.
 *
 * It prints the planner's own estimates for lifting a uniform 8-bit matrix, with an emulated H100
 * and 16 AVX-512 cores for each rank.
 *
 * Usage: cluster_model ORDER... */
#include "tests/emulator/emulator.h"

#include <math.h>
#include <stdlib.h>

#include "host/algorithms/lifting/block_dixon.h"
#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/api/run.h"
#include "host/arithmetic/modular/lu_verified.h"
#include "host/arithmetic/real/certified.h"
#include "host/arithmetic/real/gram.h"
#include "host/runtime/cluster.h"
#include "kernels/plugin.h"

enum { CORES = 16, MOST_RANKS = 64 };

/* The bound exceeds the determinant as in dry_run.c, and the inverse's own prime covers 14 bits. */
static void print_row(const xd_job *job, size_t order)
{
    double n = (double)order, row = log2(n / 3) / 2 + 7;
    xd_norms norms = {7, row + log2(n) / 2, row, row, n * row, n * row};
    xd_block_plan plan =
        xd_plan_blocks(job, (xd_block_goal){order, 7, n * (row - 0.72), XD_RANDOM_SIDE_BITS});
    if (!xd_gpus_for(job, order, xd_lifting_entry_bytes(7) + 2, NULL))
        return;
    size_t primes =
        (size_t)ceil(fmax(0, n * sqrt(1.25 * xd_band_error(job, order, 7)) / log(2) - 14) / 24);
    double inverse = xd_invert_seconds(job, order, 32749),
           bound = xd_tighten_bounds_seconds(job, order, &norms);
    double rest = xd_verified_det_seconds(job, order) +
                  (primes ? xd_lu_on_gpus_seconds(job, order, 7, primes) : 0);
    printf("| %zu | %zu | %.1f s | %.1f s | %.1f s | %.1f s | %.0f s | %.0f GB |\n", order,
           xd_lifting_holders(job, order, 7), inverse, plan.seconds - inverse, bound, rest,
           plan.seconds + bound + rest, (plan.bytes + n * n) / 1e9);
}

static void print_rows(xd_job *job, size_t order)
{
    for (xd_cluster cluster = {.size = 1}; cluster.size <= MOST_RANKS; cluster.size *= 4) {
        job->context->cluster = &cluster;
        if (xd_lifting_holders(job, order, 7) == cluster.size)
            print_row(job, order);
        job->context->cluster = NULL;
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
    exadet_emulator.configure("dry=1,card=h100");
    if (exadet_cuda_plugin.open(0, &imagined.devices[0], message) != EXADET_OK)
        return XD_FAIL(job->context, EXADET_ERROR_DEVICE, "%s", message);
    job->context->memory = (size_t)2 << 40;
    print_rows(&imagined, *(size_t *)order);
    imagined.devices[0]->ops->close(imagined.devices[0]);
    return EXADET_OK;
}

int main(int count, char **arguments)
{
    exadet_context *context;
    if (count < 2 || exadet_context_create(&context) != EXADET_OK)
        return EXIT_FAILURE;
    exadet_status status = EXADET_OK;
    printf(
        "| Order | GPUs | Inverse | Lifting | Bound | Check and primes | Sum | Rank 0's memory |\n"
        "|--:|--:|--:|--:|--:|--:|--:|--:|\n");
    for (int i = 1; i < count && status == EXADET_OK; i++)
        status = xd_run(context, model_job, &(size_t){strtoul(arguments[i], NULL, 10)});
    if (status != EXADET_OK)
        (void)fprintf(stderr, "cluster_model: %s\n", exadet_message(context));
    exadet_context_destroy(context);
    return status == EXADET_OK ? EXIT_SUCCESS : EXIT_FAILURE;
}
