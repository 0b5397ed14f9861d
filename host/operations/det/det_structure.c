/* What can be had before any arithmetic: diagonal blocks, and the contents of rows and columns. */
#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/arithmetic/integer/block_triangular.h"
#include "host/base/budget.h"
#include "host/base/matrix.h"
#include "host/operations/det/det.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* Stops at the first 1, which nearly always comes within three entries. */
static void find_content(mpz_t content, const exadet_matrix *matrix, size_t first, size_t step)
{
    mpz_set_ui(content, 0);
    for (size_t k = 0; k < matrix->rows && mpz_cmp_ui(content, 1) != 0; k++) {
        xd_view view;
        int64_t cell = xd_cell(matrix, first + k * step);
        if (cell)
            mpz_gcd(content, content, xd_view_cell(&view, matrix, cell));
    }
}

/* Contents only save time, so their two copies must leave room for an elimination. */
static exadet_status copy_if_it_fits(xd_job *job, xd_arena *arena, exadet_matrix **copy,
                                     const exadet_matrix *matrix)
{
    xd_norms norms;
    TRY(xd_measure(job->context, &norms, matrix));
    if (!xd_fits(job->context,
                 2 * (double)xd_matrix_bytes(matrix) +
                     xd_det_by_lu_bytes(job, matrix, norms.entry, norms.nonzero_hadamard)))
        return EXADET_OK;
    return xd_new_submatrix(arena, copy, matrix, NULL, matrix->rows, NULL, matrix->rows);
}

/* Divides the rows, or the columns, by their contents, and multiplies `factor` by them. The matrix
 * is copied into *own before its first change. */
static exadet_status remove_contents(xd_job *job, xd_arena *arena, const exadet_matrix **matrix,
                                     exadet_matrix **own, bool by_columns, mpz_t factor)
{
    size_t n = (*matrix)->rows, step = by_columns ? n : 1;
    mpz_ptr content;
    TRY(xd_new_integers(arena, &content, 2));
    mpz_ptr quotient = content + 1;
    for (size_t line = 0; line < n; line++) {
        size_t first = by_columns ? line : line * n;
        find_content(content, *matrix, first, step);
        if (mpz_cmp_ui(content, 1) <= 0)
            continue;
        if (!*own)
            TRY(copy_if_it_fits(job, arena, own, *matrix));
        if (!*own)
            break;
        *matrix = *own;
        mpz_mul(factor, factor, content);
        for (size_t at = first; at < first + n * step; at += step) {
            xd_view view;
            if (xd_cell(*own, at) == 0)
                continue;
            mpz_divexact(quotient, xd_view_cell(&view, *own, xd_cell(*own, at)), content);
            TRY(xd_set_entry(arena->context, *own, at, quotient));
        }
    }
    return EXADET_OK;
}

/* Small matrices of small entries are done before a search would be. */
static bool is_worth_a_search(const xd_job *job, const exadet_matrix *matrix)
{
    return matrix->rows >= job->tuning->structure_order / (matrix->pool_used ? 3 : 1);
}

static exadet_status multiply_by_block(xd_job *job, const exadet_matrix *matrix, mpz_t det)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *own = NULL;
    mpz_ptr part;
    TRY(xd_new_integers(&arena, &part, 1));
    if (is_worth_a_search(job, matrix)) {
        xd_stage(job, "structure");
        TRY(remove_contents(job, &arena, &matrix, &own, false, det));
        TRY(remove_contents(job, &arena, &matrix, &own, true, det));
    }
    if (own) /* a copy has cells no wider than its entries need */
        TRY(xd_new_submatrix(&arena, &own, matrix, NULL, matrix->rows, NULL, matrix->rows));
    TRY(xd_plan_det(job, own ? own : matrix, part, NULL));
    mpz_mul(det, det, part);
    return EXADET_OK;
}

static exadet_status multiply_by_part(xd_job *job, const exadet_matrix *matrix,
                                      const xd_blocks *blocks, size_t block, mpz_t det, mpz_t spare)
{
    XD_ARENA(arena, job->context);
    size_t first = blocks->starts[block], order = blocks->starts[block + 1] - first;
    exadet_matrix *part;
    TRY(xd_new_submatrix(&arena, &part, matrix, blocks->rows + first, order, blocks->cols + first,
                         order));
    job->block_position = 1 + blocks->rows[first];
    if (!xd_tiny_det(job->context, part, spare))
        return multiply_by_block(job, part, det);
    mpz_mul(det, det, spare);
    return EXADET_OK;
}

exadet_status xd_structured_det(xd_job *job, const exadet_matrix *matrix, mpz_t det)
{
    XD_ARENA(arena, job->context);
    xd_blocks blocks = {.count = 1, .sign = 1};
    xd_report_method(job, XD_STRUCTURE);
    if (is_worth_a_search(job, matrix) || (matrix->pool_used && matrix->rows > 1)) {
        xd_stage(job, "structure");
        TRY(xd_block_triangular_form(&arena, &blocks, matrix, false));
    }
    mpz_set_si(det, blocks.sign);
    if (blocks.count == 1)
        return blocks.sign ? multiply_by_block(job, matrix, det) : EXADET_OK;

    /* The largest goes last: a zero may spare it, and the report is then about it. */
    size_t largest = 0, *starts = blocks.starts;
    mpz_ptr spare;
    TRY(xd_new_integers(&arena, &spare, 1));
    for (size_t b = 1; b < blocks.count; b++)
        if (starts[b + 1] - starts[b] > starts[largest + 1] - starts[largest])
            largest = b;
    XD_DETAIL(job, "structure: %zu diagonal blocks, the largest of order %zu", blocks.count,
              starts[largest + 1] - starts[largest]);
    double left = xd_work_of_blocks(&blocks, 0, blocks.count);
    for (size_t b = 1; b <= blocks.count && mpz_sgn(det); b++) {
        size_t block = (largest + b) % blocks.count;
        double work = xd_work_of_blocks(&blocks, block, 1), begun = xd_begin_part(job, work / left);
        TRY(multiply_by_part(job, matrix, &blocks, block, det, spare));
        xd_end_part(job, begun);
        left -= work;
    }
    return EXADET_OK;
}
