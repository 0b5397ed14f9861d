#include "host/arithmetic/modular/lu_integer.h"

#include <string.h>

#include "host/arithmetic/modular/lu_verified.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/base/primes.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "kernels/scalar.h"

exadet_status xd_lu_modulo_prime(xd_job *job, const exadet_matrix *matrix, uint32_t prime,
                                 size_t *rank, int32_t *det, size_t *columns)
{
    XD_ARENA(arena, job->context);
    xd_block block;
    xd_lu lu;
    TRY(xd_new_block(&arena, &block, matrix->rows, matrix->cols));
    TRY(xd_new_lu(job, &arena, &lu, matrix->cols));
    xd_step(job,
            xd_lu_seconds(job, xd_min(matrix->rows, matrix->cols)) / (double)job->core->threads);
    lu.wants_only_det = !rank && !columns;
    xd_reduce_once(job->core, matrix, prime, block);
    xd_lu_decompose(job->core, &lu, block, prime);
    TRY(xd_poll(job));
    if (rank)
        *rank = lu.rank;
    if (det)
        *det = lu.det;
    if (columns)
        xd_lu_columns(&lu, columns, matrix->cols);
    return EXADET_OK;
}

/* Packed bits on one rank are faster than any of this. */
bool xd_ranks_share_lu(const xd_job *job, size_t order, mpz_srcptr modulus)
{
    return xd_holders_are_ranks(job) && mpz_cmp_ui(modulus, XD_MODULUS_LIMIT) < 0 &&
           mpz_cmp_ui(modulus, xd_on_gpu(job) ? XD_MODULUS_LIMIT / 2 : 2) > 0 &&
           xd_is_prime((uint32_t)mpz_get_ui(modulus)) && xd_holders_for(job, order, 3) > 1;
}

exadet_status xd_det_on_ranks(xd_job *job, int32_t *det, const exadet_matrix *matrix,
                              uint32_t prime)
{
    XD_ARENA(arena, job->context);
    xd_elimination lu = {.rows = matrix->rows, .wants_only_det = true, .primes = &prime};
    size_t holders = xd_holders_for(job, lu.rows, 3);
    if (xd_on_gpu(job))
        return xd_verified_det(job, det, matrix, prime, 0);
    TRY(xd_new_elimination(job, &arena, &arena, &lu, sizeof *det, holders));
    xd_step(job, xd_lu_seconds(job, lu.rows) / (double)(job->core->threads * holders));
    TRY(xd_load_plane(job, lu.parts, 0, matrix, prime, 0));
    xd_eliminate(&lu);
    *det = *lu.dets;
    return xd_wait(job);
}

exadet_status xd_new_solver(xd_job *job, xd_arena *arena, xd_solver *solver, size_t order,
                            const exadet_matrix *b)
{
    size_t count = b ? b->cols : order;
    TRY(xd_new_block(arena, &solver->block, order, order + count));
    TRY(xd_new_lu(job, arena, &solver->lu, order));
    solver->b = b;
    solver->sides = xd_window(solver->block, 0, order, order, count);
    solver->lu.augmented = count;
    solver->lu.triangular = !b;
    return XD_NEW(arena, &solver->columns, order);
}

bool xd_run_solver(const xd_core *core, xd_solver *solver, uint32_t prime)
{
    size_t n = solver->block.rows;
    if (solver->b)
        xd_reduce_once(core, solver->b, prime, solver->sides);
    for (size_t i = 0; !solver->b && i < n; i++)
        ((int32_t *)memset(xd_row(solver->sides, i), 0, n * sizeof(int32_t)))[i] = 1;
    xd_lu_decompose(core, &solver->lu, solver->block, prime);
    if (solver->lu.rank < n)
        return false;
    xd_lu_columns(&solver->lu, solver->columns, n);
    return true;
}

void xd_get_solution(const xd_solver *solver, xd_block x, uint32_t prime)
{
    for (size_t i = 0; i < x.rows; i++)
        xd_canonical(xd_row(x, solver->columns[i]), xd_row(solver->sides, i), x.cols, prime);
}

exadet_status xd_solve_modulo_prime(xd_job *job, xd_arena *arena, xd_block *x, int32_t *det,
                                    const exadet_matrix *a, const exadet_matrix *b, uint32_t prime)
{
    XD_ARENA(scratch, job->context);
    xd_solver solver;
    TRY(xd_new_solver(job, &scratch, &solver, a->rows, b));
    xd_reduce_once(job->core, a, prime, solver.block);
    *det = xd_run_solver(job->core, &solver, prime) ? solver.lu.det : 0;
    TRY(xd_poll(job));
    if (*det == 0)
        return EXADET_OK;
    TRY(xd_new_block(arena, x, a->rows, solver.sides.cols));
    xd_get_solution(&solver, *x, prime);
    return EXADET_OK;
}
