/* What the public operations share: their checks, their job, and the handing over of a result. */
#ifndef EXADET_CALL_H
#define EXADET_CALL_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* Beside the needs of xd_require. */
enum {
    XD_NEEDS_MODULUS = 16,
    XD_NEEDS_PRIME = 32, /* if there is a modulus */
    XD_NEEDS_SECOND = 64,
    XD_MAY_GUESS = 128,    /* early termination applies; other operations are always proved */
    XD_TAKES_SPARSE = 256, /* for `a`; otherwise the body gets it dense */
    XD_MAY_SAVE = 512,     /* to a checkpoint, if there is no modulus */
};

/* Those of the tables for a system and for a rank, on which most operations rest. */
enum { XD_SOLVING_METHODS = 1U << XD_LIFTING | 1U << XD_ELIMINATION | 1U << XD_FRACTION_FREE };

typedef struct xd_call {
    const char *name;
    exadet_status (*body)(xd_job *job, xd_arena *arena, const struct xd_call *call,
                          exadet_matrix **result);
    const exadet_matrix *a, *b;
    mpz_srcptr modulus;
    unsigned needs, methods; /* a bit for each method that can be asked for */
    const void *extra;
} xd_call;

exadet_status xd_call_for_matrix(exadet_context *context, exadet_matrix **result,
                                 const xd_call *call);

/* A matrix of integers that is `multiple` times this one; or, with a modulus, congruent to it. */
exadet_status xd_call_operand(xd_arena *arena, const exadet_matrix **result, mpz_t multiple,
                              const exadet_matrix *matrix, mpz_srcptr modulus);

/* For a body whose result is 1 x 1. */
exadet_status xd_call_for_integer(exadet_context *context, mpz_t result, const xd_call *call);

#endif
