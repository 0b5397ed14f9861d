#include "host/arithmetic/modular/lu_integer.h"

#include <string.h>

#include "host/arithmetic/modular/lu.h"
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

exadet_status xd_solve_modulo_prime(xd_job *job, xd_arena *arena, xd_block *x, int32_t *det,
                                    const exadet_matrix *a, const exadet_matrix *b, uint32_t prime)
{
    XD_ARENA(scratch, job->context);
    size_t n = a->rows, count = b ? b->cols : n, *columns;
    xd_block block;
    xd_lu lu;
    TRY(xd_new_block(&scratch, &block, n, n + count));
    TRY(xd_new_lu(job, &scratch, &lu, n));
    xd_block sides = xd_window(block, 0, n, n, count);
    lu.augmented = count;
    lu.triangular = !b;
    xd_reduce_once(job->core, a, prime, block);
    if (b)
        xd_reduce_once(job->core, b, prime, sides);
    for (size_t i = 0; !b && i < n; i++)
        ((int32_t *)memset(xd_row(sides, i), 0, n * sizeof(int32_t)))[i] = 1;
    xd_lu_decompose(job->core, &lu, block, prime);
    TRY(xd_poll(job));
    if ((*det = lu.det) == 0)
        return EXADET_OK;
    TRY(XD_NEW(&scratch, &columns, n));
    TRY(xd_new_block(arena, x, n, count));
    xd_lu_columns(&lu, columns, n);
    for (size_t i = 0; i < n; i++)
        xd_canonical(xd_row(*x, columns[i]), xd_row(sides, i), count, prime);
    return EXADET_OK;
}
