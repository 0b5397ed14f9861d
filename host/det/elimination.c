/* det A by elimination modulo enough primes to cover its bound. */
#include <math.h>

#include "host/det/eliminator.h"
#include "host/det/methods.h"
#include "host/det/residues.h"
#include "host/modular/primes.h"

enum { GROUPS_PER_THREAD = 32 }; /* in a round */

exadet_status xd_det_elimination(xd_job *job, const xd_problem *problem, mpz_t det)
{
    XD_ARENA(arena, job->context);
    xd_residues residues;
    xd_eliminator eliminator;
    xd_stage(job, "elimination");
    TRY(xd_new_residues(job, &arena, &residues, problem->bits));
    size_t expected = xd_residues_wanted(&residues);
    XD_DETAIL(job, "elimination: %zu primes", expected);
    TRY(xd_new_eliminator(job, &arena, &eliminator, problem->matrix, expected));

    size_t round = GROUPS_PER_THREAD * eliminator.workers * eliminator.group;
    uint32_t *primes;
    int32_t *dets;
    TRY(XD_NEW(&arena, &primes, round));
    TRY(XD_NEW(&arena, &dets, round));
    for (size_t next = job->tuning->first_prime; xd_residues_wanted(&residues);) {
        size_t count = xd_min(round, xd_residues_wanted(&residues));
        TRY(xd_get_primes(job, primes, next, count));
        xd_eliminator_dets(job, &eliminator, primes, count, dets);
        for (size_t i = 0; i < count; i++)
            xd_residues_add(&residues, primes[i], dets[i]);
        next += count;
    }
    return xd_residues_solve(job, &residues, det);
}

double xd_elimination_seconds(const xd_job *job, const xd_problem *problem)
{
    double n = (double)problem->order, primes = ceil((problem->bits + 1) / 24);
    double reduction = n * n * (problem->bits / n / XD_DIGIT_BITS) / job->core->kernels->rate;
    return primes * (xd_eliminate_seconds(job, problem->order) + reduction) /
           (double)job->core->threads;
}
