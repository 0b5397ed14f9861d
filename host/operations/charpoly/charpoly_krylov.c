/* Characteristic polynomials modulo primes by block Krylov, with no preconditioner. */
#include <math.h>

#include "host/algorithms/block_krylov/block_krylov.h"
#include "host/algorithms/block_krylov/precondition.h"
#include "host/arithmetic/modular/deflation.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/operations/charpoly/charpoly_methods.h"
#include "host/runtime/cluster.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

enum { KRYLOV_DRAWS = 2, LONGEST_PROBE = 64 };

/* The matrix is padded with a block whose polynomial is x^padding - corner. */
typedef struct {
    xd_table *table;
    size_t order, padding;
    int32_t corner;
} collector;

static size_t primes_wanted(void *self)
{
    const collector *work = self;
    return work->table->count < work->table->capacity ? xd_table_wanted(work->table) : 0;
}

static void collect(void *self, uint32_t prime, int32_t *polynomial)
{
    const collector *work = self;
    if (!polynomial)
        return;
    int32_t *quotient = polynomial + work->padding;
    for (size_t i = work->order + 1; work->padding && i-- > work->padding;)
        quotient[i - work->padding] =
            xd_mod(quotient[i - work->padding] + (int64_t)work->corner * quotient[i], prime);
    xd_table_add(work->table, prime, quotient);
}

static exadet_status try_krylov(xd_job *job, xd_table *table, const exadet_matrix *matrix,
                                const xd_krylov_plan *plan)
{
    XD_ARENA(arena, job->context);
    xd_krylov_run run = {{job->random, .first_prime = table->next, SIZE_MAX}, *plan};
    TRY(xd_recall_draw(job, &run.draw));
    job->random = run.draw.seed;
    size_t n = plan->order;
    collector work = {table, matrix->rows, n - matrix->rows,
                      2 + (int32_t)xd_random_below(&job->random, 6)};
    exadet_matrix *a, *x, *y;
    xd_stage(job, "power");
    xd_expect(job, plan->seconds);
    TRY(xd_new_matrix(&arena, &a, n, n));
    TRY(xd_copy_into(job->context, a, 0, 0, matrix));
    for (size_t i = matrix->rows; i < n; i++)
        TRY(xd_set_values(job->context, a, i * n + (i + 1 < n ? i + 1 : matrix->rows), 1,
                          &(int64_t){i + 1 < n ? 1 : work.corner}));
    TRY(xd_new_random_matrix(job, &arena, &x, plan->block, n, XD_PROJECTION_BITS));
    TRY(xd_new_random_matrix(job, &arena, &y, plan->block, n, XD_PROJECTION_BITS));
    run.a = a, run.x = x, run.y = y;
    run.consumer =
        (xd_consumer){&work, n + 1, &table->next, xd_table_wanted(table), primes_wanted, collect};
    return xd_run_krylov(job, &run);
}

/* A block of m rows cannot span the space if the powers of A repeat within n / m steps. */
static exadet_status probe_degree(xd_job *job, const exadet_matrix *matrix, size_t block)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows, steps = xd_min(n / block, LONGEST_PROBE);
    uint32_t prime = xd_random_prime(job);
    xd_block a, chain;
    xd_lu lu;
    TRY(xd_new_block(&arena, &a, n, n));
    TRY(xd_new_block(&arena, &chain, steps, n));
    TRY(xd_new_lu(job, &arena, &lu, n));
    xd_reduce_once(job->core, matrix, prime, a);
    for (size_t j = 0; steps && j < n; j++)
        chain.data[j] = xd_random_nonzero(&job->random, 20);
    for (size_t i = 1; i < steps; i++)
        xd_multiply(job->core,
                    &(xd_product){xd_window(chain, i, 0, 1, n), xd_window(chain, i - 1, 0, 1, n), a,
                                  .moduli = &prime});
    xd_lu_decompose(job->core, &lu, chain, prime);
    return lu.rank < steps ? XD_UNLUCKY : EXADET_OK;
}

exadet_status xd_plan_charpoly(xd_job *job, xd_krylov_plan *plan, size_t order,
                               const xd_norms *norms, const xd_table *table)
{
    const xd_options *options = job->options;
    size_t primes = xd_table_wanted(table);
    double by_deflation = (double)primes * xd_deflation_seconds(job, order) /
                          (double)(job->core->threads * xd_cluster_size(job));
    xd_draw draw = {.block = options->block, options->baby_steps};
    TRY(xd_recall_draw(job, &draw));
    bool is_under_way = draw.most;
    *plan = (xd_krylov_plan){0};
    if (options->method == XD_ELIMINATION || primes == 0 ||
        (options->method == XD_AUTO && table->count && !is_under_way))
        return EXADET_OK;
    xd_krylov_goal goal = {order, primes, draw.block, draw.baby_steps, true};
    xd_consider_gpu(job, fmin(by_deflation, xd_plan_krylov(job, norms, goal).seconds));
    xd_krylov_plan best = xd_plan_krylov(job, norms, goal);
    if (options->method == XD_KRYLOV)
        TRY(xd_require_memory(job->context, best.host_bytes));
    if (xd_fits(job->context, best.host_bytes) &&
        (options->method == XD_KRYLOV || options->device.kind == XD_ON_CUDA || is_under_way ||
         best.seconds < by_deflation))
        *plan = best;
    return EXADET_OK;
}

exadet_status xd_fill_by_krylov(xd_job *job, xd_table *table, const exadet_matrix *matrix,
                                const xd_krylov_plan *plan)
{
    exadet_status status = XD_UNLUCKY;
    job->context->report.method = xd_method_name(XD_KRYLOV);
    for (size_t draw = 0; draw < (matrix->rows < 100 ? KRYLOV_DRAWS : 1) && status == XD_UNLUCKY;
         draw++)
        if ((status = probe_degree(job, matrix, plan->block)) == EXADET_OK)
            status = try_krylov(job, table, matrix, plan);
    TRY(xd_poll(job));
    if (status == EXADET_ERROR_MEMORY && !job->on_gpu)
        xd_note_handover(job, XD_KRYLOV, job->context->message);
    else if (status == XD_UNLUCKY)
        xd_note_handover(job, XD_KRYLOV, "there are more invariant factors than its block size");
    else
        return status;
    return EXADET_OK;
}
