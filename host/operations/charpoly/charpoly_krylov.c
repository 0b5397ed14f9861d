/* Characteristic polynomials modulo primes by block Krylov, with no preconditioner. */
#include <math.h>

#include "host/arithmetic/modular/lu.h"
#include "host/base/budget.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/operations/charpoly/charpoly_methods.h"
#include "host/runtime/report.h"
#include "kernels/scalar.h"

enum { KRYLOV_DRAWS = 2, LONGEST_PROBE = 64 };

/* The matrix is padded with a block whose polynomial is x^size - corner. */
typedef struct {
    size_t order, size;
    int32_t corner;
} padding;

static const int32_t *divide_out(const void *self, uint32_t prime, int32_t *polynomial)
{
    const padding *added = self;
    int32_t *quotient = polynomial + added->size;
    for (size_t i = added->order + 1; added->size && i-- > added->size;)
        quotient[i - added->size] =
            xd_mod(quotient[i - added->size] + (int64_t)added->corner * quotient[i], prime);
    return quotient;
}

static exadet_status new_padded(xd_arena *arena, const exadet_matrix **result,
                                const exadet_matrix *matrix, padding added)
{
    size_t n = added.order + added.size;
    exadet_matrix *a;
    TRY(xd_new_matrix(arena, &a, n, n));
    TRY(xd_copy_into(arena->context, a, 0, 0, matrix));
    for (size_t i = added.order; i < n; i++)
        TRY(xd_set_values(arena->context, a, i * n + (i + 1 < n ? i + 1 : added.order), 1,
                          &(int64_t){i + 1 < n ? 1 : added.corner}));
    *result = a;
    return EXADET_OK;
}

static exadet_status attempt(xd_job *job, xd_charpoly_problem *problem, const xd_krylov_plan *plan,
                             bool *is_lucky)
{
    XD_ARENA(arena, job->context);
    size_t order = problem->matrix->rows;
    xd_krylov_run run = {{job->random, .first_prime = problem->residues.next, .most = SIZE_MAX},
                         *plan};
    TRY(xd_recall_draw(job, &run.draw));
    job->random = run.draw.seed;
    padding added = {order, plan->order - order, 2 + (int32_t)xd_random_below(&job->random, 6)};
    run.consumer = (xd_consumer){.residues = &problem->residues,
                                 .width = plan->order + 1,
                                 .undo = divide_out,
                                 .self = &added};
    xd_aim_consumer(&run.consumer, SIZE_MAX);

    xd_stage(job, "power");
    TRY(new_padded(&arena, &run.a, problem->matrix, added));
    TRY(xd_draw_blocks(job, &arena, &run));
    TRY(xd_run_draw(job, &run));
    *is_lucky = run.is_lucky;
    return EXADET_OK;
}

/* A block of m rows cannot span the space if the powers of A repeat within n / m steps, or if the
 * nullity of A is above m. */
static exadet_status probe_span(xd_job *job, const exadet_matrix *matrix,
                                const xd_krylov_plan *plan, bool *may_span)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows, block = plan->block, steps = xd_min(n / block, LONGEST_PROBE);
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
        xd_multiply(job->core, &(xd_product){.c = xd_window(chain, i, 0, 1, n),
                                             .a = xd_window(chain, i - 1, 0, 1, n),
                                             .b = a,
                                             .moduli = &prime});
    xd_lu_decompose(job->core, &lu, chain, prime);
    *may_span = lu.rank == steps;
    if (*may_span &&
        xd_lu_seconds(job, n) / (double)job->core->threads <
            fmax(job->tuning->probing_share * plan->seconds, job->tuning->planning_seconds)) {
        xd_lu_decompose(job->core, &lu, a, prime);
        *may_span = lu.rank + block >= n;
    }
    return EXADET_OK;
}

static xd_krylov_plan plan_for(const xd_job *job, const xd_charpoly_problem *problem)
{
    return xd_plan_krylov(job, &problem->norms,
                          (xd_krylov_goal){.order = problem->matrix->rows,
                                           .primes = xd_residues_wanted(&problem->residues),
                                           .block = problem->draw.block,
                                           .baby_steps = problem->draw.baby_steps,
                                           .whole = true});
}

exadet_status xd_charpoly_krylov(xd_job *job, void *self, xd_outcome *outcome)
{
    xd_charpoly_problem *problem = self;
    xd_residues *residues = &problem->residues;
    xd_krylov_plan plan = plan_for(job, problem);
    bool is_lucky = false;
    TRY(xd_distrust_devices(residues));
    for (size_t draw = 0; draw < (problem->matrix->rows < 100 ? KRYLOV_DRAWS : 1) && !is_lucky;
         draw++) {
        TRY(probe_span(job, problem->matrix, &plan, &is_lucky));
        if (!is_lucky)
            break;
        TRY(attempt(job, problem, &plan, &is_lucky));
    }
    if (xd_residues_wanted(residues))
        return xd_decline(outcome, "there are more invariant factors than its block size");
    return xd_residues_to_matrix(residues, problem->arena, problem->result, 1,
                                 residues->shape.width);
}

double xd_charpoly_krylov_seconds(const xd_job *job, const void *self)
{
    xd_krylov_plan plan = plan_for(job, self);
    return xd_fits(job->context, plan.host_bytes) ? plan.seconds : INFINITY;
}

double xd_charpoly_krylov_bytes(const xd_job *job, const void *self)
{
    return plan_for(job, self).host_bytes;
}

double xd_charpoly_krylov_gpu_bytes(const xd_job *job, const void *self)
{
    return plan_for(job, self).device_bytes;
}
