/* The rank of a sparse block. One prime proves a full rank, or one with short null vectors. Any
 * other takes primes in the lanes. */
#include <math.h>

#include "host/algorithms/sparse/lane_pass.h"
#include "host/algorithms/sparse/sparse_nullvectors.h"
#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/integer/block_triangular.h"
#include "host/arithmetic/integer/sparse_gram.h"
#include "host/base/budget.h"
#include "host/base/transform.h"
#include "host/operations/rank/rank.h"
#include "host/operations/solve/solve.h"

/* The lanes find so many bits of a result in the time of one null vector. */
static const double NULL_VECTOR_BITS = 300;

static double dense_seconds(const xd_job *job, const exadet_matrix *matrix, size_t rank,
                            double entry_bits)
{
    double entries = (double)(matrix->rows * matrix->cols);
    if (job->options->method == XD_SPARSE ||
        !xd_fits(job->context, 4 * entries * (double)(matrix->width + 2)))
        return INFINITY;
    return entries * (double)rank / job->core->kernels->rate +
           xd_solve_seconds(job, rank, xd_min(matrix->rows, matrix->cols) - rank, entry_bits);
}

/* The matrix in the corner of a square one, with its columns exchanged to fill the diagonal. */
static exadet_status new_matched_square(xd_arena *arena, exadet_matrix **square,
                                        const exadet_matrix *matrix)
{
    XD_ARENA(scratch, arena->context);
    exadet_matrix padded = *matrix;
    size_t n = padded.rows = padded.cols = xd_max(matrix->rows, matrix->cols), *places;
    TRY(XD_NEW(&scratch, &padded.starts, n + 1));
    for (size_t i = 0; i <= n; i++)
        padded.starts[i] = matrix->starts[xd_min(i, matrix->rows)];
    TRY(xd_match_columns(&scratch, &places, &padded));
    return xd_new_selection(arena, square, &padded,
                            (xd_selection){.places = places, .row_count = n, .col_count = n});
}

/* The lines that pad a matrix to a square would all go to the dense root. The Gram matrix has the
 * same rank over the rationals, and needs none. */
static bool suits_gram(const xd_job *job, const exadet_matrix *matrix)
{
    enum { PRODUCT_BYTES = 64 };
    double padding = fabs((double)matrix->rows - (double)matrix->cols);
    if (padding == 0)
        return false;
    double products = xd_gram_products(matrix);
    return products < padding * padding && xd_fits(job->context, products * PRODUCT_BYTES);
}

exadet_status xd_sparse_rank(xd_job *job, size_t *rank, bool *is_answered,
                             const exadet_matrix *matrix, double bits)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *square;
    xd_sparse_plan plan;
    xd_norms norms;
    mpz_ptr det;
    xd_rank_bounds bounds;
    if (matrix->rows < matrix->cols)
        TRY(xd_new_sparse_transpose(&arena, (exadet_matrix **)&matrix, matrix));
    TRY(xd_measure(job->context, &norms, matrix));
    bits = fmin(bits, norms.nonzero_hadamard);
    TRY(xd_bound_sparse_rank(job, &bounds, matrix, 1 + (size_t)(bits / NULL_VECTOR_BITS), true));
    if ((*is_answered = (*rank = bounds.least) == bounds.most))
        return EXADET_OK;
    xd_sparse_goal goal = {bits, dense_seconds(job, matrix, xd_max(*rank, 1), norms.entry)};
    if (suits_gram(job, matrix)) {
        TRY(xd_new_sparse_gram(&arena, &square, matrix));
        TRY(xd_measure(job->context, &norms, square));
        goal.bits = norms.nonzero_hadamard;
    } else {
        TRY(new_matched_square(&arena, &square, matrix));
    }
    TRY(xd_plan_sparse(job, &arena, &plan, square, goal));
    TRY(xd_new_integers(&arena, &det, 1));
    TRY(xd_begin_sparse_plan(job, &arena, &plan, goal, det, rank));
    *is_answered = plan.ordered;
    return plan.ordered && plan.method
               ? xd_rank_in_lanes(job, rank, plan.method, plan.ordered, bounds.most, goal.bits)
               : EXADET_OK;
}
