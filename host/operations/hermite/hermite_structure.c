/* The form of a direct sum has the rows of its blocks' forms, in the order of their pivots. A
 * block's content multiplies its form. */
#include "host/arithmetic/integer/contents.h"
#include "host/arithmetic/integer/direct_sum.h"
#include "host/base/matrix.h"
#include "host/operations/hermite/hermite.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* A single row is its own form, up to its sign. */
static exadet_status of_row(xd_arena *arena, xd_hermite *found, const exadet_matrix *row)
{
    size_t pivot = 0;
    xd_view view;
    mpz_ptr sign;
    while (pivot < row->cols && xd_cell(row, pivot) == 0)
        pivot++;
    *found = (xd_hermite){.rank = pivot < row->cols};
    TRY(XD_NEW(arena, &found->pivots, 1));
    *found->pivots = pivot;
    TRY(xd_new_integers(arena, &sign, 1));
    mpz_set_si(sign, found->rank ? mpz_sgn(xd_entry(&view, row, 0, pivot)) : 1);
    TRY(xd_new_matrix_of(arena, &found->left, sign, 1, 1));
    return xd_new_multiple(arena, &found->form, row, sign, NULL);
}

static exadet_status of_summand(xd_job *job, xd_arena *arena, xd_hermite *found,
                                const exadet_matrix *matrix, xd_summand part, bool with_left)
{
    XD_ARENA(scratch, job->context);
    const exadet_matrix *block;
    mpz_ptr content;
    *found = (xd_hermite){0};
    if (part.row_count == 0)
        return EXADET_OK;
    TRY(xd_get_summand(&scratch, &block, matrix, part));
    if (part.row_count == 1)
        return of_row(arena, found, block);
    bool is_free = !with_left && xd_is_left_to_us(job->options);
    if (is_free && xd_classical_hermite_pays(job, block)) /* its own gcds find the content */
        return xd_classical_hermite(job, arena, found, block);
    TRY(xd_new_integers(&scratch, &content, 1));
    TRY(xd_remove_content(&scratch, &block, content));
    TRY(is_free && mpz_cmp_ui(content, 1) > 0 && xd_classical_hermite_pays(job, block)
            ? xd_classical_hermite(job, arena, found, block)
            : xd_hermite_of_block(job, arena, found, block, with_left));
    return mpz_cmp_ui(content, 1) > 0
               ? xd_new_multiple(arena, &found->form, found->form, content, NULL)
               : EXADET_OK;
}

static exadet_status scatter_row(exadet_context *context, exadet_matrix *to, size_t row,
                                 const size_t *cols, const exadet_matrix *from, size_t from_row)
{
    for (size_t j = 0; j < from->cols; j++) {
        xd_view view;
        if (mpz_sgn(xd_entry(&view, from, from_row, j)))
            TRY(xd_set_entry(context, to, row * to->cols + cols[j], view.value));
    }
    return EXADET_OK;
}

static exadet_status join_forms(xd_arena *arena, xd_hermite *found, const exadet_matrix *matrix,
                                xd_direct_sum sum, const xd_hermite *parts, bool with_left)
{
    size_t *places; /* the row of the pivot in each column */
    TRY(XD_NEW(arena, &found->pivots, matrix->cols));
    TRY(XD_NEW(arena, &places, matrix->cols));
    for (size_t b = 0; b < sum.count; b++)
        for (size_t i = 0; i < parts[b].rank; i++)
            found->pivots[found->rank++] = sum.parts[b].cols[parts[b].pivots[i]];
    xd_complete_list(found->pivots, found->rank, matrix->cols);
    for (size_t i = 0; i < found->rank; i++)
        places[found->pivots[i]] = i;
    TRY(xd_new_matrix(arena, &found->form, matrix->rows, matrix->cols));
    if (with_left)
        TRY(xd_new_matrix(arena, &found->left, matrix->rows, matrix->rows));
    for (size_t b = 0, zero_row = found->rank; b < sum.count; b++)
        for (size_t i = 0; i < sum.parts[b].row_count; i++) {
            size_t row =
                i < parts[b].rank ? places[sum.parts[b].cols[parts[b].pivots[i]]] : zero_row++;
            TRY(scatter_row(arena->context, found->form, row, sum.parts[b].cols, parts[b].form, i));
            if (with_left)
                TRY(scatter_row(arena->context, found->left, row, sum.parts[b].rows, parts[b].left,
                                i));
        }
    return EXADET_OK;
}

exadet_status xd_find_hermite(xd_job *job, xd_arena *arena, xd_hermite *found,
                              const exadet_matrix *matrix, bool with_left)
{
    XD_ARENA(scratch, job->context);
    xd_direct_sum sum;
    xd_hermite *parts;
    xd_stage(job, "structure");
    xd_report_method(job, XD_STRUCTURE);
    TRY(xd_find_summands(job, &scratch, &sum, matrix, false));
    if (sum.count == 1 && matrix->rows > 0)
        return of_summand(job, arena, found, matrix, *sum.parts, with_left);
    TRY(XD_NEW(&scratch, &parts, sum.count));
    for (size_t i = 0, left = matrix->rows; i < sum.count; left -= sum.parts[i++].row_count) {
        double begun = xd_begin_part(job, (double)sum.parts[i].row_count / (double)xd_max(left, 1));
        TRY(of_summand(job, &scratch, &parts[i], matrix, sum.parts[i], with_left));
        xd_end_part(job, begun);
    }
    *found = (xd_hermite){0};
    return join_forms(arena, found, matrix, sum, parts, with_left);
}
