#include "host/arithmetic/integer/solution_check.h"

#include <stdatomic.h>

typedef struct {
    const exadet_matrix *matrix, *target;
    size_t side;
    mpz_srcptr vector;
    atomic_bool wrong;
} verification;

static void verify_line(void *shared, size_t line, const xd_core *core)
{
    verification *work = shared;
    const exadet_matrix *matrix = work->matrix;
    size_t length = work->side ? matrix->rows : matrix->cols;
    xd_view view;
    mpz_t sum;
    mpz_init(sum);
    size_t first = work->side ? line : xd_row_start(matrix, line),
           step = work->side ? matrix->cols : 1;
    size_t count = work->side ? length : xd_row_start(matrix, line + 1) - first;
    if (xd_is_halted(core, 16 * count * (mpz_size(work->vector) + 8)))
        work->wrong = true;
    for (size_t k = 0; k < count && !work->wrong; k++) {
        mpz_srcptr factor = &work->vector[xd_is_sparse(matrix) ? matrix->columns[first + k] : k];
        if (mpz_sgn(factor))
            mpz_addmul(sum, factor, xd_view_cell(&view, matrix, xd_cell(matrix, first + k * step)));
    }
    if (work->target)
        mpz_submul(sum, &work->vector[length], xd_entry(&view, work->target, 0, line));
    if (mpz_sgn(sum))
        work->wrong = true;
    mpz_clear(sum);
}

bool xd_is_solution(const xd_job *job, const exadet_matrix *matrix, size_t side, mpz_srcptr vector,
                    const exadet_matrix *target)
{
    verification work = {
        .matrix = matrix, .target = target, .side = side, .vector = vector, .wrong = false};
    size_t limbs = 1;
    for (size_t k = 0; k < (side ? matrix->rows : matrix->cols); k++)
        limbs = xd_max(limbs, mpz_size(&vector[k]));
    xd_parallel_if(limbs * xd_word_count(matrix) > XD_SHARED_WORDS, job->core,
                   side ? matrix->cols : matrix->rows, verify_line, &work);
    return !work.wrong;
}
