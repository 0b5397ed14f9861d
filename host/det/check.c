/* A GPU's fault must never become an answer. A wrong determinant agrees with the right one modulo
 * the primes that went well, so the check uses a random prime that took no part. */
#include "host/det/eliminator.h"
#include "host/det/methods.h"
#include "host/modular/primes.h"

typedef struct {
    const exadet_matrix *matrix;
    int32_t residue;
} check;

static exadet_status find_residue(xd_job *job, void *arguments)
{
    check *expected = arguments;
    size_t rank;
    xd_stage(job, "check");
    return xd_eliminate_once(job, expected->matrix, job->check_prime, &rank, &expected->residue);
}

exadet_status xd_run_checked(xd_job *job, xd_det_method *method, const xd_problem *problem,
                             mpz_t det)
{
    XD_ARENA(arena, job->context);
    check expected = {problem->matrix, 0};
    mpz_ptr found;
    TRY(xd_new_integers(&arena, &found, 1));
    uint32_t prime = job->check_prime = xd_random_prime(job);
    job->idle_work = find_residue;
    job->idle_arguments = &expected;
    exadet_status status = method(job, problem, found);
    if (status == EXADET_OK)
        status = xd_use_idle_time(job);
    job->idle_work = NULL;
    job->check_prime = 0;
    TRY(status);
    if (((int64_t)mpz_fdiv_ui(found, prime) - expected.residue) % prime != 0)
        return XD_FAIL(job->context, EXADET_ERROR_DEVICE,
                       "the result from %s fails its check on the CPU", job->context->gpus.name);
    mpz_swap(det, found);
    return EXADET_OK;
}
