#include "host/base/random_matrix.h"

#include "host/base/matrix.h"
#include "host/base/random.h"

exadet_status xd_new_random_matrix(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   size_t rows, size_t cols, unsigned bits)
{
    XD_ARENA(scratch, job->context);
    int64_t *row;
    TRY(XD_NEW(&scratch, &row, cols));
    TRY(xd_new_matrix(arena, result, rows, cols));
    for (size_t i = 0; i < rows; i++) {
        for (size_t j = 0; j < cols; j++)
            row[j] = xd_random_nonzero(&job->random, bits);
        TRY(xd_set_values(job->context, *result, i * cols, cols, row));
    }
    return EXADET_OK;
}
