/* What the public operations share: their checks, their job, and the handing over of a result. */
#ifndef EXADET_CALL_H
#define EXADET_CALL_H

#include "host/base/arena.h"
#include "host/base/job.h"

/* Beside the needs of xd_require. */
enum {
    XD_NEEDS_MODULUS = 64,
    XD_NEEDS_PRIME = 128, /* if there is a modulus */
    XD_NEEDS_SECOND = 256,
    XD_MAY_GUESS = 512,     /* early termination applies; other operations are always proved */
    XD_TAKES_SPARSE = 1024, /* otherwise the body gets its matrices dense */
    XD_MAY_SAVE = 2048,     /* to a checkpoint, if there is no modulus */
};

/* Those of the tables for a system and for a rank, on which most operations rest. */
enum {
    XD_SOLVING_METHODS = 1U << XD_LIFTING | 1U << XD_ELIMINATION | 1U << XD_FRACTION_FREE,
    XD_SYSTEM_METHODS = XD_SOLVING_METHODS | 1U << XD_SPARSE
};

typedef struct xd_call xd_call;
typedef exadet_status xd_call_body(xd_job *job, xd_arena *arena, const xd_call *call,
                                   exadet_matrix **result);

/* What a call does if an operand has variables. */
typedef struct {
    xd_call_body *body;
    unsigned needs;                  /* beside the call's own */
    unsigned methods, field_methods; /* in place of the call's own */
} xd_symbolic_call;

struct xd_call {
    const char *name;
    xd_call_body *body;
    const exadet_matrix *a, *b;
    mpz_srcptr modulus;
    unsigned needs, methods; /* a bit for each method that can be asked for */
    const void *extra;
    const xd_symbolic_call *symbolic; /* or NULL */
};

/* symbolic_calls.c. The `extra` of a nullspace starts with a bool: whether it is the left one. */
extern const xd_symbolic_call XD_SYMBOLIC_CHARPOLY, XD_SYMBOLIC_ADJUGATE, XD_SYMBOLIC_PFAFFIAN,
    XD_SYMBOLIC_RANK, XD_SYMBOLIC_SOLVE, XD_SYMBOLIC_NULLSPACE, XD_FIELD_PRODUCT, XD_FIELD_ECHELON;

exadet_status xd_call_for_matrix(exadet_context *context, exadet_matrix **result,
                                 const xd_call *given);

/* A matrix of integers that is `multiple` times this one; or, with a modulus, congruent to it. */
exadet_status xd_call_operand(xd_arena *arena, const exadet_matrix **result, mpz_t multiple,
                              const exadet_matrix *matrix, mpz_srcptr modulus);

/* These refuse shapes that do not agree, and a modulus that is no prime. */
exadet_status xd_require_product(exadet_context *context, size_t a_rows, size_t a_cols,
                                 size_t b_rows, size_t b_cols);
/* One row with an entry for each equation is taken as a column. */
exadet_view xd_view_of_sides(exadet_view b, size_t equations);

exadet_status xd_require_sides_of(exadet_context *context, size_t order, size_t rows, size_t cols);
exadet_status xd_refuse_composite(exadet_context *context, const char *operation);

/* system_calls.c */

/* A view of right-hand sides for so many equations. A vector may be written as a row. */
exadet_status xd_as_sides(exadet_context *context, exadet_matrix *sides, const exadet_matrix *b,
                          size_t equations);

/* a^-1 b for the call's matrix and modulus. A b of NULL is the identity. */
exadet_status xd_solve_call(xd_job *job, xd_arena *arena, exadet_matrix **result,
                            const xd_call *call, const exadet_matrix *b);

/* Fails with EXADET_CAUSE_SINGULAR. Only a composite modulus needs the matrix. */
exadet_status xd_refuse_singular(xd_job *job, const exadet_matrix *matrix, mpz_srcptr modulus,
                                 bool has_sides);

/* For a body whose result is 1 x 1. */
exadet_status xd_call_for_integer(exadet_context *context, mpz_t result, const xd_call *call);

#endif
