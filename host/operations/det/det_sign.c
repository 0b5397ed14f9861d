/* The routes of the sign of a determinant. */
#include <math.h>

#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/real/certified.h"
#include "host/arithmetic/real/gram.h"
#include "host/base/budget.h"
#include "host/operations/det/det.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/planner.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

typedef struct {
    const exadet_matrix *matrix;
    bool is_block; /* of a sparse matrix: irreducible, and with no zeros on its diagonal */
    xd_norms norms;
    int sign;
} problem;

static exadet_status in_doubles(xd_job *job, void *self, xd_outcome *outcome)
{
    XD_ARENA(arena, job->context);
    problem *work = self;
    const exadet_matrix *matrix;
    xd_stage(job, "floating_point");
    TRY(xd_as_dense(&arena, &matrix, work->matrix));
    TRY(xd_certify_sign(job, &work->sign, matrix, &work->norms));
    outcome->verdict = work->sign ? XD_ANSWERED : XD_LEARNT;
    return xd_poll(job);
}

/* An LU, a Gram matrix and its factor. */
static double doubles_seconds(const xd_job *job, const void *self)
{
    const problem *work = self;
    const exadet_matrix *matrix = work->matrix;
    double n = (double)matrix->rows,
           dense_bytes = xd_is_sparse(matrix) ? n * n * (double)matrix->width : 0;
    if (job->options->method != XD_AUTO || n == 0 || work->norms.hadamard == -INFINITY ||
        !xd_fits(job->context, xd_gram_bytes(matrix->rows) + dense_bytes))
        return INFINITY;
    double rate = job->core->kernels->rate,
           gram_rate = xd_gram_rate(job, matrix->rows, work->norms.entry);
    return n * n * n / 2 * (1 / rate + 1 / gram_rate) / (double)job->core->threads;
}

static exadet_status from_determinant(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    XD_ARENA(arena, job->context);
    problem *work = self;
    mpz_ptr det;
    TRY(xd_new_integers(&arena, &det, 1));
    TRY(xd_det(job, work->matrix, det));
    work->sign = mpz_sgn(det);
    return EXADET_OK;
}

static double determinant_seconds(const xd_job *job, const void *self)
{
    const problem *work = self;
    xd_job copy = *job;
    double seconds;
    return work->matrix->rows && work->norms.hadamard > -INFINITY &&
                   xd_dense_det_seconds(&copy, &seconds, work->matrix, &work->norms) == EXADET_OK
               ? seconds
               : INFINITY;
}

/* As the determinant does it, but floating point is a rival too. */
static exadet_status by_sparse_block(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(arena, job->context);
    problem *work = self;
    mpz_ptr det;
    if (!work->is_block || !xd_suits_sparse(job, work->matrix))
        return EXADET_OK;
    TRY(xd_new_integers(&arena, &det, 1));
    TRY(xd_try_sparse_det(job, det, is_answered, work->matrix, doubles_seconds(job, work)));
    work->sign = mpz_sgn(det);
    return EXADET_OK;
}

typedef struct {
    const exadet_matrix *matrix;
    xd_split split;
    int sign;
} product;

static exadet_status find_sign(xd_job *job, problem *work);

static exadet_status multiply_by_part(xd_job *job, void *shared, const xd_split_part *part)
{
    XD_ARENA(arena, job->context);
    product *whole = shared;
    problem block = {.is_block = true};
    xd_view view;
    if (part->row_count == 1) {
        block.sign = mpz_sgn(xd_find_entry_at(&view, whole->matrix, *part->rows, *part->cols));
    } else {
        TRY(whole->split.count == 1
                ? xd_new_matched_block(&arena, (exadet_matrix **)&block.matrix, whole->matrix, part)
                : xd_get_part(&arena, &block.matrix, whole->matrix, part));
        TRY(find_sign(job, &block));
    }
    whole->sign *= block.sign;
    whole->split.is_settled = block.sign == 0;
    return EXADET_OK;
}

static exadet_status by_blocks(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(arena, job->context);
    problem *work = self;
    product whole;
    if (!(*is_answered = !work->is_block && job->options->method == XD_AUTO &&
                         xd_suits_sparse(job, work->matrix)))
        return EXADET_OK;
    xd_stage(job, "structure");
    xd_report_method(job, XD_STRUCTURE);
    TRY(xd_as_sparse(&arena, &whole.matrix, work->matrix));
    TRY(xd_split_matrix(job, &arena, &whole.split, whole.matrix, XD_TRIANGULAR));
    if ((whole.sign = whole.split.sign))
        TRY(xd_visit_parts(job, &whole.split, multiply_by_part, &whole));
    work->sign = whole.sign;
    return EXADET_OK;
}

// clang-format off
static const xd_candidate ROUTES[] = {
    {XD_BY_BLOCKS,        .shortcut = by_blocks},
    {XD_BY_SPARSE,        .shortcut = by_sparse_block},
    {XD_BY_DOUBLES,       .name = XD_FLOATING_POINT, in_doubles, doubles_seconds},
    {XD_BY_OVER_INTEGERS, .name = XD_ELIMINATION, from_determinant, determinant_seconds,
                          .place = XD_DELEGATES_TO_DEVICES, .has_slow_model = true},
};
// clang-format on

static exadet_status find_sign(xd_job *job, problem *work)
{
    xd_plan plan = XD_PLAN(job, ROUTES, work);
    bool is_answered;
    TRY(xd_measure(job->context, &work->norms, work->matrix));
    TRY(xd_take_shortcuts(job, &plan, &is_answered));
    return is_answered ? EXADET_OK : xd_follow_plan(job, &plan);
}

exadet_status xd_sign(xd_job *job, int *sign, const exadet_matrix *matrix)
{
    problem work = {matrix};
    TRY(find_sign(job, &work));
    *sign = work.sign;
    return EXADET_OK;
}
