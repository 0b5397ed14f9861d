/* det A by elimination modulo enough primes to cover its bound. */
#include "host/det/eliminator.h"
#include "host/det/methods.h"

enum { GROUPS_PER_THREAD = 32 }; /* in a round */

static size_t next_count(const xd_residues *residues, size_t most)
{
    size_t wanted = xd_residues_wanted(residues);
    return residues->agreeing ? wanted : xd_min(wanted, most - xd_min(most, residues->count));
}

exadet_status xd_eliminate_primes(xd_job *job, xd_problem *problem, size_t most)
{
    XD_ARENA(arena, job->context);
    xd_residues *residues = &problem->residues;
    xd_eliminator eliminator;
    if (next_count(residues, most) == 0)
        return EXADET_OK;
    xd_stage(job, "elimination");
    TRY(xd_new_eliminator(job, &arena, &eliminator, problem->matrix,
                          xd_min(most, xd_residues_needed(residues))));

    size_t round = GROUPS_PER_THREAD * eliminator.workers * eliminator.group;
    uint32_t *primes;
    TRY(XD_NEW(&arena, &primes, 2 * round));
    int32_t *dets = (int32_t *)primes + round;
    for (size_t count; (count = xd_min(round, next_count(residues, most)));) {
        TRY(xd_residues_take(residues, primes, count));
        xd_eliminator_dets(job, &eliminator, primes, count, dets);
        for (size_t i = 0; i < count; i++)
            xd_residues_add(residues, primes[i], dets[i]);
    }
    return EXADET_OK;
}

exadet_status xd_det_elimination(xd_job *job, xd_problem *problem, mpz_t det)
{
    TRY(xd_require_primes(job, problem));
    XD_DETAIL(job, "elimination: at most %zu more primes", xd_residues_needed(&problem->residues));
    TRY(xd_eliminate_primes(job, problem, SIZE_MAX));
    return xd_conclude(job, problem, det);
}

double xd_elimination_seconds(const xd_job *job, const xd_problem *problem)
{
    const xd_residues *residues = &problem->residues;
    size_t primes =
        residues->agreeing ? xd_residues_wanted(residues) : xd_residues_needed(residues);
    return xd_eliminator_seconds(job, problem->order,
                                 problem->norms.hadamard / (double)problem->order, primes);
}
