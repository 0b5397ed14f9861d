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

enum { SPARSE_SIGN_ORDER = 8000 }; /* from here, dense floating point takes many seconds */

typedef struct {
    const exadet_matrix *matrix;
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
        !xd_fits(job->context, xd_gram_bytes(matrix->rows) + dense_bytes) ||
        (n >= SPARSE_SIGN_ORDER && xd_suits_sparse(job, matrix)))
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

// clang-format off
static const xd_candidate ROUTES[] = {
    {XD_BY_DOUBLES,       .name = XD_FLOATING_POINT, in_doubles, doubles_seconds},
    {XD_BY_OVER_INTEGERS, .name = XD_ELIMINATION, from_determinant, determinant_seconds,
                          .place = XD_DELEGATES_TO_DEVICES, .has_slow_model = true},
};
// clang-format on

exadet_status xd_sign(xd_job *job, int *sign, const exadet_matrix *matrix)
{
    problem work = {matrix};
    TRY(xd_measure(job->context, &work.norms, matrix));
    TRY(xd_follow_plan(job, &XD_PLAN(job, ROUTES, &work)));
    *sign = work.sign;
    return EXADET_OK;
}
