/* The check of a result modulo a fresh prime. */
#include "host/algorithms/multimodular/residues.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/runtime/devices.h"
#include "host/runtime/report.h"

static exadet_status find_reference(xd_job *job, void *self)
{
    const xd_residues *residues = self;
    xd_stage(job, "check");
    return residues->shape.reference(job, residues->check_row, residues->shape.matrix,
                                     job->check_prime);
}

static void end_check(void *self)
{
    xd_residues *residues = self;
    residues->job->idle_work = NULL;
    residues->job->check_prime = 0;
    residues->check_row = NULL;
}

exadet_status xd_require_check(xd_residues *residues)
{
    xd_job *job = residues->job;
    if (residues->check_row)
        return EXADET_OK;
    TRY(xd_arena_adopt(residues->arena, end_check, residues));
    TRY(XD_NEW(residues->arena, &residues->check_row, residues->shape.width));
    job->check_prime = xd_fresh_prime(job, residues->primes, residues->count);
    job->idle_work = find_reference;
    job->idle_arguments = residues;
    return EXADET_OK;
}

exadet_status xd_test_result(xd_residues *residues, const exadet_matrix *claim, bool *is_right)
{
    xd_job *job = residues->job;
    TRY(xd_require_check(residues));
    if (job->idle_work)
        TRY(find_reference(job, residues));
    *is_right = true;
    for (size_t j = 0; j < residues->shape.width; j++) {
        xd_view view;
        int64_t residue = (int64_t)mpz_fdiv_ui(xd_entry(&view, claim, 0, j), job->check_prime);
        *is_right &= (residue - residues->check_row[j]) % job->check_prime == 0;
    }
    end_check(residues);
    return EXADET_OK;
}

exadet_status xd_check_result(xd_residues *residues, const exadet_matrix *result)
{
    bool is_right = true;
    if (residues->check_row)
        TRY(xd_test_result(residues, result, &is_right));
    return is_right ? EXADET_OK : xd_fail_check(residues->job);
}
