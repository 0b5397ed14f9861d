#include "host/operations/det/det.h"

#include <math.h>

#include "host/algorithms/sparse/sparse_modular.h"
#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/real/certified.h"
#include "host/arithmetic/rings/rings.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum { SPARSE_SIGN_ORDER = 8000 }; /* from here, dense floating point takes many seconds */

exadet_status xd_det(xd_job *job, const exadet_matrix *matrix, mpz_t det)
{
    XD_ARENA(arena, job->context);
    mpz_ptr found;
    TRY(xd_new_integers(&arena, &found, 1));
    TRY(xd_route_det(job, matrix, found, XD_WHOLE));
    TRY(xd_poll(job));
    mpz_swap(det, found);
    return EXADET_OK;
}

exadet_status xd_sign(xd_job *job, int *sign, const exadet_matrix *matrix)
{
    XD_ARENA(arena, job->context);
    xd_norms norms;
    mpz_ptr det;
    int found = 0;
    xd_stage(job, "floating_point");
    xd_report_method(job, XD_FLOATING_POINT);
    TRY(xd_measure(job->context, &norms, matrix));
    double dense_bytes =
        xd_is_sparse(matrix) ? (double)(matrix->rows * matrix->cols * matrix->width) : 0;
    if (job->options->method == XD_AUTO && matrix->rows > 0 && norms.hadamard > -INFINITY &&
        xd_fits(job->context, xd_gram_bytes(matrix->rows) + dense_bytes) &&
        (matrix->rows < SPARSE_SIGN_ORDER || !xd_suits_sparse(job, matrix))) {
        XD_ARENA(scratch, job->context);
        const exadet_matrix *dense;
        xd_warn_of_cpu(job, XD_FLOATING_POINT);
        TRY(xd_as_dense(&scratch, &dense, matrix));
        TRY(xd_certify_sign(job, &found, dense, &norms));
    }
    TRY(xd_poll(job));
    if (found == 0) {
        TRY(xd_new_integers(&arena, &det, 1));
        TRY(xd_det(job, matrix, det));
        found = mpz_sgn(det);
    }
    *sign = found;
    return EXADET_OK;
}

/* Under a long modulus, a short determinant is found faster over the integers. */
static exadet_status try_sparsely(xd_job *job, mpz_t det, bool *is_answered,
                                  const exadet_matrix *matrix, mpz_srcptr modulus)
{
    xd_norms norms;
    double limbs = (double)mpz_size(modulus);
    if (!xd_is_markowitz_modulus(modulus)) {
        TRY(xd_measure(job->context, &norms, matrix));
        if (mpz_cmp_ui(modulus, 1) == 0 ||
            norms.hadamard < job->tuning->costs.markowitz_bits * (1 + limbs * limbs))
            return EXADET_OK;
    }
    xd_stage(job, "sparse");
    xd_take_route(job, XD_BY_SPARSE);
    xd_report_method(job, XD_SPARSE);
    return xd_sparse_det_modulo(job, det, is_answered, matrix, modulus);
}

/* Where a sparse matrix gets no answer from that, the integers are the faster way if the entries
 * are short, and the only way if a dense matrix would not fit. */
static bool needs_integers(const xd_job *job, const exadet_matrix *matrix)
{
    return job->options->method == XD_SPARSE || !matrix->pool_used ||
           !xd_fits(job->context, 64 * (double)(matrix->rows * matrix->cols));
}

exadet_status xd_det_mod(xd_job *job, mpz_t det, const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    bool is_sparse = xd_suits_sparse_lu(job, matrix), is_answered = false;
    bool is_direct = job->options->method == XD_AUTO || job->options->method == XD_ELIMINATION;
    TRY(xd_as_residues(&arena, &matrix, matrix, modulus,
                       is_sparse ? !xd_is_markowitz_modulus(modulus) : !is_direct));
    if (is_sparse)
        TRY(try_sparsely(job, det, &is_answered, matrix, modulus));
    if (is_answered)
        return EXADET_OK;
    if (is_sparse && needs_integers(job, matrix))
        is_direct = false;
    else
        TRY(xd_as_dense(&arena, &matrix, matrix));
    if (xd_is_ring_method(job->options->method))
        return xd_integer_ring_det(job, det, matrix, modulus);
    xd_stage(job, "elimination");
    xd_report_method(job, XD_ELIMINATION);
    TRY(is_direct ? xd_det_modulo(job, det, matrix, modulus) : xd_det(job, matrix, det));
    mpz_mod(det, det, modulus);
    return EXADET_OK;
}
