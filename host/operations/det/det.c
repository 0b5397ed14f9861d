#include "host/operations/det/det.h"

#include <math.h>

#include "host/arithmetic/real/certified.h"
#include "host/arithmetic/rings/rings.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

exadet_status xd_det(xd_job *job, const exadet_matrix *matrix, mpz_t det)
{
    if (job->options->method == XD_KERNEL || job->options->method == XD_EVALUATION)
        return XD_FAIL(job->context, EXADET_ERROR_ARGUMENT, "the method '%s' is for polynomials",
                       XD_METHOD_NAMES[job->options->method]);
    bool answered = false, is_ours = matrix->rows > 0 && xd_is_left_to_us(job->options);
    if (is_ours)
        TRY(xd_small_det(job, matrix, det, &answered));
    if (answered)
        return EXADET_OK;
    XD_ARENA(arena, job->context);
    mpz_ptr found;
    TRY(xd_new_integers(&arena, &found, 1));
    TRY(is_ours ? xd_structured_det(job, matrix, found) : xd_plan_det(job, matrix, found, NULL));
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
    if (job->options->method == XD_AUTO && matrix->rows > 0 && norms.hadamard > -INFINITY &&
        xd_fits(job->context, xd_gram_bytes(matrix->rows)))
        TRY(xd_certify_sign(job, &found, matrix, &norms));
    TRY(xd_poll(job));
    if (found == 0) {
        TRY(xd_new_integers(&arena, &det, 1));
        TRY(xd_det(job, matrix, det));
        found = mpz_sgn(det);
    }
    *sign = found;
    return EXADET_OK;
}

exadet_status xd_det_mod(xd_job *job, mpz_t det, const exadet_matrix *matrix, mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    bool is_direct = job->options->method == XD_AUTO || job->options->method == XD_ELIMINATION;
    TRY(xd_as_residues(&arena, &matrix, matrix, modulus, !is_direct));
    if (xd_is_ring_method(job->options->method))
        return xd_integer_ring_det(job, det, matrix, modulus);
    xd_stage(job, "elimination");
    xd_report_method(job, XD_ELIMINATION);
    TRY(is_direct ? xd_det_modulo(job, det, matrix, modulus) : xd_det(job, matrix, det));
    mpz_mod(det, det, modulus);
    return EXADET_OK;
}
