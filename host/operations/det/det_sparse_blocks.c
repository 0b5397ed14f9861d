/* Splits a sparse matrix into diagonal blocks, each for the fronts or for a dense method. */
#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/integer/contents.h"
#include "host/arithmetic/integer/splitter.h"
#include "host/operations/det/det.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/report.h"

enum { LEVELS = 22 };

/* Sets *is_answered, unless the block is for a dense method. A content c gives a factor c^n. */
static exadet_status try_block(xd_job *job, mpz_t det, bool *is_answered,
                               const exadet_matrix *block)
{
    XD_ARENA(arena, job->context);
    mpz_ptr content;
    *is_answered = false;
    if (!xd_suits_sparse(job, block))
        return EXADET_OK;
    TRY(xd_new_integers(&arena, &content, 1));
    TRY(xd_remove_content(&arena, &block, content));
    TRY(xd_try_sparse_det(job, det, is_answered, block));
    if (*is_answered) {
        mpz_pow_ui(content, content, block->rows);
        mpz_mul(det, det, content);
    }
    return EXADET_OK;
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
    TRY(xd_route_det(job, block, work->factor, XD_SPARSE_BLOCK));
    work->split->is_settled = mpz_sgn(work->factor) == 0;
    add_factor(work->levels, work->count++, work->factor);
    return EXADET_OK;
}

static exadet_status multiply_parts(xd_job *job, mpz_t det, const exadet_matrix *matrix,
                                    xd_split *split)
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

static exadet_status split_sparsely(xd_job *job, xd_det_problem *problem, bool *is_answered)
{
    XD_ARENA(arena, job->context);
    const exadet_matrix *sparse;
    exadet_matrix *matched;
    xd_split split;
    size_t n = problem->matrix->rows, *places;
    xd_stage(job, "structure");
    xd_report_method(job, job->options->method == XD_SPARSE ? XD_SPARSE : XD_STRUCTURE);
    TRY(xd_as_sparse(&arena, &sparse, problem->matrix));
    TRY(xd_split_matrix(job, &arena, &split, sparse, XD_TRIANGULAR));
    mpz_set_si(problem->det, split.sign);
    *is_answered = true;
    if (split.sign == 0 || n == 0)
        return EXADET_OK;
    if (split.count > 1)
        return multiply_parts(job, problem->det, sparse, &split);

    /* The rows keep their order, which often follows a mesh and breaks ties well. */
    TRY(XD_NEW(&arena, &places, n));
    for (size_t k = 0; k < n; k++)
        places[split.parts->cols[k]] = split.parts->rows[k];
    TRY(xd_new_selection(&arena, &matched, sparse,
                         (xd_selection){.places = places, .row_count = n, .col_count = n}));
    TRY(try_block(job, problem->det, is_answered, matched));
    mpz_mul_si(problem->det, problem->det, split.sign);
    problem->extent = XD_DENSE_BLOCK;
    return EXADET_OK;
}

exadet_status xd_det_sparsely(xd_job *job, void *self, bool *is_answered)
{
    xd_det_problem *problem = self;
    if (problem->extent == XD_SPARSE_BLOCK)
        return try_block(job, problem->det, is_answered, problem->matrix);
    if (problem->extent == XD_WHOLE && xd_suits_sparse(job, problem->matrix) &&
        !xd_resumes_densely(job))
        return split_sparsely(job, problem, is_answered);
    return EXADET_OK;
}
