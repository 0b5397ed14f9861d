/* The check of a result modulo a fresh prime. */
#include "host/algorithms/multimodular/driver.h"
#include "host/arithmetic/modular/lu_verified.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

static void end_check(void *self)
{
    xd_residues *residues = self;
    residues->job->check_prime = 0;
    residues->is_checked = false;
}

exadet_status xd_require_check(xd_residues *residues)
{
    if (residues->is_checked)
        return EXADET_OK;
    TRY(xd_arena_adopt(residues->arena, end_check, residues));
    residues->is_checked = true;
    residues->job->check_prime = xd_fresh_prime(residues->job, residues->primes, residues->count);
    return EXADET_OK;
}

void xd_keep_check_residue(xd_residues *residues, int32_t residue)
{
    residues->checked_prime = residues->job->check_prime;
    residues->checked_residue = residue;
}

static bool agrees(const exadet_matrix *claim, size_t width, const int32_t *row, uint32_t prime)
{
    for (size_t j = 0; j < width; j++) {
        xd_view view;
        if (((int64_t)mpz_fdiv_ui(xd_entry(&view, claim, 0, j), prime) - row[j]) % prime)
            return false;
    }
    return true;
}

static exadet_status test_result(const xd_residues *residues, const exadet_matrix *result,
                                 bool *is_right)
{
    xd_job *job = residues->job;
    XD_ARENA(arena, job->context);
    const xd_result_shape *shape = &residues->shape;
    int32_t *row;
    if (residues->checked_prime == job->check_prime) {
        *is_right = agrees(result, 1, &residues->checked_residue, job->check_prime);
        return EXADET_OK;
    }
    if (shape->quick_check && xd_can_verify_det(job, shape->matrix->rows))
        return shape->quick_check(job, is_right, shape->matrix, result, job->check_prime);
    TRY(XD_NEW(&arena, &row, shape->width));
    TRY(shape->reference(job, row, shape->matrix, job->check_prime));
    *is_right = agrees(result, shape->width, row, job->check_prime);
    return EXADET_OK;
}

exadet_status xd_distrust_devices(xd_residues *residues)
{
    return xd_is_trusted(residues->job) ? EXADET_OK : xd_require_check(residues);
}

exadet_status xd_check_result(xd_residues *residues, const exadet_matrix *result)
{
    xd_job *job = residues->job;
    bool is_right = false;
    if (!residues->is_checked)
        return EXADET_OK;
    xd_stage(job, "check");
    exadet_status status = test_result(residues, result, &is_right);
    if (xd_leave_gpu(job, status))
        status = test_result(residues, result, &is_right);
    end_check(residues);
    return status != EXADET_OK || is_right ? status : xd_fail_check(job);
}

exadet_status xd_test_claim(xd_job *job, const xd_modular_method *method,
                            const exadet_matrix *matrix, const exadet_matrix *claim, bool *is_right)
{
    enum { CHECKS = 2 };
    XD_ARENA(arena, job->context);
    uint32_t primes[CHECKS];
    xd_modular_task task;
    xd_block rows;
    xd_stage(job, "check");
    for (size_t i = 0; i < CHECKS; i++)
        primes[i] = xd_fresh_prime(job, primes, i);
    xd_job on_host = xd_job_on_host(job);
    TRY(method->prepare(&on_host, &arena, &task, matrix, CHECKS));
    TRY(xd_open_task(job, &arena, &task));
    TRY(xd_new_block(&arena, &rows, CHECKS, task.width));
    TRY(xd_run_task(job, &task, primes, rows));
    *is_right = true;
    for (size_t i = 0; i < CHECKS; i++)
        *is_right &= agrees(claim, task.width, xd_row(rows, i), primes[i]);
    return xd_poll(job);
}
