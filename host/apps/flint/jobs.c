/* What exadet computes for each of FLINT's functions. */
#include "host/apps/flint/engine.h"

#define TRY(call)                                                                                  \
    do {                                                                                           \
        exadet_status tried = (call);                                                              \
        if (tried != EXADET_OK)                                                                    \
            return tried;                                                                          \
    } while (0)

static exadet_status new_result(flint_copy *copy, exadet_type type, size_t rows, size_t cols)
{
    return new_copy(copy, type, rows, cols) ? EXADET_OK : EXADET_ERROR_MEMORY;
}

static exadet_status compute_modulo(exadet_context *context, flint_job *job)
{
    flint_operation operation = job->function->operation;
    exadet_view a = job->operands[0].view, b = job->operands[1].view, *x = &job->results[0].view;
    bool is_polynomial = operation == FLINT_CHARPOLY || operation == FLINT_MINPOLY;
    uint64_t p = job->modulus;
    if (operation == FLINT_RANK)
        return exadet_view_rank(context, &job->size, a, p, 1);
    TRY(new_result(job->results, EXADET_UINT64,
                   is_polynomial || operation == FLINT_DET ? 1 : a.rows,
                   operation == FLINT_DET ? 1
                   : b.data               ? b.columns
                                          : a.columns + is_polynomial));
    job->size = a.rows;
    switch (operation) {
    case FLINT_DET:
        return exadet_view_det(context, *x, a, p, 1);
    case FLINT_MUL:
        return exadet_view_mul(context, *x, a, b, p, 1);
    case FLINT_SOLVE:
        return exadet_view_solve(context, *x, a, b, p, 1);
    case FLINT_INVERSE:
        return exadet_view_inverse(context, *x, a, p, 1);
    case FLINT_RREF:
        return exadet_view_rref(context, *x, &job->size, a, p, 1);
    case FLINT_CHARPOLY:
        return exadet_view_charpoly(context, *x, a, p, 1);
    default:
        return exadet_view_minpoly(context, *x, &job->size, a, p, 1);
    }
}

/* The operands and the results, as the library holds them. */
typedef struct {
    exadet_matrix *given[2], *found[2];
} matrices;

/* The transform is FLINT's only where there is no other: for a square matrix of full rank. */
static exadet_status find_transform(exadet_context *context, matrices *held)
{
    size_t rank;
    TRY(exadet_rank(context, &rank, held->given[0], NULL));
    return rank < exadet_matrix_rows(held->given[0])
               ? EXADET_ERROR_INPUT
               : exadet_hermite(context, &held->found[0], &held->found[1], held->given[0]);
}

/* Up to this rank, the denominator of FLINT's echelon form is a minor of its own choice. */
enum { FRACTION_FREE_RANK = 15 };

static exadet_status find_form(exadet_context *context, flint_job *job, matrices *held)
{
    size_t rows = exadet_matrix_rows(held->given[0]), cols = exadet_matrix_columns(held->given[0]);
    TRY(exadet_rref(context, held->found, held->given[0], NULL));
    while (job->size < rows && exadet_matrix_next_nonzero(held->found[0], job->size, 0) < cols)
        job->size++;
    return job->function->result == FMPZ && job->size <= FRACTION_FREE_RANK && job->size < cols
               ? EXADET_ERROR_INPUT
               : EXADET_OK;
}

static exadet_status find_matrices(exadet_context *context, flint_job *job, matrices *held)
{
    const exadet_matrix *a = held->given[0], *b = held->given[1];
    switch (job->function->operation) {
    case FLINT_DET:
        TRY(new_result(job->results, EXADET_MPZ, 1, 1));
        return exadet_det(context, job->results[0].view.data, a);
    case FLINT_RANK:
        return exadet_rank(context, &job->size, a, NULL);
    case FLINT_MUL:
        return exadet_mul(context, held->found, a, b, NULL);
    case FLINT_SOLVE:
        return exadet_solve(context, held->found, a, b, NULL);
    case FLINT_RREF:
        return find_form(context, job, held);
    case FLINT_CHARPOLY:
        return exadet_charpoly(context, held->found, a, NULL);
    case FLINT_MINPOLY:
        return exadet_minpoly(context, held->found, a, NULL);
    case FLINT_HERMITE:
        return exadet_hermite(context, held->found, NULL, a);
    case FLINT_TRANSFORM:
        return find_transform(context, held);
    default:
        return exadet_smith(context, held->found, a);
    }
}

/* In words if they hold it, as those are far quicker to hand over. */
static exadet_status export_result(exadet_context *context, flint_copy *copy, mpz_ptr denominator,
                                   const exadet_matrix *matrix, flint_type type)
{
    size_t rows = exadet_matrix_rows(matrix), cols = exadet_matrix_columns(matrix);
    if (exadet_matrix_kind(matrix) == EXADET_INTEGERS) {
        TRY(new_result(copy, EXADET_INT64, rows, cols));
        exadet_status status = exadet_matrix_export(context, copy->view, denominator, matrix);
        if (status == EXADET_OK || exadet_last_cause(context) != EXADET_CAUSE_OVERFLOW)
            return status;
        free_copy(copy);
    }
    TRY(new_result(copy, type == FMPQ ? EXADET_MPQ : EXADET_MPZ, rows, cols));
    return exadet_matrix_export(context, copy->view, denominator, matrix);
}

static exadet_status compute_exactly(exadet_context *context, flint_job *job, matrices *held)
{
    const flint_function *function = job->function;
    for (size_t k = 0; k < 2 && job->operands[k].view.data; k++) {
        exadet_view view = job->operands[k].view;
        TRY(exadet_matrix_from_array(context, &held->given[k], view.rows, view.columns, view.type,
                                     view.data, view.row_stride, 1));
        free_copy(&job->operands[k]);
    }
    TRY(find_matrices(context, job, held));
    if (function->place == 2 && !held->found[1])
        TRY(new_result(&job->results[1], EXADET_MPZ, 1, 1));
    for (size_t k = 0; k < 2 && held->found[k]; k++)
        TRY(export_result(context, &job->results[k],
                          held->found[1] ? NULL : job->results[1].view.data, held->found[k],
                          function->result));
    return EXADET_OK;
}

exadet_status compute_job(exadet_context *context, flint_job *job)
{
    if (job->modulus)
        return compute_modulo(context, job);
    matrices held = {0};
    exadet_status status = compute_exactly(context, job, &held);
    for (size_t k = 0; k < 2; k++) {
        exadet_matrix_destroy(held.given[k]);
        exadet_matrix_destroy(held.found[k]);
        if (status == EXADET_OK && !pack_copy(&job->results[k]))
            status = EXADET_ERROR_MEMORY;
    }
    if (status != EXADET_OK)
        free_copies(job);
    return status;
}
