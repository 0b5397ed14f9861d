/* The rank of a matrix that may be sparse. Pivots of 1 and -1 are exact, and go first. One prime
 * then proves a full rank, or one with short null vectors. Any other takes primes in the lanes. */
#include <math.h>

#include "host/algorithms/sparse/lane_pass.h"
#include "host/algorithms/sparse/sparse_modular.h"
#include "host/algorithms/sparse/sparse_nullvectors.h"
#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/integer/block_triangular.h"
#include "host/arithmetic/integer/contents.h"
#include "host/arithmetic/integer/sparse_gram.h"
#include "host/arithmetic/integer/splitter.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/budget.h"
#include "host/base/transform.h"
#include "host/operations/rank/rank.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/report.h"

/* The lanes find so many bits of a result in the time of one null vector. */
static const double NULL_VECTOR_BITS = 300;

static exadet_status dense_rank(xd_job *job, size_t *rank, const exadet_matrix *matrix,
                                mpz_srcptr prime)
{
    XD_ARENA(arena, job->context);
    xd_profile profile;
    TRY(xd_as_dense(&arena, &matrix, matrix));
    if (prime) {
        xd_stage(job, "elimination");
        xd_report_method(job, XD_ELIMINATION);
        return xd_rank_modulo(job, rank, matrix, prime);
    }
    TRY(xd_prove_profile(job, &arena, &profile, matrix));
    *rank = profile.rank;
    return EXADET_OK;
}

/* On a Laplacian or its like, other pivots would only spoil the symmetry. */
static bool suits_diagonal_pivots(const exadet_matrix *matrix)
{
    for (size_t i = 0; i < matrix->rows; i++)
        if (matrix->rows != matrix->cols || !xd_find_cell(matrix, i, i))
            return false;
    return xd_is_symmetric(matrix);
}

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

/* For a sparse matrix whose minors are at most 2^bits. */
static exadet_status of_summand(xd_job *job, size_t *rank, const exadet_matrix *matrix, double bits)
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
    if ((*rank = bounds.least) == bounds.most)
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
    if (!plan.ordered)
        return dense_rank(job, rank, matrix, NULL);
    return plan.method
               ? xd_rank_in_lanes(job, rank, plan.method, plan.ordered, bounds.most, goal.bits)
               : EXADET_OK;
}

typedef struct {
    const exadet_matrix *matrix;
    mpz_srcptr prime;
    double bits;
    size_t *rank;
} ranks;

static exadet_status add_part(xd_job *job, void *shared, const xd_split_part *part)
{
    XD_ARENA(arena, job->context);
    const ranks *work = shared;
    const exadet_matrix *block;
    size_t more = xd_min(part->row_count, part->col_count);
    if (more > (work->prime ? 0 : 1)) {
        TRY(xd_get_part(&arena, &block, work->matrix, part));
        TRY(!work->prime && xd_suits_sparse(job, block)
                ? of_summand(job, &more, block, work->bits)
                : dense_rank(job, &more, block, work->prime));
    }
    *work->rank += more;
    return EXADET_OK;
}

static exadet_status by_summands(xd_job *job, size_t *rank, const exadet_matrix *matrix,
                                 mpz_srcptr prime, double bits)
{
    XD_ARENA(arena, job->context);
    xd_split sum;
    TRY(xd_split_matrix(job, &arena, &sum, matrix, XD_DIRECT_SUM));
    *rank = 0;
    return xd_visit_parts(job, &sum, add_part, &(ranks){matrix, prime, bits, rank});
}

/* Takes pivots of 1 and -1, and bounds the minors of the rest: each is one of the matrix too. */
static exadet_status take_units(xd_job *job, xd_arena *arena, size_t *pivots,
                                const exadet_matrix **matrix, double *bits, bool is_modular)
{
    xd_markowitz units;
    mpz_ptr content;
    xd_norms norms;
    TRY(xd_as_sparse(arena, matrix, *matrix));
    TRY(xd_new_integers(arena, &content, 1));
    if (!is_modular)
        TRY(xd_remove_content(arena, matrix, content));
    TRY(xd_measure(job->context, &norms, *matrix));
    *bits = norms.nonzero_hadamard;
    *pivots = 0;
    if (!is_modular && suits_diagonal_pivots(*matrix))
        return EXADET_OK;
    TRY(xd_eliminate_sparsely(job, arena, &units, *matrix,
                              (xd_markowitz_goal){.dense_lus = job->tuning->costs.exact_rest_lus}));
    *pivots = units.pivots;
    *matrix = units.rest;
    return EXADET_OK;
}

exadet_status xd_rank(xd_job *job, size_t *rank, const exadet_matrix *matrix, mpz_srcptr prime)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *rest = NULL;
    size_t pivots;
    double bits = 0;
    if (!xd_suits_sparse_lu(job, matrix))
        return dense_rank(job, rank, matrix, prime);
    xd_stage(job, "sparse");
    xd_take_route(job, XD_BY_SPARSE);
    xd_report_method(job, XD_SPARSE);
    if (prime) {
        TRY(xd_as_residues(&arena, &matrix, matrix, prime, !xd_is_markowitz_modulus(prime)));
        TRY(xd_take_sparse_pivots(job, &arena, &pivots, &rest, matrix, prime));
    }
    if (!rest)
        TRY(take_units(job, &arena, &pivots, &matrix, &bits, prime));
    TRY(by_summands(job, rank, rest ? rest : matrix, prime, bits));
    if (rest || pivots > *rank || job->options->method == XD_SPARSE)
        xd_report_method(job, XD_SPARSE);
    *rank += pivots;
    return EXADET_OK;
}
