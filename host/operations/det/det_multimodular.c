/* det A by elimination modulo enough primes to cover its bound. */
#include <math.h>

#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/cluster.h"
#include "host/runtime/progress.h"

enum { GROUPS_PER_THREAD = 32 }; /* in a round */

static size_t next_count(const xd_residues *residues, size_t most)
{
    size_t wanted = xd_residues_wanted(residues);
    return residues->agreeing ? wanted : xd_min(wanted, most - xd_min(most, residues->count));
}

static double seconds_for(const xd_job *job, const xd_det_problem *problem, size_t primes)
{
    return xd_eliminator_seconds(job, problem->order,
                                 problem->norms.hadamard / (double)problem->order,
                                 xd_ceil_div(primes, xd_cluster_size(job)));
}

static void find_dets(xd_job *job, void *eliminator, const uint32_t *primes, size_t count,
                      int32_t *dets)
{
    xd_eliminator_dets(job, eliminator, primes, count, dets);
}

typedef struct {
    xd_det_problem *problem; /* on the leading rank */
    const exadet_matrix *matrix;
    size_t most, expected;
} request;

static exadet_status eliminate_on_rank(xd_job *job, void *arguments)
{
    XD_ARENA(arena, job->context);
    request *asked = arguments;
    xd_eliminator eliminator;
    xd_prime_work work = {find_dets, &eliminator, 1};
    TRY(XD_AGREE(job, &asked->expected));
    TRY(xd_agree_on_matrix(job, &arena, &asked->matrix));
    TRY(xd_new_eliminator(job, &arena, &eliminator, asked->matrix,
                          xd_ceil_div(asked->expected, xd_mpi_size(job))));
    if (!asked->problem)
        return xd_help_with_primes(job, &work);

    xd_residues *residues = &asked->problem->residues;
    size_t least = xd_mpi_size(job) * eliminator.workers * eliminator.group;
    size_t round =
        least * (size_t)fmin(GROUPS_PER_THREAD,
                             xd_longest_round(job) / seconds_for(job, asked->problem, least) + 1);
    uint32_t *primes;
    TRY(XD_NEW(&arena, &primes, 2 * round));
    int32_t *dets = (int32_t *)primes + round;
    for (size_t count; (count = xd_min(round, next_count(residues, asked->most)));) {
        xd_step(job, seconds_for(job, asked->problem, count));
        TRY(xd_residues_take(residues, primes, count));
        exadet_status status = xd_share_primes(job, &work, primes, count, dets);
        for (size_t i = 0; i < count; i++)
            if (dets[i] == XD_NO_RESULT)
                xd_residues_skip(residues);
            else
                xd_residues_add(residues, primes[i], dets[i]);
        xd_keep_residues(residues);
        TRY(status);
    }
    return EXADET_OK;
}

exadet_status xd_eliminate_primes(xd_job *job, xd_det_problem *problem, size_t most)
{
    request asked = {problem, problem->matrix, most,
                     xd_min(most, xd_residues_needed(&problem->residues))};
    if (next_count(&problem->residues, most) == 0)
        return EXADET_OK;
    xd_stage(job, "elimination");
    if (xd_cluster_size(job) > 1 &&
        seconds_for(job, problem, asked.expected) < job->tuning->sharing_seconds)
        return eliminate_on_rank(job, &asked);
    return xd_lead(job, XD_HELP_ELIMINATE, eliminate_on_rank, &asked);
}

exadet_status xd_help_eliminate(xd_job *job)
{
    return eliminate_on_rank(job, &(request){0});
}

exadet_status xd_det_multimodular(xd_job *job, xd_det_problem *problem, mpz_t det)
{
    TRY(xd_require_primes(job, problem));
    XD_DETAIL(job, "elimination: at most %zu more primes", xd_residues_needed(&problem->residues));
    TRY(xd_eliminate_primes(job, problem, SIZE_MAX));
    return xd_conclude(job, problem, det);
}

double xd_elimination_seconds(const xd_job *job, const xd_det_problem *problem)
{
    const xd_residues *residues = &problem->residues;
    size_t primes =
        residues->agreeing ? xd_residues_wanted(residues) : xd_residues_needed(residues);
    return seconds_for(job, problem, primes);
}

double xd_elimination_bytes(const xd_job *job, const xd_det_problem *problem)
{
    return xd_eliminator_bytes(job, problem->matrix, problem->norms.entry, problem->residues.bits);
}
