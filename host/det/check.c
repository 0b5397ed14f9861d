#include "host/det/check.h"

#include "host/det/eliminator.h"
#include "host/modular/primes.h"

static exadet_status find_residue(xd_job *job, void *arguments)
{
    xd_check *check = arguments;
    xd_stage(job, "check");
    return xd_eliminate_once(job, check->matrix, job->check_prime, NULL, &check->residue, NULL);
}

void xd_begin_check(xd_job *job, xd_check *check, const exadet_matrix *matrix,
                    const xd_residues *residues)
{
    if (check->matrix)
        return;
    check->matrix = matrix;
    for (bool fresh = false; !fresh;) {
        job->check_prime = xd_random_prime(job);
        fresh = true;
        for (size_t i = 0; i < residues->count; i++)
            fresh = fresh && residues->primes[i] != job->check_prime;
    }
    job->idle_work = find_residue;
    job->idle_arguments = check;
    xd_report_devices(job, true);
}

exadet_status xd_end_check(xd_job *job, const xd_check *check, exadet_status status, mpz_srcptr det)
{
    if (!check->matrix)
        return status;
    if (status == EXADET_OK)
        status = xd_use_idle_time(job);
    uint32_t prime = job->check_prime;
    job->idle_work = NULL;
    job->check_prime = 0;
    TRY(status);
    if (((int64_t)mpz_fdiv_ui(det, prime) - check->residue) % prime != 0)
        return XD_FAIL(job->context, EXADET_ERROR_DEVICE,
                       "the result from %s fails its check on the CPU", job->context->gpus.name);
    return EXADET_OK;
}
