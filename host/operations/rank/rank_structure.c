/* The rank of a direct sum is that of its blocks together. */
#include "host/arithmetic/integer/direct_sum.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/operations/rank/rank.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

static exadet_status add_summand(xd_job *job, xd_profile *profile, const exadet_matrix *matrix,
                                 xd_summand part)
{
    XD_ARENA(arena, job->context);
    const exadet_matrix *block;
    xd_profile own = {1, &(size_t){0}, &(size_t){0}};
    if (part.row_count > 1 && part.col_count > 1) {
        TRY(xd_get_summand(&arena, &block, matrix, part));
        TRY(xd_profile_of_block(job, &arena, &own, block));
    }
    for (size_t k = 0; k < own.rank; k++, profile->rank++) {
        profile->rows[profile->rank] = part.rows[own.rows[k]];
        profile->cols[profile->rank] = part.cols[own.cols[k]];
    }
    return EXADET_OK;
}

exadet_status xd_prove_profile(xd_job *job, xd_arena *arena, xd_profile *profile,
                               const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    xd_direct_sum sum;
    if (job->options->method != XD_AUTO)
        return xd_profile_of_block(job, arena, profile, matrix);
    xd_stage(job, "structure");
    xd_report_method(job, XD_ELIMINATION);
    TRY(xd_find_summands(job, &scratch, &sum, matrix, false));
    *profile = (xd_profile){0};
    TRY(XD_NEW(arena, &profile->rows, matrix->rows));
    TRY(XD_NEW(arena, &profile->cols, matrix->cols));
    for (size_t i = 0, left = matrix->rows; i < sum.count; left -= sum.parts[i++].row_count) {
        if (sum.parts[i].row_count == 0 || sum.parts[i].col_count == 0)
            continue;
        double begun = xd_begin_part(job, (double)sum.parts[i].row_count / (double)left);
        TRY(add_summand(job, profile, matrix, sum.parts[i]));
        xd_end_part(job, begun);
    }
    xd_complete_list(profile->rows, profile->rank, matrix->rows);
    xd_complete_list(profile->cols, profile->rank, matrix->cols);
    return EXADET_OK;
}
