#include "host/api/view_call.h"

#include <limits.h>

#include "host/api/call.h"
#include "host/api/gpu_views.h"
#include "host/api/run.h"
#include "host/api/stack.h"
#include "host/base/primes.h"
#include "host/runtime/devices.h"
#include "host/runtime/report.h"

typedef struct {
    const xd_view_call *call;
    size_t *next, end;
} residue_run;

/* It stops early at a matrix that needs the last way. */
static exadet_status residue_job(xd_job *job, void *arguments)
{
    XD_ARENA(arena, job->context);
    const residue_run *run = arguments;
    const xd_view_call *call = run->call;
    bool is_product = call->operation->is_product, is_stuck = false;
    xd_zmod ring;
    mpz_t modulus;
    xd_stage(job, is_product ? "product" : "elimination");
    xd_report_method(job, is_product ? XD_PRODUCT : XD_ELIMINATION);
    TRY(xd_new_zmod(job, &arena, &ring, mpz_roinit_n(modulus, &call->modulus, 1), call->a.columns));
    if (xd_suits_stack_lanes(job, call))
        return xd_run_in_lanes(&ring, call, run->next, run->end, &is_stuck);
    while (*run->next < run->end && !is_stuck)
        TRY(xd_run_on_residues(&ring, call, run->next, &is_stuck));
    return EXADET_OK;
}

static exadet_status matrix_of(exadet_context *context, exadet_matrix **matrix, exadet_view view)
{
    return exadet_matrix_from_array(context, matrix, view.rows, view.columns, view.type, view.data,
                                    view.row_stride, view.column_stride);
}

static exadet_status run_on_matrices(exadet_context *context, const xd_view_call *one)
{
    exadet_matrix *operands[2] = {NULL, NULL}, *result = NULL;
    mpz_t modulus;
    exadet_status status = matrix_of(context, &operands[0], one->a);
    if (status == EXADET_OK && one->has_b)
        status = matrix_of(context, &operands[1], one->b);
    if (status == EXADET_OK)
        status = one->operation->as_matrices(context, &result, one, operands,
                                             one->modulus ? mpz_roinit_n(modulus, &one->modulus, 1)
                                                          : NULL);
    if (status == EXADET_OK && result) {
        exadet_view place = one->result;
        place.rows = result->rows;
        place.columns = result->cols;
        status = xd_export(context, &place, NULL, result);
    }
    exadet_matrix_destroy(result);
    exadet_matrix_destroy(operands[1]);
    exadet_matrix_destroy(operands[0]);
    return status;
}

static exadet_status run_some(exadet_context *context, const void *self, size_t *next, size_t end)
{
    const xd_view_call *call = self;
    xd_terms terms = {call->operation->name, 1U << XD_ELIMINATION};
    bool tries_words = call->operation->in_words && call->modulus == 0 && call->count > 1 &&
                       context->options.method == XD_AUTO;
    for (; *next < end; ++*next) {
        if (xd_takes_residues(context, call))
            TRY(xd_run_operation(context, terms, residue_job, &(residue_run){call, next, end}));
        if (*next == end)
            break;
        xd_view_call one = xd_call_for_one(call, *next);
        if (!tries_words || !call->operation->in_words(&one))
            TRY(run_on_matrices(context, &one));
    }
    return EXADET_OK;
}

static exadet_status stack_job(xd_job *job, void *arguments)
{
    enum { START_MACS = 2000, LONG_GAIN = 100 }; /* of residues over integers */
    const xd_view_call *call = arguments;
    size_t order = xd_max(xd_max(call->a.rows, call->a.columns), call->b.columns);
    double macs = (double)(call->a.rows * call->a.columns * order) + START_MACS;
    bool is_modular = xd_takes_residues(job->context, call);
    xd_report_method(job, call->operation->is_product ? XD_PRODUCT : XD_ELIMINATION);
    double seconds = (double)call->count * macs * (is_modular ? 1 : LONG_GAIN) /
                     job->core->kernels->rate / (double)job->core->threads;
    if (is_modular &&
        order >= job->tuning->batch_order) /* no one matrix may repay opening a card */
        xd_borrow_gpu(job, seconds);
    return xd_share_stack(job, &(xd_stack_work){.count = call->count,
                                                .order = order,
                                                .seconds = seconds,
                                                .is_watched = !is_modular || order > XD_STACK_ORDER,
                                                .task = run_some,
                                                .self = call});
}

/* A host calls again and again with one modulus, and a test takes longer than a small matrix. */
static bool is_prime(exadet_context *context, uint64_t modulus)
{
    mpz_t view;
    if (modulus != context->known_prime && xd_is_prime_modulus(mpz_roinit_n(view, &modulus, 1)))
        context->known_prime = modulus;
    return modulus == context->known_prime;
}

exadet_status xd_check_views(exadet_context *context, const xd_view_call *call)
{
    const xd_view_operation *operation = call->operation;
    TRY(xd_require_view(context, &call->a, call->count, false, "the matrix"));
    TRY(xd_require_view(context, &call->b, call->count, false, "the second matrix"));
    TRY(xd_require_view(context, &call->result, call->count, true, "the result"));
    return xd_require(context, &(exadet_matrix){.rows = call->a.rows, .cols = call->a.columns},
                      operation->needs_square ? XD_ONLY_SQUARE : 0, operation->name);
}

static exadet_status run_on_host(exadet_context *context, xd_view_call *call)
{
    if (call->count == 1)
        return run_some(context, call, &(size_t){0}, 1);
    return xd_run_operation(context, (xd_terms){"a stack", UINT_MAX}, stack_job, call);
}

/* A result comes down too, as an operation may leave some of it as it is. */
static exadet_status run_with_gpu_views(exadet_context *context, const xd_view_call *call)
{
    XD_ARENA(arena, context);
    xd_view_call copy = *call;
    bool stays = xd_stays_on_card(context, call);
    if (stays && !call->operation->gives_number) {
        TRY(xd_run_at_views(context, (exadet_view[]){call->result, call->a, call->b}, xd_card_job,
                            &copy));
        if (!copy.is_left_to_host)
            return EXADET_OK;
        stays = false;
    }
    TRY(xd_view_on_host(&arena, &copy.result, call->result, call->count));
    if (stays) {
        TRY(xd_run_at_views(context, (exadet_view[XD_MOST_VIEWS]){call->a}, xd_card_job, &copy));
    } else {
        TRY(xd_view_on_host(&arena, &copy.a, call->a, call->count));
        TRY(xd_view_on_host(&arena, &copy.b, call->b, call->count));
        TRY(run_on_host(context, &copy));
    }
    return xd_return_view(context, call->result, copy.result, call->count);
}

exadet_status xd_call_on_views(exadet_context *context, xd_view_call *call,
                               xd_shape_check *check_shapes)
{
    const xd_view_operation *operation = call->operation;
    TRY(xd_check_views(context, call));
    TRY(check_shapes(context, call));
    call->is_prime = call->modulus && (!operation->is_product || call->exponent < 0) &&
                     is_prime(context, call->modulus);
    if (call->modulus && operation->needs_prime && !call->is_prime)
        return xd_refuse_composite(context, operation->name);
    return xd_has_gpu_views(call) ? run_with_gpu_views(context, call) : run_on_host(context, call);
}

exadet_status xd_has_shape_of_a(exadet_context *context, const xd_view_call *call)
{
    return xd_require_shape(context, &call->result, call->a.rows, call->a.columns);
}
