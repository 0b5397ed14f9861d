/* A^-1 B by block lifting: each block of columns is Y adj(Q) / det Q. The fraction's proof rests on
 * the digits, which may come from a GPU, so the solution is also checked modulo a random number. */
#include <math.h>

#include "host/algorithms/lifting/block_fraction.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"

typedef struct {
    mpz_srcptr y;
    const exadet_matrix *adjugate; /* the columns of it that are wanted */
    mpz_ptr numerators;
} recovery;

static void recover_row(void *shared, size_t row, const xd_core *core)
{
    const recovery *work = shared;
    size_t m = work->adjugate->rows, count = work->adjugate->cols;
    for (size_t j = 0; j < count && !xd_is_halted(core, 64 * m * m * mpz_size(work->y + row * m) *
                                                            mpz_size(work->y + row * m));
         j++)
        for (size_t k = 0; k < m; k++) {
            xd_view view;
            mpz_addmul(&work->numerators[row * count + j], &work->y[row * m + k],
                       xd_entry(&view, work->adjugate, k, j));
        }
}

/* The first `count` columns of Y adj(Q), and det Q. *numerators is NULL if Q is singular. */
static exadet_status recover(const xd_block_dixon *dixon, xd_arena *arena, mpz_ptr *numerators,
                             mpz_t det, const xd_fraction *fraction, size_t count)
{
    xd_job *job = dixon->job;
    XD_ARENA(scratch, job->context);
    exadet_matrix *identity, *columns, *adjugate;
    mpz_ptr q, y;
    xd_padic x = dixon->x, digits;
    *numerators = NULL;
    TRY(xd_padic_integers(job, &scratch, &q, &fraction->q));
    TRY(xd_new_identity(&scratch, &identity, fraction->q.cols));
    TRY(xd_new_submatrix(&scratch, &columns, identity, NULL, identity->rows, NULL, count));
    TRY(xd_divide_by_denominator(job, &scratch, &adjugate, det, q, columns));
    if (!adjugate)
        return EXADET_OK;
    x.length = fraction->y_length + 1;
    TRY(xd_multiply_padics(job, &scratch, &digits, &x, &fraction->q, 0));
    TRY(xd_padic_integers(job, &scratch, &y, &digits));
    TRY(xd_arena_charge(arena, x.rows * count * (mpz_size(det) + mpz_size(y)) * sizeof(mp_limb_t)));
    TRY(xd_new_integers(arena, numerators, x.rows * count));
    xd_parallel(job->core, x.rows, recover_row, &(recovery){y, adjugate, *numerators});
    return xd_poll(job);
}

/* Tests A N w = det B w modulo the product of two random primes of 24 and 15 bits, for random
 * weights w. */
typedef struct {
    const exadet_matrix *matrix, *sides;
    uint64_t modulus, det;
    uint64_t weights[XD_MOST_COLUMNS];
    uint64_t *combined; /* N w */
    _Atomic bool is_wrong;
} check;

static __int128 short_entry(const exadet_matrix *matrix, size_t at, uint64_t modulus)
{
    xd_view view;
    int64_t cell = xd_cell(matrix, at);
    return xd_is_pooled(cell) ? (int64_t)mpz_fdiv_ui(xd_view_cell(&view, matrix, cell), modulus)
                              : cell;
}

static void check_row(void *shared, size_t row, const xd_core *core)
{
    (void)core;
    check *work = shared;
    size_t n = work->matrix->cols;
    __int128 left = 0, right = 0;
    for (size_t j = 0; j < n; j++)
        left += short_entry(work->matrix, row * n + j, work->modulus) * work->combined[j];
    for (size_t j = 0; j < work->sides->rows; j++)
        right += short_entry(work->sides, j * n + row, work->modulus) * work->weights[j];
    if ((left - right % work->modulus * work->det) % work->modulus)
        work->is_wrong = true;
}

static exadet_status check_solution(xd_job *job, const exadet_matrix *matrix,
                                    const exadet_matrix *sides, mpz_srcptr numerators,
                                    mpz_srcptr det)
{
    XD_ARENA(arena, job->context);
    check work = {.matrix = matrix,
                  .sides = sides,
                  .modulus = (uint64_t)xd_random_prime(job) * xd_narrow_prime(job, 15)};
    TRY(XD_NEW(&arena, &work.combined, matrix->rows));
    work.det = mpz_fdiv_ui(det, work.modulus);
    for (size_t j = 0; j < sides->rows; j++)
        work.weights[j] = xd_random_below(&job->random, work.modulus);
    for (size_t i = 0; i < matrix->rows; i++) {
        unsigned __int128 sum = 0;
        for (size_t j = 0; j < sides->rows; j++)
            sum += (unsigned __int128)mpz_fdiv_ui(&numerators[i * sides->rows + j], work.modulus) *
                   work.weights[j];
        work.combined[i] = (uint64_t)(sum % work.modulus);
    }
    xd_parallel(job->core, matrix->rows, check_row, &work);
    return work.is_wrong ? XD_FAIL(job->context, EXADET_ERROR_DEVICE,
                                   "lifting gave digits that are impossible")
                         : EXADET_OK;
}

/* No vector of a reduced basis of the solutions is longer than Cramer's rule makes it, and the
 * others pass that length within twice as many digits. */
static double enough_steps(const xd_block_dixon *dixon, const xd_norms *norms)
{
    double n = (double)dixon->x.rows;
    return 2 * (norms->hadamard + dixon->side_bits + 2 * log2(n) + 200) / log2(dixon->x.prime) + 16;
}

static exadet_status solve_block(xd_block_dixon *dixon, const xd_block_system *system,
                                 const exadet_matrix *sides, size_t first,
                                 exadet_matrix *numerators, mpz_ptr denominators, bool *is_found)
{
    XD_ARENA(arena, dixon->job->context);
    xd_fraction fraction;
    mpz_ptr block = NULL, det = &denominators[first];
    size_t count = sides->rows;
    TRY(xd_start_block(dixon, &arena, sides));
    TRY(xd_find_fraction(dixon, &arena, &fraction, count,
                         fmin(system->most_steps, enough_steps(dixon, system->norms))));
    if (fraction.is_found)
        TRY(recover(dixon, &arena, &block, det, &fraction, count));
    if (!(*is_found = block))
        return EXADET_OK;
    TRY(check_solution(dixon->job, system->a, sides, block, det));
    for (size_t j = 1; j < count; j++)
        mpz_set(&denominators[first + j], det);
    for (size_t at = 0; at < numerators->rows * count; at++)
        TRY(xd_set_entry(dixon->job->context, numerators,
                         at / count * numerators->cols + first + at % count, &block[at]));
    return EXADET_OK;
}

exadet_status xd_block_solve(xd_job *job, xd_arena *arena, exadet_matrix **numerators,
                             mpz_ptr denominators, const xd_block_system *system)
{
    XD_ARENA(scratch, job->context);
    size_t n = system->a->rows, total = system->b->cols;
    exadet_matrix *all_sides, *result;
    xd_block_dixon dixon;
    bool is_found = true;
    TRY(xd_new_transpose(&scratch, &all_sides, system->b));
    TRY(xd_new_matrix(arena, &result, n, total));
    TRY(xd_new_block_dixon(job, &scratch, &dixon, system->a, system->norms, system->inverse,
                           system->plan));
    for (size_t first = 0; first < total && is_found; first += system->plan.columns) {
        XD_ARENA(own, job->context);
        exadet_matrix *sides;
        size_t rows[XD_MOST_COLUMNS], count = xd_min(system->plan.columns, total - first);
        for (size_t j = 0; j < count; j++)
            rows[j] = first + j;
        TRY(xd_new_submatrix(&own, &sides, all_sides, rows, count, NULL, n));
        TRY(solve_block(&dixon, system, sides, first, result, denominators, &is_found));
    }
    *numerators = is_found ? result : NULL;
    return EXADET_OK;
}
