/* The determinant: bound it, pick a method, and pass it on if that one declines. */
#include <math.h>
#include <string.h>

#include "host/det/methods.h"
#include "host/devices/devices.h"

static const struct {
    xd_det_method *run;
    double (*seconds)(const xd_job *, const xd_problem *);
    bool uses_devices;
} METHODS[XD_METHODS] = {
    [XD_KRYLOV] = {xd_det_krylov, xd_krylov_seconds, true},
    [XD_ELIMINATION] = {xd_det_elimination, xd_elimination_seconds, false},
    [XD_FRACTION_FREE] = {xd_det_fraction_free, xd_fraction_free_seconds, false},
};

/* A caller who names a GPU gets a method that uses it, as long as one is left. */
static xd_method fastest(const xd_job *job, const xd_problem *problem, const bool *declined)
{
    xd_method best = XD_FRACTION_FREE;
    double least = INFINITY;
    for (xd_method method = XD_AUTO + 1; method < XD_METHODS; method++) {
        if (declined[method])
            continue;
        double seconds = METHODS[method].seconds(job, problem);
        XD_DETAIL(job, "plan: %s should take %.3g s", xd_method_name(method), seconds);
        if (job->options->device.kind == XD_ON_CUDA && !METHODS[method].uses_devices)
            seconds += 1e9;
        if (seconds < least) {
            least = seconds;
            best = method;
        }
    }
    return best;
}

static void note_handover(xd_job *job, xd_method method)
{
    char *note = job->context->report.handover;
    size_t used = strlen(note);
    (void)snprintf(note + used, XD_MESSAGE_SIZE - used, "%s%s: %.200s", used ? "; " : "",
                   xd_method_name(method), job->context->message);
    XD_DETAIL(job, "%s hands over: %s", xd_method_name(method), job->context->message);
}

static xd_method choose(xd_job *job, const xd_problem *problem, xd_method wanted,
                        const bool *declined)
{
    xd_method method = wanted ? wanted : fastest(job, problem, declined);
    if (job->on_gpu || (wanted && !METHODS[method].uses_devices) || declined[XD_KRYLOV])
        return method;
    xd_consider_gpu(job, METHODS[method].seconds(job, problem));
    return wanted || !job->on_gpu ? method : fastest(job, problem, declined);
}

static exadet_status solve(xd_job *job, const xd_problem *problem, mpz_t det)
{
    bool declined[XD_METHODS] = {0};
    for (xd_method method = job->options->method;; method = XD_AUTO) {
        method = choose(job, problem, method, declined);
        bool uses_devices = METHODS[method].uses_devices;
        job->context->report.method = xd_method_name(method);
        xd_report_devices(job, uses_devices);
        if (job->options->device.kind == XD_ON_CUDA && !uses_devices)
            xd_log(job->context, EXADET_LOG_WARNING, "%s runs on the CPU", xd_method_name(method));
        exadet_status status = job->on_gpu && uses_devices
                                   ? xd_run_checked(job, METHODS[method].run, problem, det)
                                   : METHODS[method].run(job, problem, det);
        if (status != XD_DECLINED)
            return status;
        note_handover(job, method);
        declined[method] = true;
    }
}

typedef struct {
    const exadet_matrix *matrix;
    mpz_ptr det;
} det_call;

static exadet_status det_job(xd_job *job, void *arguments)
{
    const det_call *call = arguments;
    xd_problem problem = {.matrix = call->matrix, .order = call->matrix->rows};
    xd_stage(job, "bound");
    TRY(xd_measure(job->context, &problem.norms, problem.matrix));
    problem.bits = problem.norms.hadamard;
    XD_DETAIL(job, "order %zu, |det| <= 2^%.1f", problem.order, problem.bits);
    if (problem.order == 0 || problem.bits == -INFINITY) {
        job->context->report.method = "structure";
        mpz_set_ui(call->det, problem.order == 0);
        return EXADET_OK;
    }
    return solve(job, &problem, call->det);
}

exadet_status exadet_det(exadet_context *context, mpz_t det, const exadet_matrix *matrix)
{
    TRY(xd_require_square(context, matrix));
    return xd_run(context, det_job, &(det_call){matrix, det});
}
