/* What can be had before any arithmetic: diagonal blocks, and contents. */
#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/arithmetic/integer/contents.h"
#include "host/arithmetic/integer/splitter.h"
#include "host/arithmetic/modular/lu_integer.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/sparse.h"
#include "host/operations/det/det.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/report.h"

/* Shorter contents spare the lanes no work. */
static const double SMALL_CONTENT_BITS = 200;

/* Dividing out contents costs so many products of limbs for each word of the matrix. */
static const double CONTENT_WORD_LIMBS = 25;

enum { TOP_ROWS = 12, LEVELS = 22 };

/* A matrix of a very low rank often has contents by chance, and is done sooner than a copy of it.
 */
static exadet_status has_dependent_top(xd_job *job, bool *is_dependent, const exadet_matrix *matrix)
{
    XD_ARENA(arena, job->context);
    size_t rows = xd_min(TOP_ROWS, matrix->rows), rank;
    exadet_matrix *top;
    TRY(xd_new_submatrix(&arena, &top, matrix, NULL, rows, NULL, matrix->cols));
    TRY(xd_lu_modulo_prime(job, top, xd_random_prime(job), &rank, NULL, NULL));
    *is_dependent = rank < rows;
    return EXADET_OK;
}

/* The lanes take several primes at once, so short contents would spare them nothing. Otherwise the
 * primes that the contents would take must outweigh a copy of the matrix. But a checkpoint is about
 * the matrix that is left, so for one the choice must not depend on a model or on chance. */
static exadet_status contents_pay(xd_job *job, bool *pays, const exadet_matrix *matrix)
{
    bool is_small = matrix->rows <= job->tuning->lanes_order, is_dependent = false;
    bool is_modelled = !is_small && !job->context->checkpoint;
    double bits = is_small ? SMALL_CONTENT_BITS : 0;
    if (is_modelled)
        bits = 24 * floor((double)xd_word_count(matrix) * CONTENT_WORD_LIMBS *
                          job->tuning->limb_seconds / xd_lu_seconds(job, matrix->rows));
    *pays = xd_has_line_content(matrix, XD_OF_ROWS | XD_OF_COLUMNS, bits);
    if (*pays && is_modelled)
        TRY(has_dependent_top(job, &is_dependent, matrix));
    *pays &= !is_dependent;
    return EXADET_OK;
}

/* Contents only save time, so their copy must leave ample room for an elimination. */
static exadet_status remove_contents(xd_job *job, xd_arena *arena, const exadet_matrix **matrix,
                                     mpz_t factor)
{
    xd_norms norms;
    bool pays;
    xd_stage(job, "structure");
    TRY(contents_pay(job, &pays, *matrix));
    if (!pays)
        return EXADET_OK;
    TRY(xd_measure(job->context, &norms, *matrix));
    if (!xd_fits(job->context,
                 2 * (double)xd_matrix_bytes(*matrix) +
                     xd_det_by_lu_bytes(job, *matrix, norms.entry, norms.nonzero_hadamard)))
        return EXADET_OK;
    xd_take_route(job, XD_BY_CONTENTS);
    return xd_remove_line_contents(arena, matrix, XD_OF_ROWS | XD_OF_COLUMNS, factor);
}

/* Small matrices of small entries are done before a search would be. */
static bool is_worth_a_search(const xd_job *job, const exadet_matrix *matrix)
{
    return xd_is_left_to_us(job->options) && matrix->rows > 0 &&
           matrix->rows >= job->tuning->structure_order / (matrix->pool_used ? 3 : 1);
}

exadet_status xd_det_contents(xd_job *job, void *self, bool *is_answered)
{
    xd_det_problem *problem = self;
    *is_answered = false;
    if (!is_worth_a_search(job, problem->matrix))
        return EXADET_OK;
    TRY(xd_as_dense(problem->arena, &problem->matrix, problem->matrix));
    TRY(xd_new_integers(problem->arena, &problem->factor, 1));
    mpz_set_ui(problem->factor, 1);
    return remove_contents(job, problem->arena, &problem->matrix, problem->factor);
}

/* Factor number `count` joins a product that is kept as a binary counter, so that the operands of
 * each multiplication are about as long. */
static void add_factor(mpz_ptr levels, size_t count, mpz_t factor)
{
    for (; count % 2; count /= 2, levels++) {
        mpz_mul(factor, factor, levels);
        mpz_set_ui(levels, 1);
    }
    mpz_swap(levels, factor);
}

typedef struct {
    const exadet_matrix *matrix;
    xd_split *split;
    mpz_ptr factor, levels;
    size_t count;
} product;

static exadet_status multiply_by_part(xd_job *job, void *shared, const xd_split_part *part)
{
    XD_ARENA(arena, job->context);
    product *work = shared;
    const exadet_matrix *block;
    TRY(xd_get_part(&arena, &block, work->matrix, part));
    TRY(xd_route_det(job, block, work->factor,
                     xd_is_sparse(block) ? XD_SPARSE_BLOCK : XD_DENSE_BLOCK));
    work->split->is_settled = mpz_sgn(work->factor) == 0;
    add_factor(work->levels, work->count++, work->factor);
    return EXADET_OK;
}

exadet_status xd_det_of_parts(xd_job *job, mpz_t det, const exadet_matrix *matrix, xd_split *split)
{
    XD_ARENA(arena, job->context);
    product work = {matrix, split, det};
    TRY(xd_new_integers(&arena, &work.levels, LEVELS));
    for (size_t level = 0; level < LEVELS; level++)
        mpz_set_ui(&work.levels[level], 1);
    TRY(xd_visit_parts(job, split, multiply_by_part, &work));
    mpz_set_si(det, split->sign);
    for (size_t level = 0; level < LEVELS; level++)
        mpz_mul(det, det, &work.levels[level]);
    return EXADET_OK;
}

exadet_status xd_det_by_blocks(xd_job *job, void *self, bool *is_answered)
{
    xd_det_problem *problem = self;
    xd_split split;
    bool is_long = problem->matrix->pool_used && problem->matrix->rows > 1;
    if (problem->extent != XD_WHOLE || !xd_is_left_to_us(job->options) ||
        !(is_long || is_worth_a_search(job, problem->matrix)))
        return EXADET_OK;
    TRY(xd_as_dense(problem->arena, &problem->matrix, problem->matrix));
    XD_ARENA(arena, job->context);
    xd_stage(job, "structure");
    xd_report_method(job, XD_STRUCTURE);
    TRY(xd_split_matrix(job, &arena, &split, problem->matrix, XD_TRIANGULAR));
    mpz_set_si(problem->det, split.sign);
    *is_answered = split.count > 1 || split.sign == 0;
    return split.count > 1 ? xd_det_of_parts(job, problem->det, problem->matrix, &split)
                           : EXADET_OK;
}
