/* The choice of an algorithm over a ring, and the integers as one such ring. */
#include <inttypes.h>

#include "host/arithmetic/rings/rings.h"
#include "host/base/matrix.h"
#include "host/runtime/report.h"

exadet_status xd_run_in_ring(xd_job *job, void *arguments)
{
    XD_ARENA(arena, job->context);
    const xd_ring_call *call = arguments;
    xd_algebra algebra;
    bool by_series = job->options->method == XD_DIVISION_FREE && call->operation == XD_RING_DET;
    xd_method method = by_series ? XD_DIVISION_FREE : XD_BERKOWITZ;
    xd_report_method(job, method);
    xd_stage(job, XD_METHOD_NAMES[method]);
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
    exadet_ring ring = {.element_size = sizeof(mpz_t),
                        .state = (void *)modulus,
                        .init = integer_init,
                        .clear = integer_clear,
                        .set_integer = integer_set,
                        .add = integer_add,
                        .subtract = integer_subtract,
                        .multiply = integer_multiply};
    size_t n = matrix->rows, rows = operation == XD_RING_ADJUGATE ? n : 1;
    size_t cols = operation == XD_RING_DET ? 1 : n + (operation == XD_RING_CHARPOLY);
    mpz_ptr entries;
    TRY(xd_new_integers(&scratch, &entries, n * n + rows * cols));
    mpz_ptr found = entries + n * n;
    for (size_t at = 0; at < n * n; at++) {
        xd_view view;
        mpz_set(&entries[at], xd_entry(&view, matrix, at / n, at % n));
    }
    TRY(xd_run_in_ring(job, &(xd_ring_call){.operation = operation,
                                            .result = found,
                                            .ring = &ring,
                                            .order = n,
                                            .entries = entries}));
    TRY(xd_new_matrix(arena, result, rows, cols));
    for (size_t at = 0; at < rows * cols; at++)
        TRY(xd_set_entry(job->context, *result, at, &found[at]));
    return EXADET_OK;
}

exadet_status xd_integer_ring_det(xd_job *job, mpz_t det, const exadet_matrix *matrix,
                                  mpz_srcptr modulus)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *result;
    xd_view view;
    TRY(xd_integer_ring(job, &arena, &result, XD_RING_DET, matrix, modulus));
    mpz_set(det, xd_entry(&view, result, 0, 0));
    return EXADET_OK;
}
