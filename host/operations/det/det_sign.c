/* The routes of the sign of a determinant. */
#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/real/certified.h"
#include "host/base/budget.h"
#include "host/operations/det/det.h"
#include "host/runtime/planner.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum { SPARSE_SIGN_ORDER = 8000 }; /* from here, dense floating point takes many seconds */

typedef struct {
    const exadet_matrix *matrix;
    int sign;
} problem;

static exadet_status in_doubles(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(arena, job->context);
    problem *work = self;
    const exadet_matrix *matrix = work->matrix;
    xd_norms norms;
    double dense_bytes =
        xd_is_sparse(matrix) ? (double)(matrix->rows * matrix->cols * matrix->width) : 0;
    xd_stage(job, "floating_point");
    xd_report_method(job, XD_FLOATING_POINT);
    TRY(xd_measure(job->context, &norms, matrix));
    if (job->options->method != XD_AUTO || matrix->rows == 0 || norms.hadamard == -INFINITY ||
        !xd_fits(job->context, xd_gram_bytes(matrix->rows) + dense_bytes) ||
        (matrix->rows >= SPARSE_SIGN_ORDER && xd_suits_sparse(job, matrix)))
        return EXADET_OK;
    xd_warn_of_cpu(job, XD_FLOATING_POINT);
    TRY(xd_as_dense(&arena, &matrix, matrix));
    TRY(xd_certify_sign(job, &work->sign, matrix, &norms));
    *is_answered = work->sign != 0;
    return xd_poll(job);
}

static exadet_status from_determinant(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(arena, job->context);
    problem *work = self;
    mpz_ptr det;
    TRY(xd_new_integers(&arena, &det, 1));
    TRY(xd_det(job, work->matrix, det));
    work->sign = mpz_sgn(det);
    *is_answered = true;
    return EXADET_OK;
}

static const xd_candidate ROUTES[] = {
    {.route = XD_BY_DOUBLES, .shortcut = in_doubles},
    {.route = XD_BY_OVER_INTEGERS, .shortcut = from_determinant},
};

exadet_status xd_sign(xd_job *job, int *sign, const exadet_matrix *matrix)
{
    problem work = {matrix};
    TRY(XD_TAKE_FIRST(job, ROUTES, &work));
    *sign = work.sign;
    return EXADET_OK;
}
