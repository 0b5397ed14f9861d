/* The public calls over a ring, and the integers as one. */
#include <inttypes.h>

#include "host/arithmetic/rings/rings.h"

typedef struct {
    xd_ring_operation operation;
    void *result;
    const exadet_ring *ring;
    size_t order;
    const void *entries;
} ring_call;

static exadet_status ring_job(xd_job *job, void *arguments)
{
    XD_ARENA(arena, job->context);
    const ring_call *call = arguments;
    xd_algebra algebra;
    bool by_series = job->options->method == XD_DIVISION_FREE && call->operation == XD_RING_DET;
    job->context->report.method = xd_method_name(by_series ? XD_DIVISION_FREE : XD_BERKOWITZ);
    xd_stage(job, job->context->report.method);
    TRY(xd_new_algebra(job, &arena, &algebra, call->ring));
    TRY((by_series                        ? xd_division_free_det
         : call->operation == XD_RING_DET ? xd_berkowitz_det
         : call->operation == XD_RING_CHARPOLY
             ? xd_berkowitz_charpoly
             : xd_berkowitz_adjugate)(&algebra, call->result, call->entries, call->order));
    if (job->options->method != XD_AUTO)
        XD_DETAIL(job, "%" PRIu64 " ring operations", algebra.operations);
    return EXADET_OK;
}

static exadet_status call_ring(exadet_context *context, ring_call call)
{
    const exadet_ring *ring = call.ring;
    xd_method method = context->options.method;
    if (!ring || !ring->element_size || !ring->set_integer || !ring->add || !ring->subtract ||
        !ring->multiply)
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                       "the ring lacks its element size or an operation");
    if (call.order > XD_MAX_SIDE || (call.order && !call.entries) ||
        (!call.result && (call.order || call.operation != XD_RING_ADJUGATE)))
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                       "an array is NULL, or the order is past the limit");
    if (method != XD_AUTO && method != XD_BERKOWITZ &&
        (method != XD_DIVISION_FREE || call.operation != XD_RING_DET))
        return XD_FAIL(context, EXADET_ERROR_ARGUMENT,
                       "the method '%s' does not apply to this operation over a ring",
                       xd_method_name(method));
    return xd_run(context, ring_job, &call);
}

exadet_status exadet_ring_det(exadet_context *context, void *det, const exadet_ring *ring,
                              size_t order, const void *entries)
{
    return call_ring(context, (ring_call){XD_RING_DET, det, ring, order, entries});
}

exadet_status exadet_ring_charpoly(exadet_context *context, void *coefficients,
                                   const exadet_ring *ring, size_t order, const void *entries)
{
    return call_ring(context, (ring_call){XD_RING_CHARPOLY, coefficients, ring, order, entries});
}

exadet_status exadet_ring_adjugate(exadet_context *context, void *adjugate, const exadet_ring *ring,
                                   size_t order, const void *entries)
{
    return call_ring(context, (ring_call){XD_RING_ADJUGATE, adjugate, ring, order, entries});
}

/* The state is the modulus, or NULL. */
static int integer_init(void *modulus, void *x)
{
    (void)modulus;
    mpz_init(x);
    return 0;
}

static void integer_clear(void *modulus, void *x)
{
    (void)modulus;
    mpz_clear(x);
}

static int reduced(void *modulus, void *x)
{
    if (modulus)
        mpz_mod(x, x, modulus);
    return 0;
}

static int integer_set(void *modulus, void *x, long value)
{
    mpz_set_si(x, value);
    return reduced(modulus, x);
}

static int integer_add(void *modulus, void *x, const void *a, const void *b)
{
    mpz_add(x, a, b);
    return reduced(modulus, x);
}

static int integer_subtract(void *modulus, void *x, const void *a, const void *b)
{
    mpz_sub(x, a, b);
    return reduced(modulus, x);
}

static int integer_multiply(void *modulus, void *x, const void *a, const void *b)
{
    mpz_mul(x, a, b);
    return reduced(modulus, x);
}

exadet_status xd_integer_ring(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              xd_ring_operation operation, const exadet_matrix *matrix,
                              mpz_srcptr modulus)
{
    XD_ARENA(scratch, job->context);
    exadet_ring ring = {sizeof(mpz_t), (void *)modulus, integer_init,     integer_clear,
                        integer_set,   integer_add,     integer_subtract, integer_multiply};
    size_t n = matrix->rows, rows = operation == XD_RING_ADJUGATE ? n : 1;
    size_t cols = operation == XD_RING_DET ? 1 : n + (operation == XD_RING_CHARPOLY);
    mpz_ptr entries;
    TRY(xd_new_integers(&scratch, &entries, n * n + rows * cols));
    mpz_ptr found = entries + n * n;
    for (size_t at = 0; at < n * n; at++) {
        xd_view view;
        mpz_set(&entries[at], xd_entry(&view, matrix, at / n, at % n));
    }
    TRY(ring_job(job, &(ring_call){operation, found, &ring, n, entries}));
    TRY(xd_new_matrix(arena, result, rows, cols));
    for (size_t at = 0; at < rows * cols; at++)
        TRY(xd_set_entry(job->context, *result, at, &found[at]));
    return EXADET_OK;
}
