/* The form of a direct sum has the rows of its blocks' forms, in the order of their pivots. A
 * block's content multiplies its form. */
#include "host/arithmetic/integer/contents.h"
#include "host/arithmetic/integer/splitter.h"
#include "host/base/matrix.h"
#include "host/operations/hermite/hermite.h"
#include "host/runtime/report.h"

static exadet_status of_summand(xd_job *job, xd_arena *arena, xd_hermite *found,
                                const exadet_matrix *matrix, const xd_split_part *part,
                                bool with_left)
{
    XD_ARENA(scratch, job->context);
    const exadet_matrix *block;
    mpz_ptr content;
    *found = (xd_hermite){0};
    if (part->row_count == 0)
        return EXADET_OK;
    TRY(xd_get_part(&scratch, &block, matrix, part));
    TRY(xd_new_integers(&scratch, &content, 1));
    TRY(xd_remove_content(&scratch, &block, content));
    TRY(xd_plan_hermite(job, arena, found, block, with_left));
    return mpz_cmp_ui(content, 1) > 0
               ? xd_new_multiple(arena, &found->form, found->form, content, NULL)
               : EXADET_OK;
}

typedef struct {
    xd_arena *arena;
    const exadet_matrix *matrix;
    bool with_left;
    xd_split sum;
    xd_hermite *forms; /* one for each part */
} summands;

static exadet_status add_part(xd_job *job, void *shared, const xd_split_part *part)
{
    const summands *work = shared;
    return of_summand(job, work->arena, &work->forms[part - work->sum.parts], work->matrix, part,
                      work->with_left);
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
                                xd_split sum, const xd_hermite *parts, bool with_left)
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
    summands work = {&scratch, matrix, with_left};
    xd_stage(job, "structure");
    xd_report_method(job, XD_STRUCTURE);
    TRY(xd_split_matrix(job, &scratch, &work.sum, matrix, XD_DIRECT_SUM));
    if (work.sum.count == 1 && matrix->rows > 0)
        return of_summand(job, arena, found, matrix, work.sum.parts, with_left);
    TRY(XD_NEW(&scratch, &work.forms, work.sum.count));
    TRY(xd_visit_parts(job, &work.sum, add_part, &work));
    *found = (xd_hermite){0};
    return join_forms(arena, found, matrix, work.sum, work.forms, with_left);
}
