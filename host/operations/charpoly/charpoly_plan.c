/* The candidates for the characteristic polynomial of one diagonal block. */
#include <math.h>

#include "host/algorithms/sparse/sparse_plan.h"
#include "host/arithmetic/integer/bareiss.h"
#include "host/arithmetic/modular/lu_verified.h"
#include "host/base/budget.h"
#include "host/base/primes.h"
#include "host/base/random.h"
#include "host/base/sparse.h"
#include "host/operations/charpoly/charpoly_methods.h"
#include "kernels/scalar.h"

/* Coefficient k is a sum of principal minors, so all are within the product of 1 + each row's norm.
 * That is at most the power of 1 + their root mean square, and at most 2^n times Hadamard's bound.
 */
static double coefficient_bits(const xd_norms *norms, size_t order)
{
    double n = (double)order, mean = norms->frobenius - log2(n) / 2;
    double by_mean = n * (mean > 60 ? mean : log2(1 + exp2(mean))) * (1 + 0x1p-40) + 0x1p-10;
    return fmin(by_mean, norms->nonzero_hadamard + n);
}

/* c(x) = det(x I - A) at random points. A wrong polynomial of degree n is right at no more than n
 * of them, so there are as many as bring that chance below 2^-30. */
static exadet_status check_at_points(xd_job *job, bool *is_right, const exadet_matrix *matrix,
                                     const exadet_matrix *result, uint32_t prime)
{
    size_t n = matrix->rows, points = (size_t)ceil(30 / log2(prime / (double)n));
    *is_right = true;
    for (size_t i = 0; i < points && *is_right; i++) {
        int32_t x = xd_mod((int64_t)xd_random_below(&job->random, prime), prime), det, value = 0;
        TRY(xd_verified_det(job, &det, matrix, prime, -x));
        for (size_t k = n + 1; k-- > 0;) {
            xd_view view;
            value = xd_mod((int64_t)value * x +
                               (int64_t)mpz_fdiv_ui(xd_entry(&view, result, 0, k), prime),
                           prime);
        }
        *is_right = value == xd_mod(n % 2 ? -det : det, prime);
    }
    return EXADET_OK;
}

/* What any method with primes spends beside its residues, which counts at a small order. */
static double joining_seconds(const xd_job *job, const xd_charpoly_problem *problem)
{
    double primes = (double)xd_residues_wanted(&problem->residues);
    return primes * job->tuning->costs.serial_prime_limbs * job->tuning->limb_seconds +
           xd_crt_seconds(job, problem->residues.shape.width, primes);
}

static double deflation_seconds(const xd_job *job, const void *problem)
{
    return xd_charpoly_deflation_seconds(job, problem) + joining_seconds(job, problem);
}

static double deflation_bytes(const xd_job *job, const void *self)
{
    return xd_deflater_bytes(job, ((const xd_charpoly_problem *)self)->matrix->rows);
}

static double krylov_seconds(const xd_job *job, const void *problem)
{
    return xd_charpoly_krylov_seconds(job, problem) + joining_seconds(job, problem);
}

static exadet_status by_closed_form(xd_job *job, void *self, bool *is_answered)
{
    xd_charpoly_problem *problem = self;
    const exadet_matrix *matrix = problem->matrix;
    *is_answered = matrix->rows <= (xd_is_left_to_us(job->options) ? XD_BERKOWITZ_ORDER : 0);
    if (!*is_answered)
        return EXADET_OK;
    if (matrix->rows == 3 && matrix->pool_used > 9 * (size_t)XD_SHARED_LIMBS)
        return xd_charpoly_by_cofactors(job, problem->arena, problem->result, matrix);
    return xd_charpoly_berkowitz(job, problem, NULL);
}

static const xd_candidate CANDIDATES[] = {
    {.route = XD_BY_TINY, .shortcut = by_closed_form},
    {.route = XD_BY_DEFLATION,
     .name = XD_ELIMINATION,
     .run = xd_charpoly_deflation,
     .seconds = deflation_seconds,
     .bytes = deflation_bytes},
    {.route = XD_BY_KRYLOV,
     .name = XD_KRYLOV,
     .run = xd_charpoly_krylov,
     .may_outgrow = true,
     .seconds = krylov_seconds,
     .bytes = xd_charpoly_krylov_bytes,
     .gpu_bytes = xd_charpoly_krylov_gpu_bytes,
     .place = XD_ON_DEVICES,
     .has_slow_model = true},
    {.route = XD_BY_WIEDEMANN,
     .name = XD_SPARSE,
     .run = xd_charpoly_sparse,
     .seconds = xd_charpoly_sparse_seconds},
    {.route = XD_BY_BERKOWITZ,
     .name = XD_BERKOWITZ,
     .run = xd_charpoly_berkowitz,
     .seconds = xd_charpoly_berkowitz_seconds},
};

/* Only block Wiedemann does without the dense matrix, and without room for deflation. */
static exadet_status prepare_method(xd_job *job, xd_plan *plan)
{
    xd_charpoly_problem *problem = plan->problem;
    if (plan->chosen->route == XD_BY_WIEDEMANN)
        return EXADET_OK;
    TRY(xd_require_memory(job->context, deflation_bytes(job, problem)));
    TRY(xd_as_dense(problem->scratch, &problem->matrix, problem->matrix));
    problem->residues.shape.matrix = problem->matrix;
    return EXADET_OK;
}

/* An earlier run's method goes on. Rows with no draw under way came from deflation. */
static exadet_status resume(xd_job *job, xd_charpoly_problem *problem, xd_plan *plan)
{
    xd_residues *residues = &problem->residues;
    TRY(xd_resume_residues(residues));
    TRY(xd_recall_draw(job, &problem->draw));
    bool is_under_way = problem->draw.most;
    if (!residues->count && !is_under_way)
        return EXADET_OK;
    if (plan->first == XD_AUTO || !xd_residues_wanted(residues))
        plan->resumed = is_under_way && xd_residues_wanted(residues) ? XD_KRYLOV : XD_ELIMINATION;
    return xd_require_check(residues);
}

exadet_status xd_plan_charpoly(xd_job *job, xd_arena *arena, exadet_matrix **result,
                               const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows;
    xd_charpoly_problem problem = {
        .matrix = matrix,
        .draw = {.block = job->options->block, .baby_steps = job->options->baby_steps},
        .arena = arena,
        .scratch = &scratch,
        .result = result};
    xd_plan plan = XD_PLAN(job, CANDIDATES, &problem);
    bool is_answered;
    TRY(xd_take_shortcuts(job, &plan, &is_answered));
    if (is_answered)
        return EXADET_OK;
    TRY(xd_measure(job->context, &problem.norms, matrix));
    double bits = coefficient_bits(&problem.norms, n);
    if (bits > XD_PRIME_BITS) {
        TRY(xd_as_dense(&scratch, &problem.matrix, matrix));
        return xd_charpoly_berkowitz(job, &problem, NULL);
    }

    xd_result_shape shape = {.width = n + 1,
                             .bits = bits,
                             .unlucky_bits = bits,
                             .reference = xd_charpoly_modulo_prime,
                             .quick_check = check_at_points,
                             .matrix = matrix};
    TRY(xd_require_memory(job->context,
                          xd_residues_bytes(n + 1, bits) +
                              (xd_suits_sparse(job, matrix) ? 0 : xd_deflater_bytes(job, n))));
    TRY(xd_new_residues(job, &scratch, &problem.residues, shape));
    TRY(xd_weigh_sparse_charpoly(job, &scratch, &problem));
    plan.survives_gpu = true;
    plan.hooks.before_run = prepare_method;
    TRY(resume(job, &problem, &plan));
    TRY(xd_follow_plan(job, &plan));
    return xd_check_result(&problem.residues, *result);
}
