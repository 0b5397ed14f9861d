/* A determinant is linear in each column, so a few wide ones need not lengthen all the work.
 *
 * Let B be A with short random columns in place of the wide ones W. Then B^-1 A differs from the
 * identity only in those columns, so det A = det B det(Y^T W), where Y^T is their rows of B^-1. */
#include <math.h>

#include "host/algorithms/lifting/solve_by_lifting.h"
#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/arithmetic/integer/bareiss.h"
#include "host/arithmetic/integer/wide_lines.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/base/random.h"
#include "host/base/sparse.h"
#include "host/base/transform.h"
#include "host/operations/det/det.h"
#include "host/operations/det/det_methods.h"
#include "host/operations/mul/mul.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum { RANDOM_BITS = 6 };

/* The matrix is taken by rows or by columns, whichever has fewer that are wide. */
typedef struct {
    size_t count, *lines;
    exadet_matrix *short_rows; /* B^T */
    exadet_matrix *wide_rows;  /* W^T */
    xd_norms norms;            /* of B */
    xd_block_plan blocks;      /* for Y; of infinite time if one column at a time is faster */
    mpz_ptr det;
    bool *is_answered;
} parts;

static exadet_status take_apart(xd_job *job, xd_arena *arena, parts *found,
                                const exadet_matrix *matrix, bool by_columns)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows;
    exadet_matrix *rows;
    TRY(by_columns ? xd_new_transpose(&scratch, &rows, matrix)
                   : xd_new_submatrix(&scratch, &rows, matrix, NULL, n, NULL, n));
    TRY(xd_new_submatrix(arena, &found->wide_rows, rows, found->lines, found->count, NULL, n));
    for (size_t at = 0; at < found->count * n; at++)
        TRY(xd_set_values(job->context, rows, found->lines[at / n] * n + at % n, 1,
                          &(int64_t){xd_random_nonzero(&job->random, RANDOM_BITS)}));
    return xd_new_submatrix(arena, &found->short_rows, rows, NULL, n, NULL, n);
}

static exadet_status seconds_apart(xd_job *job, double *seconds, parts *found, double entry_bits)
{
    size_t order = found->short_rows->rows;
    double apart, k = (double)found->count, n = (double)order;
    TRY(xd_measure(job->context, &found->norms, found->short_rows));
    TRY(xd_dense_det_seconds(job, &apart, found->short_rows, &found->norms));
    double minor_bits = found->norms.nonzero_hadamard,
           singly = xd_solve_dixon_seconds(job, order, found->count, found->norms.entry);
    found->blocks = xd_plan_block_solve(job, order, found->count, found->norms.entry, 1, NULL);
    if (singly < found->blocks.seconds || !xd_fits(job->context, found->blocks.bytes))
        found->blocks.seconds = INFINITY;
    apart += fmin(singly, found->blocks.seconds) +
             k * k * n * xd_product_seconds(job, entry_bits, minor_bits) +
             xd_bareiss_seconds(job, k * k * k / 3, k * (entry_bits + minor_bits));
    *seconds = xd_route_seconds(job, XD_BY_WIDE_LINES, apart);
    return EXADET_OK;
}

/* *y is NULL if B is singular, or the primes were unlucky. */
static exadet_status find_rows(xd_job *job, xd_arena *arena, exadet_matrix **y,
                               mpz_ptr denominators, const parts *found)
{
    size_t n = found->short_rows->rows, k = found->count;
    exadet_matrix *units;
    xd_outcome outcome;
    TRY(xd_new_matrix(arena, &units, n, k));
    for (size_t j = 0; j < k; j++)
        TRY(xd_set_values(job->context, units, found->lines[j] * k + j, 1, &(int64_t){1}));
    if (found->blocks.seconds == INFINITY)
        return xd_solve_dixon(job, arena, y, denominators, found->short_rows, units, &found->norms,
                              &outcome);
    return xd_solve_block_dixon(job, arena, y, denominators,
                                (xd_block_system){.a = found->short_rows,
                                                  .b = units,
                                                  .norms = &found->norms,
                                                  .plan = found->blocks,
                                                  .most_steps = INFINITY},
                                &outcome);
}

/* Sets *is_answered, unless Y is not found. B's determinant comes last, for the report. */
static exadet_status join_parts(xd_job *job, void *self)
{
    const parts *found = self;
    mpz_ptr det = found->det;
    XD_ARENA(arena, job->context);
    size_t k = found->count;
    exadet_matrix *y, *small;
    mpz_ptr denominators;
    TRY(xd_new_integers(&arena, &denominators, k + 1));
    double begun = xd_begin_part(job, 0.6);
    TRY(find_rows(job, &arena, &y, denominators, found));
    if (y) {
        TRY(xd_new_product(job, &arena, &small, NULL, found->wide_rows, y));
        TRY(xd_det(job, small, &denominators[k]));
    }
    xd_end_part(job, begun);
    if (!(*found->is_answered = y))
        return EXADET_OK;
    TRY(xd_det(job, found->short_rows, det));
    mpz_mul(det, det, &denominators[k]);
    for (size_t j = 0; j < k; j++)
        mpz_divexact(det, det, &denominators[j]);
    return EXADET_OK;
}

/* A checkpoint has no place for the parts, so they count against its interval. */
static exadet_status try_apart(xd_job *job, mpz_t det, bool *is_answered,
                               const exadet_matrix *matrix, const xd_norms *norms)
{
    XD_ARENA(arena, job->context);
    parts found;
    double direct, apart;
    xd_wide_lines wide;
    double n = (double)matrix->rows, bits = fmax(norms->hadamard, 0);
    bool is_even = bits > 0.75 * n * norms->entry; /* so most lines are wide */
    if (is_even || xd_det_by_lu_seconds(job, matrix->rows, bits / n, (size_t)(bits / 24) + 1) <
                       job->tuning->planning_seconds)
        return EXADET_OK;
    TRY(xd_find_wide_lines(&arena, &wide, matrix));
    if (wide.count == 0)
        return EXADET_OK;
    found = (parts){wide.count, wide.lines};
    TRY(xd_dense_det_seconds(job, &direct, matrix, norms));
    if (direct < 2 * job->tuning->planning_seconds)
        return EXADET_OK;
    TRY(take_apart(job, &arena, &found, matrix, wide.are_columns));
    TRY(seconds_apart(job, &apart, &found, norms->entry));
    if (apart >= direct || !xd_may_go_unsaved(job, apart))
        return EXADET_OK;
    xd_take_route(job, XD_BY_WIDE_LINES);
    XD_DETAIL(job, "structure: %zu wide %s are taken apart", found.count,
              wide.are_columns ? "columns" : "rows");
    found.det = det;
    found.is_answered = is_answered;
    return xd_run_unsaved(job, join_parts, &found);
}

exadet_status xd_det_wide_lines(xd_job *job, void *self, bool *is_answered)
{
    xd_det_problem *problem = self;
    xd_norms norms;
    if (!xd_is_left_to_us(job->options) || !problem->matrix->pool_used ||
        problem->matrix->rows < job->tuning->structure_order / 3)
        return EXADET_OK;
    TRY(xd_as_dense(problem->arena, &problem->matrix, problem->matrix));
    if (!xd_fits(job->context, 8 * (double)xd_matrix_bytes(problem->matrix)))
        return EXADET_OK;
    TRY(xd_measure(job->context, &norms, problem->matrix));
    return try_apart(job, problem->det, is_answered, problem->matrix, &norms);
}
