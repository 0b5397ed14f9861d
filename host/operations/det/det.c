/* The public determinant and its sign. */
#include <math.h>

#include "host/arithmetic/real/certified.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/progress.h"

exadet_status xd_det(xd_job *job, const exadet_matrix *matrix, mpz_t det)
{
    if (job->options->method == XD_KERNEL || job->options->method == XD_EVALUATION)
        return XD_FAIL(job->context, EXADET_ERROR_ARGUMENT, "the method '%s' is for polynomials",
                       xd_method_name(job->options->method));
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

typedef struct {
    const exadet_matrix *matrix;
    mpz_ptr det;
    int *sign;
} call;

static exadet_status det_of_numerators(xd_job *job, void *arguments)
{
    const call *wanted = arguments;
    exadet_matrix numerators = *wanted->matrix;
    numerators.denominators = NULL;
    return xd_det(job, &numerators, wanted->det);
}

static exadet_status det_job(xd_job *job, void *arguments)
{
    const call *wanted = arguments;
    xd_charge_input(job, wanted->matrix);
    return xd_with_checkpoint(job, job->options->probable ? XD_OF_PROBABLE_DET : XD_OF_DET,
                              wanted->matrix, det_of_numerators, arguments);
}

/* Of a square matrix of numbers, whose denominators it ignores. */
static inline exadet_status find_det(exadet_context *context, mpz_t det,
                                     const exadet_matrix *matrix)
{
    if (xd_is_left_to_us(&context->options) && !context->options.checkpoint &&
        (context->core || xd_open_core(context) == EXADET_OK) &&
        xd_tiny_det(context, matrix, det)) {
        context->report.is_direct = true;
        return EXADET_OK;
    }
    return xd_run(context, det_job, &(call){matrix, det, NULL});
}

exadet_status exadet_det(exadet_context *context, mpz_t det, const exadet_matrix *matrix)
{
    if (!matrix || matrix->rows != matrix->cols || matrix->denominators || matrix->polynomials)
        return xd_require(context, matrix, XD_ONLY_SQUARE | XD_ONLY_INTEGERS, "exadet_det");
    return find_det(context, det, matrix);
}

exadet_status exadet_det_fraction(exadet_context *context, mpq_t det, const exadet_matrix *matrix)
{
    TRY(xd_require(context, matrix, XD_ONLY_SQUARE, "exadet_det_fraction"));
    TRY(find_det(context, mpq_numref(det), matrix));
    mpz_set_ui(mpq_denref(det), 1);
    xd_multiply_denominators(mpq_denref(det), matrix);
    mpq_canonicalize(det);
    return EXADET_OK;
}

static exadet_status sign_job(xd_job *job, void *arguments)
{
    XD_ARENA(arena, job->context);
    const call *wanted = arguments;
    xd_norms norms;
    int sign = 0;
    xd_charge_input(job, wanted->matrix);
    xd_stage(job, "floating_point");
    job->context->report.method = "floating-point";
    TRY(xd_measure(job->context, &norms, wanted->matrix));
    if (job->options->method == XD_AUTO && wanted->matrix->rows > 0 && norms.hadamard > -INFINITY &&
        xd_fits(job->context, xd_gram_bytes(wanted->matrix->rows)))
        TRY(xd_certify_sign(job, &sign, wanted->matrix, &norms));
    TRY(xd_poll(job));
    if (sign == 0) {
        mpz_ptr det;
        TRY(xd_new_integers(&arena, &det, 1));
        TRY(xd_det(job, wanted->matrix, det));
        sign = mpz_sgn(det);
    }
    *wanted->sign = sign;
    return EXADET_OK;
}

exadet_status exadet_sign(exadet_context *context, int *sign, const exadet_matrix *matrix)
{
    TRY(xd_require(context, matrix, XD_ONLY_SQUARE, "the sign"));
    return xd_run(context, sign_job, &(call){matrix, NULL, sign});
}
