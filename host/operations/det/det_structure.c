/* What can be had before any arithmetic: diagonal blocks, contents, and wide lines. */
#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/arithmetic/integer/block_triangular.h"
#include "host/arithmetic/integer/contents.h"
#include "host/arithmetic/modular/lu_integer.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/operations/det/det.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* Shorter contents spare the lanes no work. */
static const double SMALL_CONTENT_BITS = 200;

/* Dividing out contents costs so many products of limbs for each word of the matrix. */
static const double CONTENT_WORD_LIMBS = 25;

enum { TOP_ROWS = 12 };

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
    return xd_remove_line_contents(arena, matrix, XD_OF_ROWS | XD_OF_COLUMNS, factor);
}

/* Small matrices of small entries are done before a search would be. */
static bool is_worth_a_search(const xd_job *job, const exadet_matrix *matrix)
{
    return matrix->rows >= job->tuning->structure_order / (matrix->pool_used ? 3 : 1);
}

static exadet_status multiply_by_block(xd_job *job, const exadet_matrix *matrix, mpz_t det)
{
    XD_ARENA(arena, job->context);
    mpz_ptr part;
    TRY(xd_new_integers(&arena, &part, 1));
    xd_norms norms;
    bool is_answered = false, searches = is_worth_a_search(job, matrix);
    if (searches)
        TRY(remove_contents(job, &arena, &matrix, det));
    xd_stage(job, "bound");
    TRY(xd_measure(job->context, &norms, matrix));
    if (searches)
        TRY(xd_try_wide_lines(job, part, &is_answered, matrix, &norms));
    if (!is_answered)
        TRY(xd_plan_measured_det(job, matrix, norms, part, NULL));
    mpz_mul(det, det, part);
    return EXADET_OK;
}

static exadet_status multiply_by_part(xd_job *job, const exadet_matrix *matrix,
                                      const xd_blocks *blocks, size_t block, mpz_t det, mpz_t spare)
{
    XD_ARENA(arena, job->context);
    size_t first = blocks->starts[block], order = blocks->starts[block + 1] - first;
    exadet_matrix *part;
    TRY(xd_new_submatrix(&arena, &part, matrix, blocks->rows + first, order, blocks->cols + first,
                         order));
    job->block_position = 1 + blocks->rows[first];
    if (!xd_tiny_det(job->context, part, spare))
        return multiply_by_block(job, part, det);
    mpz_mul(det, det, spare);
    return EXADET_OK;
}

exadet_status xd_structured_det(xd_job *job, const exadet_matrix *matrix, mpz_t det, bool may_split)
{
    XD_ARENA(arena, job->context);
    xd_blocks blocks = {.count = 1, .sign = 1};
    xd_report_method(job, XD_STRUCTURE);
    if (may_split && (is_worth_a_search(job, matrix) || (matrix->pool_used && matrix->rows > 1))) {
        xd_stage(job, "structure");
        TRY(xd_block_triangular_form(&arena, &blocks, matrix, false));
    }
    mpz_set_si(det, blocks.sign);
    if (blocks.count == 1)
        return blocks.sign ? multiply_by_block(job, matrix, det) : EXADET_OK;

    /* The largest goes last: a zero may spare it, and the report is then about it. */
    size_t largest = xd_largest_block(&blocks), *starts = blocks.starts;
    mpz_ptr spare;
    TRY(xd_new_integers(&arena, &spare, 1));
    XD_DETAIL(job, "structure: %zu diagonal blocks, the largest of order %zu", blocks.count,
              starts[largest + 1] - starts[largest]);
    double left = xd_work_of_blocks(&blocks, 0, blocks.count);
    for (size_t b = 1; b <= blocks.count && mpz_sgn(det); b++) {
        size_t block = (largest + b) % blocks.count;
        double work = xd_work_of_blocks(&blocks, block, 1), begun = xd_begin_part(job, work / left);
        TRY(multiply_by_part(job, matrix, &blocks, block, det, spare));
        xd_end_part(job, begun);
        left -= work;
    }
    return EXADET_OK;
}
