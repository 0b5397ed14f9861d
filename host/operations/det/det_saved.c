/* A determinant's facts in a checkpoint: its bounds, a divisor and the answer. Residues, lifting
 * and block Krylov keep their own. */
#include <math.h>
#include <string.h>

#include "host/algorithms/multimodular/lu_multimodular.h"
#include "host/base/transform.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/checkpoint.h"
#include "host/runtime/report.h"

void xd_keep_bounds(xd_job *job, const xd_det_problem *problem)
{
    XD_KEEP(job, ((xd_key){XD_BOUNDS, job->subject}),
            {&problem->residues.shape.bits, sizeof(double)},
            {&problem->adjugate_bits, sizeof(double)});
}

void xd_keep_divisor(xd_job *job, const xd_det_problem *problem)
{
    XD_KEEP(job, ((xd_key){XD_DIVISOR, job->subject}),
            {&(uint64_t){problem->probe}, sizeof(uint64_t)},
            XD_INTEGER_PIECES(problem->residues.divisor));
}

static exadet_status recall_facts(xd_job *job, xd_det_problem *problem, xd_recalled *found)
{
    xd_residues *residues = &problem->residues;
    xd_record bounds = xd_find_record(job, (xd_key){XD_BOUNDS, job->subject});
    xd_record divisor = xd_find_record(job, (xd_key){XD_DIVISOR, job->subject});
    problem->lifting =
        xd_find_record(job, (xd_key){XD_LIFTED, job->subject}).left  ? XD_BEGUN_BY_SWEEPS
        : xd_find_record(job, (xd_key){XD_BLOCK, job->subject}).left ? XD_BEGUN_IN_BLOCKS
                                                                     : XD_NOT_BEGUN;
    bool krylov = xd_find_record(job, (xd_key){XD_DRAW, job->subject}).left;
    *found = (xd_recalled){.has_divisor = divisor.left};
    found->under_way = krylov                                    ? XD_KRYLOV
                       : problem->lifting && !found->has_divisor ? XD_LIFTING
                                                                 : XD_AUTO;
    if ((problem->tightened = bounds.left)) {
        double bits[2];
        TRY(xd_read_record(&bounds, bits, sizeof bits));
        TRY(xd_require_sound(&bounds, bits[0] >= 0 && isfinite(bits[0] + bits[1])));
        residues->shape.bits = fmin(residues->shape.bits, bits[0]);
        problem->adjugate_bits = fmin(problem->adjugate_bits, bits[1]);
    }
    if (found->has_divisor) {
        uint64_t probe;
        TRY(xd_read_record(&divisor, &probe, sizeof probe));
        TRY(xd_read_record_integer(&divisor, residues->divisor));
        TRY(xd_require_sound(&divisor, mpz_sgn(residues->divisor) > 0));
        problem->probe = probe;
    }
    TRY(xd_recall_residues(residues));
    if (!found->under_way && !found->has_divisor && !problem->tightened && !residues->count)
        return EXADET_OK;
    xd_residues_set_divisor(residues, residues->divisor);
    return xd_require_check(residues);
}

void xd_keep_answer(xd_job *job, mpz_srcptr det)
{
    XD_KEEP(job, ((xd_key){XD_ANSWER, job->subject}),
            {&(uint64_t){xd_report_of(job->context)->proved}, sizeof(uint64_t)},
            XD_INTEGER_PIECES(det));
}

static exadet_status recall_answer(xd_job *job, xd_det_problem *problem, bool *found)
{
    XD_ARENA(arena, job->context);
    xd_record record = xd_find_record(job, (xd_key){XD_ANSWER, job->subject});
    uint64_t is_proved;
    exadet_matrix *claim;
    if (!(*found = record.left))
        return EXADET_OK;
    TRY(xd_read_record(&record, &is_proved, sizeof is_proved));
    TRY(xd_read_record_integer(&record, problem->det));
    TRY(xd_new_list(&arena, &claim, problem->det, 1));
    TRY(xd_test_claim(job, &XD_DET_BY_LU, problem->matrix, claim, found));
    if (!*found) {
        xd_log(job->context, EXADET_LOG_WARNING,
               "a determinant in the checkpoint fails its check, and is computed again");
        job->subject.version_1_name = 0; /* the other records of that name are another block's */
        return EXADET_OK;
    }
    if (!is_proved)
        xd_report_probable(job);
    if (xd_report_of(job->context)->method == XD_AUTO)
        xd_report_method(job, XD_STRUCTURE);
    return EXADET_OK;
}

exadet_status xd_recall_problem(xd_job *job, xd_det_problem *problem, xd_recalled *found)
{
    *found = (xd_recalled){0};
    if (!job->context->checkpoint)
        return EXADET_OK;
    xd_set_subject(job, problem->matrix);
    TRY(recall_answer(job, problem, &found->is_answered));
    return found->is_answered ? EXADET_OK : recall_facts(job, problem, found);
}

bool xd_resumes_densely(const xd_job *job)
{
    return xd_has_dense_checkpoint(job) && job->options->method != XD_SPARSE;
}

bool xd_may_lift_unsaved(const xd_job *job, const xd_det_problem *problem, double seconds)
{
    return seconds < (job->context->checkpoint ? job->options->checkpoint_seconds : INFINITY) &&
           !problem->lifting;
}
