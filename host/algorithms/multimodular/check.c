/* The check of a result modulo a fresh prime. */
#include "host/algorithms/multimodular/driver.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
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

static bool agrees(const exadet_matrix *claim, size_t width, const int32_t *row, uint32_t prime)
{
    for (size_t j = 0; j < width; j++) {
        xd_view view;
        if (((int64_t)mpz_fdiv_ui(xd_entry(&view, claim, 0, j), prime) - row[j]) % prime)
            return false;
    }
    return true;
}

exadet_status xd_check_result(xd_residues *residues, const exadet_matrix *result)
{
    xd_job *job = residues->job;
    if (!residues->check_row)
        return EXADET_OK;
    if (job->idle_work)
        TRY(find_reference(job, residues));
    bool is_right = agrees(result, residues->shape.width, residues->check_row, job->check_prime);
    end_check(residues);
    return is_right ? EXADET_OK : xd_fail_check(job);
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
    TRY(method->prepare(job, &arena, &task, matrix, CHECKS));
    TRY(xd_open_task(job, &arena, &task));
    TRY(xd_new_block(&arena, &rows, CHECKS, task.width));
    xd_run_task(job, &task, primes, rows);
    *is_right = true;
    for (size_t i = 0; i < CHECKS; i++)
        *is_right &= agrees(claim, task.width, xd_row(rows, i), primes[i]);
    return xd_poll(job);
}
