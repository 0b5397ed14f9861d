#include "host/algorithms/block_krylov/precondition.h"

#include <string.h>

#include "host/base/matrix.h"
#include "host/base/random.h"

/* Row `to` of `result` becomes `scale` times the cells of a row of `matrix`. */
static exadet_status set_scaled_row(xd_job *job, exadet_matrix *result, size_t to,
                                    const exadet_matrix *matrix, int64_t *cells, int32_t scale,
                                    mpz_t product)
{
    size_t first = to * result->cols;
    if (matrix->width < sizeof(int64_t)) {
        for (size_t j = 0; j < result->cols; j++)
            cells[j] *= scale;
        return xd_set_values(job->context, result, first, result->cols, cells);
    }
    for (size_t j = 0; j < result->cols; j++) {
        xd_view view;
        mpz_mul_si(product, xd_view_cell(&view, matrix, cells[j]), scale);
        TRY(xd_set_entry(job->context, result, first + j, product));
    }
    return EXADET_OK;
}

exadet_status xd_precondition(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              mpz_t multiplier, const exadet_matrix *matrix, size_t order,
                              unsigned scale_bits)
{
    XD_ARENA(scratch, job->context);
    size_t *permutation;
    int64_t *cells;
    mpz_ptr product;
    TRY(XD_NEW(&scratch, &permutation, order));
    TRY(XD_NEW(&scratch, &cells, order));
    TRY(xd_new_integers(&scratch, &product, 1));
    TRY(xd_new_matrix(arena, result, order, order));

    mpz_set_si(multiplier, xd_random_permutation(&job->random, permutation, order));
    for (size_t i = 0; i < order; i++) {
        memset(cells, 0, order * sizeof *cells);
        if (permutation[i] < matrix->rows)
            xd_get_cells(matrix, permutation[i] * matrix->cols, matrix->cols, cells);
        else
            cells[permutation[i]] = 1;
        int32_t scale = xd_random_nonzero(&job->random, scale_bits);
        mpz_mul_si(multiplier, multiplier, scale);
        TRY(set_scaled_row(job, *result, i, matrix, cells, scale, product));
    }
    return EXADET_OK;
}
