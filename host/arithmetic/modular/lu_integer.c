#include "host/arithmetic/modular/lu_integer.h"

#include <string.h>

#include "host/arithmetic/modular/reducer.h"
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
