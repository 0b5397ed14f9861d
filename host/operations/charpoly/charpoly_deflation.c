/* Characteristic polynomials modulo primes by deflation, which suits any matrix. */
#include "host/arithmetic/modular/deflation.h"
#include "host/base/budget.h"
#include "host/operations/charpoly/charpoly_methods.h"
#include "host/runtime/progress.h"

typedef struct {
    xd_deflation deflation;
    xd_block block;
} workspace;

static exadet_status open_workspace(xd_job *job, xd_arena *arena, void *matrix, void *space)
{
    size_t n = ((const exadet_matrix *)matrix)->rows;
    workspace *own = space;
    TRY(xd_new_deflation(job, arena, &own->deflation, n));
    return xd_new_block(arena, &own->block, n, n);
}

static bool deflate(void *matrix, void *space, int32_t *row, uint32_t prime, const xd_core *core)
{
    workspace *own = space;
    if (prime <= own->block.rows)
        return false;
    xd_reduce_once(core, matrix, prime, own->block);
    xd_charpoly_mod_prime(core, &own->deflation, row, own->block, prime);
    return true;
}

double xd_deflater_bytes(const xd_job *job, size_t order)
{
    return xd_deflation_bytes(job, order) + (double)(order * xd_padded(order)) * sizeof(int32_t);
}

static exadet_status prepare(xd_job *job, xd_arena *arena, xd_modular_task *task,
                             const exadet_matrix *matrix, size_t primes)
{
    (void)arena, (void)primes;
    *task =
        (xd_modular_task){.width = matrix->rows + 1,
                          .shared = (void *)matrix,
                          .workspace = {sizeof(workspace), open_workspace},
                          .in_turn = !xd_fits(job->context, xd_deflater_bytes(job, matrix->rows) *
                                                                (double)job->core->threads),
                          .solve = deflate};
    return EXADET_OK;
}

const xd_modular_method XD_CHARPOLY_BY_DEFLATION = {"deflation", prepare};

exadet_status xd_charpoly_modulo_prime(xd_job *job, int32_t *row, const exadet_matrix *matrix,
                                       uint32_t prime)
{
    XD_ARENA(arena, job->context);
    workspace own;
    TRY(open_workspace(job, &arena, (void *)matrix, &own));
    if (!deflate((void *)matrix, &own, row, prime, job->core))
        return XD_FAIL(job->context, XD_ERROR_PRIMES, "the prime is not above the order");
    return xd_poll(job);
}

/* A matrix with few distinct eigenvalues needs far fewer primes, so that is tried first. */
exadet_status xd_charpoly_deflation(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    xd_charpoly_problem *problem = self;
    xd_residues *residues = &problem->residues;
    double seconds = xd_charpoly_deflation_seconds(job, problem) * (double)job->core->threads;
    *problem->result = NULL;
    if (xd_residues_wanted(residues))
        TRY(xd_charpoly_by_radical(job, problem->arena, problem->result, problem->matrix,
                                   &problem->norms, seconds));
    if (*problem->result)
        return EXADET_OK;
    TRY(xd_apply_method(residues, &XD_CHARPOLY_BY_DEFLATION, SIZE_MAX, 0));
    return xd_residues_to_matrix(residues, problem->arena, problem->result, 1,
                                 residues->shape.width);
}

double xd_charpoly_deflation_seconds(const xd_job *job, const void *self)
{
    const xd_charpoly_problem *problem = self;
    double reducing = (double)problem->matrix->pool_used * 2 * job->tuning->limb_seconds;
    return (double)xd_primes_for_each(job, xd_residues_wanted(&problem->residues)) *
           (xd_deflation_seconds(job, problem->matrix->rows) + reducing) /
           (double)job->core->threads;
}
