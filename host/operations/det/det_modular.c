/* The routes of a determinant modulo M. */
#include "host/algorithms/sparse/sparse_modular.h"
#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/rings/rings.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/budget.h"
#include "host/base/norms.h"
#include "host/base/transform.h"
#include "host/operations/det/det.h"
#include "host/runtime/planner.h"
#include "host/runtime/report.h"

typedef struct {
    xd_arena *arena;
    mpz_ptr det;
    const exadet_matrix *matrix;
    mpz_srcptr modulus;
    bool is_sparse;
} problem;

static exadet_status reduce(problem *work, bool shortest)
{
    return xd_as_residues(work->arena, &work->matrix, work->matrix, work->modulus, shortest);
}

static exadet_status without_division(xd_job *job, void *self, bool *is_answered)
{
    problem *work = self;
    if (!(*is_answered = xd_is_ring_method(job->options->method)))
        return EXADET_OK;
    TRY(reduce(work, true));
    TRY(xd_as_dense(work->arena, &work->matrix, work->matrix));
    return xd_integer_ring_det(job, work->det, work->matrix, work->modulus);
}

/* Under a long modulus, a short determinant is left to the integers, which are faster. */
static exadet_status by_sparse_pivots(xd_job *job, void *self, bool *is_answered)
{
    problem *work = self;
    xd_norms norms;
    double limbs = (double)mpz_size(work->modulus);
    if (!(work->is_sparse = xd_suits_sparse_lu(job, work->matrix)))
        return EXADET_OK;
    TRY(reduce(work, !xd_is_word_modulus(work->modulus)));
    if (!xd_is_word_modulus(work->modulus)) {
        TRY(xd_measure(job->context, &norms, work->matrix));
        if (mpz_cmp_ui(work->modulus, 1) == 0 ||
            norms.hadamard < job->tuning->costs.markowitz_bits * (1 + limbs * limbs))
            return EXADET_OK;
    }
    xd_stage(job, "sparse");
    xd_report_method(job, XD_SPARSE);
    return xd_sparse_det_modulo(job, work->det, is_answered, work->matrix, work->modulus);
}

/* For a method that only the integers have; and for a sparse matrix that got no answer above, if
 * its entries are short or a dense one would not fit. */
static exadet_status over_integers(xd_job *job, void *self, bool *is_answered)
{
    problem *work = self;
    const exadet_matrix *matrix = work->matrix;
    xd_method method = job->options->method;
    *is_answered =
        (method != XD_AUTO && method != XD_ELIMINATION) ||
        (work->is_sparse && (!matrix->pool_used ||
                             !xd_fits(job->context, 64 * (double)(matrix->rows * matrix->cols))));
    if (!*is_answered)
        return EXADET_OK;
    TRY(reduce(work, true));
    TRY(xd_det(job, work->matrix, work->det));
    mpz_mod(work->det, work->det, work->modulus);
    return EXADET_OK;
}

static exadet_status by_residues(xd_job *job, void *self, bool *is_answered)
{
    problem *work = self;
    *is_answered = true;
    TRY(reduce(work, false));
    TRY(xd_as_dense(work->arena, &work->matrix, work->matrix));
    xd_stage(job, "elimination");
    xd_report_method(job, XD_ELIMINATION);
    return xd_det_modulo(job, work->det, work->matrix, work->modulus);
}

static const xd_candidate ROUTES[] = {
    {.route = XD_BY_BERKOWITZ, .shortcut = without_division},
    {.route = XD_BY_SPARSE, .shortcut = by_sparse_pivots},
    {.route = XD_BY_OVER_INTEGERS, .shortcut = over_integers},
    {.route = XD_BY_RESIDUES, .shortcut = by_residues},
};

exadet_status xd_det_mod(xd_job *job, mpz_t det, const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    problem work = {.arena = &arena, .det = det, .matrix = matrix, .modulus = modulus};
    return XD_TAKE_FIRST(job, ROUTES, &work);
}
