/* Splits a sparse matrix into diagonal blocks, each for the fronts or for a dense method. */
#include <math.h>

#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/integer/contents.h"
#include "host/arithmetic/integer/splitter.h"
#include "host/operations/det/det.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/report.h"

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
    TRY(xd_try_sparse_det(job, det, is_answered, block, INFINITY));
    if (*is_answered) {
        mpz_pow_ui(content, content, block->rows);
        mpz_mul(det, det, content);
    }
    return EXADET_OK;
}

/* The rows keep their order, which often follows a mesh and breaks ties well. */
exadet_status xd_new_matched_block(xd_arena *arena, exadet_matrix **matched,
                                   const exadet_matrix *matrix, const xd_split_part *whole)
{
    size_t n = matrix->rows, *places;
    TRY(XD_NEW(arena, &places, n));
    for (size_t k = 0; k < n; k++)
        places[whole->cols[k]] = whole->rows[k];
    return xd_new_selection(arena, matched, matrix,
                            (xd_selection){.places = places, .row_count = n, .col_count = n});
}

static exadet_status split_sparsely(xd_job *job, xd_det_problem *problem, bool *is_answered)
{
    XD_ARENA(arena, job->context);
    const exadet_matrix *sparse;
    exadet_matrix *matched;
    xd_split split;
    size_t n = problem->matrix->rows;
    xd_stage(job, "structure");
    xd_report_method(job, job->options->method == XD_SPARSE ? XD_SPARSE : XD_STRUCTURE);
    TRY(xd_as_sparse(&arena, &sparse, problem->matrix));
    TRY(xd_split_matrix(job, &arena, &split, sparse, XD_TRIANGULAR));
    mpz_set_si(problem->det, split.sign);
    *is_answered = true;
    if (split.sign == 0 || n == 0)
        return EXADET_OK;
    if (split.count > 1)
        return xd_det_of_parts(job, problem->det, sparse, &split);

    TRY(xd_new_matched_block(&arena, &matched, sparse, split.parts));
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
