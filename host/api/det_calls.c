/* The calls for a determinant and its sign. They skip what api/call.c does, as a tiny matrix takes
 * less time than that would. */
#include <stdlib.h>

#include "host/api/run.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/operations/det/det.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/devices.h"
#include "host/runtime/report.h"

typedef struct {
    const exadet_matrix *matrix;
    mpz_ptr det;
    int *sign;
} request;

static exadet_status det_of_numerators(xd_job *job, void *arguments)
{
    const request *wanted = arguments;
    exadet_matrix numerators = xd_numerators(wanted->matrix);
    return xd_det(job, &numerators, wanted->det);
}

static exadet_status det_job(xd_job *job, void *arguments)
{
    const request *wanted = arguments;
    TRY(xd_charge_input(job, wanted->matrix, NULL));
    return xd_with_checkpoint(job, job->options->probable ? XD_OF_PROBABLE_DET : XD_OF_DET,
                              wanted->matrix, det_of_numerators, arguments);
}

/* A tiny determinant needs no kernels, and choosing them would take longer than it does. But a slip
 * in their name is an error for every matrix. */
static bool has_valid_kernels(exadet_context *context)
{
    return context->core || context->report.is_direct || !getenv("EXADET_KERNEL") ||
           xd_open_core(context) == EXADET_OK;
}

/* Of a square matrix of numbers, whose denominators it ignores. */
static inline exadet_status find_det(exadet_context *context, mpz_t det,
                                     const exadet_matrix *matrix)
{
    if (xd_is_left_to_us(&context->options) && !context->options.checkpoint &&
        matrix->pool_used < XD_LONG_LIMBS &&
        !__atomic_load_n(&context->watch.halted, __ATOMIC_RELAXED) && has_valid_kernels(context) &&
        xd_tiny_det(context, matrix, det)) {
        xd_report_direct(context);
        return EXADET_OK;
    }
    return xd_run_operation(context, (xd_terms){"det of numbers", XD_DET_METHODS, true}, det_job,
                            &(request){matrix, det, NULL});
}

exadet_status exadet_det(exadet_context *context, mpz_t det, const exadet_matrix *matrix)
{
    if (!matrix || matrix->rows != matrix->cols || xd_has_fractions(matrix) ||
        xd_has_variables(matrix))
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
    const request *wanted = arguments;
    TRY(xd_charge_input(job, wanted->matrix, NULL));
    return xd_sign(job, wanted->sign, wanted->matrix);
}

exadet_status exadet_sign(exadet_context *context, int *sign, const exadet_matrix *matrix)
{
    TRY(xd_require(context, matrix, XD_ONLY_SQUARE, "the sign"));
    return xd_run_operation(context, (xd_terms){"the sign", XD_DET_METHODS}, sign_job,
                            &(request){matrix, NULL, sign});
}
