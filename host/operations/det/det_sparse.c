/* The determinant of one irreducible sparse block, by a sparse elimination, unless a dense method
 * is faster. */
#include <math.h>

#include "host/algorithms/sparse/sparse_modular.h"
#include "host/algorithms/sparse/sparse_nullvectors.h"
#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/real/dominance.h"
#include "host/base/transform.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/devices.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

static const double DENSE_MARGIN = 1.25; /* as the dense models count on few invariant factors */

typedef struct {
    const exadet_matrix *matrix;
    xd_norms norms;
    xd_sparse_goal goal;
    double rival_seconds;
    mpz_ptr det;
    bool is_answered;
} sparse_problem;

/* For a check, by a method that shares nothing with the lanes. */
static exadet_status reference_det(xd_job *job, int32_t *row, const exadet_matrix *matrix,
                                   uint32_t prime)
{
    XD_ARENA(arena, job->context);
    xd_job on_host = xd_job_on_host(job);
    mpz_ptr det;
    TRY(xd_new_integers(&arena, &det, 2));
    mpz_set_ui(det + 1, prime);
    TRY(xd_sparse_det_modulo(&on_host, det, &(bool){0}, matrix, det + 1));
    *row = (int32_t)mpz_get_si(det);
    return EXADET_OK;
}

/* The residues are facts about the block, so a later run may use them under any order. */
static exadet_status by_primes(xd_job *job, sparse_problem *problem, const xd_sparse_plan *plan)
{
    xd_residues residues;
    XD_ARENA(arena, job->context);
    exadet_matrix *answer;
    TRY(xd_new_residues(job, &arena, &residues,
                        (xd_result_shape){.width = 1,
                                          .bits = problem->goal.bits,
                                          .may_stop_early = true,
                                          .reference = reference_det,
                                          .matrix = problem->matrix}));
    TRY(xd_require_primes(&residues));
    TRY(xd_resume_residues(&residues));
    if (residues.count)
        TRY(xd_require_check(&residues));
    size_t primes = xd_residues_needed(&residues), all = (size_t)(residues.shape.bits / 24) + 1;
    xd_add_tally(job, XD_FINISHING_PRIMES, primes);
    XD_DETAIL(job, "sparse: at most %zu more primes", primes);
    xd_expect(job, plan->seconds * (double)primes / (double)all);
    residues.shape.matrix = plan->ordered;
    TRY(xd_apply_method(&residues, plan->method, SIZE_MAX, plan->seconds / (double)all));
    residues.shape.matrix = problem->matrix;
    xd_stage(job, "crt");
    TRY(xd_residues_to_integer(&residues, problem->det, NULL));
    if (xd_residues_needed(&residues))
        xd_report_probable(job);
    TRY(xd_new_list(&arena, &answer, problem->det, 1));
    return xd_check_result(&residues, answer);
}

static exadet_status weigh_dense(xd_job *job, sparse_problem *problem)
{
    TRY(xd_dense_det_seconds(job, &problem->goal.most_seconds, problem->matrix, &problem->norms));
    problem->goal.most_seconds =
        fmin(DENSE_MARGIN * problem->goal.most_seconds, problem->rival_seconds);
    return EXADET_OK;
}

/* A job that is long on the CPU may open a GPU, which only the dense methods use. */
static exadet_status beats_dense(xd_job *job, bool *beats, sparse_problem *problem,
                                 const xd_sparse_plan *plan)
{
    *beats = plan->ordered;
    if (!plan->ordered || problem->goal.most_seconds == INFINITY)
        return EXADET_OK;
    if (xd_consider_gpu(job, plan->seconds))
        TRY(weigh_dense(job, problem));
    *beats = plan->seconds < problem->goal.most_seconds;
    return EXADET_OK;
}

static exadet_status try_sparsely(xd_job *job, sparse_problem *problem)
{
    XD_ARENA(arena, job->context);
    xd_sparse_plan plan;
    TRY(xd_plan_sparse(job, &arena, &plan, problem->matrix, problem->goal));
    TRY(beats_dense(job, &problem->is_answered, problem, &plan));
    if (!problem->is_answered)
        return EXADET_OK;
    if (plan.looks_singular && problem->goal.bits > job->tuning->costs.markowitz_bits) {
        xd_rank_bounds rank;
        xd_stage(job, "kernel_vector");
        xd_report_method(job, XD_SPARSE);
        TRY(xd_bound_sparse_rank(job, &rank, problem->matrix, 1, false));
        mpz_set_ui(problem->det, 0);
        if (rank.most < problem->matrix->rows)
            return EXADET_OK;
    }
    TRY(xd_begin_sparse_plan(job, &arena, &plan, problem->goal, problem->det, &(size_t){0}));
    problem->is_answered = plan.ordered;
    return plan.method ? by_primes(job, problem, &plan) : EXADET_OK;
}

exadet_status xd_try_sparse_det(xd_job *job, mpz_t det, bool *is_answered,
                                const exadet_matrix *matrix, double rival_seconds)
{
    sparse_problem problem = {.matrix = matrix,
                              .goal.most_seconds = INFINITY,
                              .rival_seconds = rival_seconds,
                              .det = det};
    bool is_forced = job->options->method == XD_SPARSE;
    xd_stage(job, "bound");
    TRY(xd_measure(job->context, &problem.norms, matrix));
    TRY(xd_dominance_bound(job->context, &problem.goal.bits, matrix));
    problem.goal.bits = fmin(problem.goal.bits, problem.norms.hadamard);
    XD_DETAIL(job, "order %zu with %zu entries, |det| <= 2^%.1f", matrix->rows,
              xd_cell_count(matrix), problem.goal.bits);
    if (!is_forced)
        TRY(weigh_dense(job, &problem));
    exadet_status status = try_sparsely(job, &problem);
    *is_answered = problem.is_answered;
    if ((status != XD_ERROR_PRIMES && status != EXADET_ERROR_MEMORY) ||
        problem.goal.most_seconds == INFINITY)
        return status;
    *is_answered = false;
    xd_report_handover(job, XD_SPARSE, job->context->message);
    return EXADET_OK;
}
