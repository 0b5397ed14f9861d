/* The rank of a direct sum is that of its blocks together. */
#include "host/arithmetic/integer/splitter.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/operations/rank/rank.h"
#include "host/runtime/report.h"

typedef struct {
    const exadet_matrix *matrix;
    xd_profile *profile;
} pivots;

static exadet_status add_part(xd_job *job, void *shared, const xd_split_part *part)
{
    XD_ARENA(arena, job->context);
    const exadet_matrix *block;
    const pivots *work = shared;
    xd_profile *profile = work->profile;
    xd_profile own = {part->row_count && part->col_count, &(size_t){0}, &(size_t){0}};
    if (part->row_count > 1 && part->col_count > 1) {
        TRY(xd_get_part(&arena, &block, work->matrix, part));
        TRY(xd_profile_of_block(job, &arena, &own, block));
    }
    for (size_t k = 0; k < own.rank; k++, profile->rank++) {
        profile->rows[profile->rank] = part->rows[own.rows[k]];
        profile->cols[profile->rank] = part->cols[own.cols[k]];
    }
    return EXADET_OK;
}

exadet_status xd_prove_profile(xd_job *job, xd_arena *arena, xd_profile *profile,
                               const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    xd_split sum;
    if (job->options->method != XD_AUTO)
        return xd_profile_of_block(job, arena, profile, matrix);
    xd_stage(job, "structure");
    xd_report_method(job, XD_ELIMINATION);
    TRY(xd_split_matrix(job, &scratch, &sum, matrix, XD_DIRECT_SUM));
    *profile = (xd_profile){0};
    TRY(XD_NEW(arena, &profile->rows, matrix->rows));
    TRY(XD_NEW(arena, &profile->cols, matrix->cols));
    TRY(xd_visit_parts(job, &sum, add_part, &(pivots){matrix, profile}));
    xd_complete_list(profile->rows, profile->rank, matrix->rows);
    xd_complete_list(profile->cols, profile->rank, matrix->cols);
    return EXADET_OK;
}
