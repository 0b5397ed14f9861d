#include "host/algorithms/multimodular/check.h"

#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/base/primes.h"
#include "host/runtime/checkpoint.h"

static exadet_status find_residue(xd_job *job, void *arguments)
{
    xd_check *check = arguments;
    xd_stage(job, "check");
    return xd_lu_modulo_prime(job, check->matrix, job->check_prime, NULL, &check->residue, NULL);
}

void xd_begin_check(xd_job *job, xd_check *check, const exadet_matrix *matrix,
                    const xd_residues *residues)
{
    if (check->matrix)
        return;
    check->matrix = matrix;
    job->check_prime = xd_fresh_prime(job, residues->primes, residues->count);
    job->idle_work = find_residue;
    job->idle_arguments = check;
}

exadet_status xd_end_check(xd_job *job, xd_check *check, exadet_status status, mpz_srcptr det)
{
    if (!check->matrix)
        return status;
    if (status == EXADET_OK && job->idle_work)
        status = find_residue(job, check);
    uint32_t prime = job->check_prime;
    job->idle_work = NULL;
    job->check_prime = 0;
    TRY(status);
    return ((int64_t)mpz_fdiv_ui(det, prime) - check->residue) % prime ? xd_fail_check(job)
                                                                       : EXADET_OK;
}

exadet_status xd_fail_check(xd_job *job)
{
    xd_discard_checkpoint(job);
    if (!job->on_gpu)
        return XD_FAIL(job->context, EXADET_ERROR_INPUT,
                       "the result from the checkpoint fails its check");
    return XD_FAIL(job->context, EXADET_ERROR_DEVICE,
                   "the result from %s fails its check on the CPU", job->context->gpus.name);
}
