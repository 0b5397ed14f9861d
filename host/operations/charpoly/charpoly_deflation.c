/* Characteristic polynomials modulo primes by deflation, which suits any matrix. A small one
 * goes to the vector lanes instead. */
#include <math.h>

#include "host/arithmetic/modular/deflation.h"
#include "host/base/budget.h"
#include "host/base/primes.h"
#include "host/operations/charpoly/charpoly_methods.h"
#include "host/operations/rank/rank.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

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

double xd_charpoly_prime_seconds(const xd_job *job, const exadet_matrix *matrix)
{
    if (xd_suits_charpoly_lanes(job, matrix))
        return xd_charpoly_lane_seconds(job, matrix);
    return xd_deflation_seconds(job, matrix->rows) +
           (double)matrix->pool_used * 2 * job->tuning->limb_seconds;
}

static exadet_status prepare(xd_job *job, xd_arena *arena, xd_modular_task *task,
                             const exadet_matrix *matrix, size_t primes)
{
    if (xd_suits_charpoly_lanes(job, matrix))
        return xd_prepare_charpoly_lanes(job, arena, task, matrix, primes);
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

/* A coefficient is a sum of fewer than 2^n principal minors, and those past the rank are zero. It
 * runs unsaved, as the proof of a rank would add records of its own to a checkpoint. */
static exadet_status bound_by_rank(xd_job *job, void *self)
{
    xd_charpoly_problem *problem = self;
    enum { LEAST_PRIMES = 16 };
    XD_ARENA(arena, job->context);
    xd_profile profile;
    xd_result_shape *shape = &problem->residues.shape;
    double n = (double)problem->matrix->rows,
           line = fmin(problem->norms.row, problem->norms.column);
    if (!xd_is_left_to_us(job->options) || !xd_is_trusted(job) ||
        xd_residues_wanted(&problem->residues) < LEAST_PRIMES)
        return EXADET_OK;
    TRY(xd_find_profile(job, &arena, &profile, problem->matrix, xd_random_prime(job), false));
    if (n + (double)profile.rank * line > 0.75 * shape->bits)
        return EXADET_OK;
    double begun = xd_begin_part(job, 0.1);
    TRY(xd_prove_profile(job, &arena, &profile, problem->matrix));
    xd_end_part(job, begun);
    xd_add_tally(job, XD_BOUNDING_RANK, profile.rank);
    XD_DETAIL(job, "deflation: the rank is %zu", profile.rank);
    shape->bits = fmin(shape->bits, n + (double)profile.rank * line);
    return EXADET_OK;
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
    if (xd_may_go_unsaved(job, seconds / 10)) /* the proof of a rank takes about a tenth */
        TRY(xd_run_unsaved(job, bound_by_rank, problem));
    TRY(xd_apply_method(residues, &XD_CHARPOLY_BY_DEFLATION, SIZE_MAX, 0));
    return xd_residues_to_matrix(residues, problem->arena, problem->result, 1,
                                 residues->shape.width);
}

double xd_charpoly_deflation_seconds(const xd_job *job, const void *self)
{
    const xd_charpoly_problem *problem = self;
    return (double)xd_primes_for_each(job, xd_residues_wanted(&problem->residues)) *
           xd_charpoly_prime_seconds(job, problem->matrix) / (double)job->core->threads;
}
