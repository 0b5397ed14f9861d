#include "host/arithmetic/modular/lu_integer.h"

#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/runtime/progress.h"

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
