/* The determinant of a matrix of polynomials, and the choice between its methods. */
#include "host/operations/polynomial/polynomial_det.h"

#include <math.h>
#include <string.h>

#include "host/algorithms/multimodular/driver.h"
#include "host/arithmetic/modular/batched_product.h"
#include "host/base/norms.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/polynomial/det_evaluation.h"
#include "host/operations/polynomial/det_nullspace.h"
#include "host/runtime/planner.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* Each halving of the matrix takes as long as so many approximant bases. */
static const double NULLSPACE_APPROXIMANTS = 1.5;

enum { PLAIN_POINTS = 1024 }; /* for more, it pays to take only primes that have roots of unity */

/* On the unit circle no entry passes the sum of its coefficients' magnitudes, and no coefficient of
 * the determinant passes its largest value there. So Hadamard's bound on those sums covers them. */
static exadet_status bound_coefficients(xd_job *job, double *bits, const xd_degrees *degrees)
{
    XD_ARENA(arena, job->context);
    size_t n = degrees->matrix->rows;
    exadet_matrix *sums;
    mpz_ptr sum;
    xd_norms norms;
    TRY(xd_new_matrix(&arena, &sums, n, n));
    TRY(xd_new_integers(&arena, &sum, 1));
    for (size_t at = 0; at < n * n; at++) {
        mpz_set_ui(sum, 0);
        for (size_t k = xd_useful_terms(degrees, at); k-- > 0;) {
            xd_view view;
            mpz_srcptr term = xd_coefficient(&view, degrees->matrix, at, k);
            (mpz_sgn(term) < 0 ? mpz_sub : mpz_add)(sum, sum, term);
        }
        TRY(xd_set_entry(job->context, sums, at, sum));
    }
    TRY(xd_measure(job->context, &norms, sums));
    *bits = fmax(norms.nonzero_hadamard, norms.entry);
    return EXADET_OK;
}

typedef struct {
    const xd_degrees *degrees;
    double bits;
    mpz_srcptr field;    /* the modulus if it is a prime below 2^62, or else NULL */
    uint32_t word_prime; /* the same if it is a word, with points enough; or else 0 */
    bool has_roots;
    xd_arena *arena;
    exadet_matrix **result;
} problem;

static exadet_status modulo_word(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    const problem *wanted = self;
    xd_evaluator *evaluator;
    xd_stage(job, "evaluation");
    TRY(xd_new_evaluator(job, wanted->arena, &evaluator, wanted->degrees));
    const int32_t *det = xd_det_by_values(evaluator, wanted->word_prime);
    TRY(xd_new_list(wanted->arena, wanted->result, NULL, wanted->degrees->count));
    for (size_t k = 0; k < wanted->degrees->count; k++)
        TRY(xd_set_values(job->context, *wanted->result, k, 1, &(int64_t){det[k]}));
    return EXADET_OK;
}

static double word_seconds(const xd_job *job, const void *self)
{
    const problem *wanted = self;
    return wanted->word_prime ? xd_values_seconds(job, wanted->degrees, wanted->has_roots)
                              : INFINITY;
}

static exadet_status open_evaluator(xd_job *job, xd_arena *arena, void *degrees, void *evaluator)
{
    return xd_new_evaluator(job, arena, evaluator, degrees);
}

static bool evaluate(void *shared, void *evaluator, int32_t *row, uint32_t prime,
                     const xd_core *core)
{
    (void)core;
    const xd_degrees *degrees = shared;
    if (prime < degrees->count || (degrees->count > PLAIN_POINTS && !xd_has_roots(degrees, prime)))
        return false;
    memcpy(row, xd_det_by_values(*(xd_evaluator **)evaluator, prime), degrees->count * sizeof *row);
    return true;
}

static exadet_status by_primes(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    xd_residues residues;
    XD_ARENA(scratch, job->context);
    const problem *wanted = self;
    size_t count = wanted->degrees->count;
    xd_modular_task task = {.width = count,
                            .shared = (void *)wanted->degrees,
                            .workspace = {sizeof(void *), open_evaluator},
                            .in_turn = true,
                            .solve = evaluate};
    xd_stage(job, "evaluation");
    TRY(xd_new_residues(job, &scratch, &residues,
                        (xd_result_shape){count, wanted->bits, INFINITY}));
    TRY(xd_open_task(job, &scratch, &task));
    TRY(xd_gather_residues(&residues, &task));
    return xd_residues_to_matrix(&residues, wanted->arena, wanted->result, 1, count);
}

static double primes_seconds(const xd_job *job, const void *self)
{
    const problem *wanted = self;
    return (wanted->bits / 24 + 1) * xd_values_seconds(job, wanted->degrees, true);
}

static exadet_status by_substitution(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    const problem *wanted = self;
    xd_stage(job, "evaluation");
    return xd_det_by_substitution(job, wanted->arena, wanted->result, wanted->degrees,
                                  wanted->bits);
}

static double substitution_seconds(const xd_job *job, const void *self)
{
    const problem *wanted = self;
    double n = (double)wanted->degrees->matrix->rows;
    return n * n * n * (wanted->bits + 64) * (double)wanted->degrees->count *
           job->tuning->limb_seconds;
}

/* Unless it was asked for, this gives up once it has cost as much as evaluation would. */
static exadet_status by_nullspaces(xd_job *job, void *self, xd_outcome *outcome)
{
    XD_ARENA(scratch, job->context);
    const problem *wanted = self;
    const exadet_matrix *matrix = wanted->degrees->matrix;
    double seconds = xd_is_left_to_us(job->options)
                         ? fmin(word_seconds(job, self),
                                fmin(primes_seconds(job, self), substitution_seconds(job, self)))
                         : INFINITY;
    xd_field field;
    xd_poly a, det;
    xd_stage(job, "kernel");
    TRY(xd_new_field(job, &scratch, &field, wanted->field, matrix->rows));
    TRY(xd_poly_load(&field, &scratch, &a, matrix));
    TRY(xd_det_by_nullspaces(&field, &scratch, &det, a, &seconds));
    if (seconds < 0)
        return xd_decline(outcome, "its kernels have uneven degrees");
    TRY(xd_new_list(wanted->arena, wanted->result, NULL, det.terms));
    return xd_set_values(job->context, *wanted->result, 0, det.terms, (int64_t *)det.data);
}

static double nullspace_seconds(const xd_job *job, const void *self)
{
    const problem *wanted = self;
    const xd_degrees *degrees = wanted->degrees;
    if (!wanted->field)
        return INFINITY;
    size_t lifts = wanted->has_roots ? 1 : mpz_sizeinbase(wanted->field, 2) / 12 + 1;
    double seconds = 0;
    for (size_t n = degrees->matrix->rows; n > 2; n = (n + 1) / 2)
        seconds += NULLSPACE_APPROXIMANTS *
                   xd_approximant_seconds(
                       job, n, xd_max(degrees->most_terms, 2 * degrees->count / n), lifts);
    return seconds;
}

static const xd_candidate CANDIDATES[] = {
    {.route = XD_BY_WORD_EVALUATION,
     .name = XD_EVALUATION,
     .run = modulo_word,
     .seconds = word_seconds},
    {.route = XD_BY_EVALUATION, .name = XD_EVALUATION, .run = by_primes, .seconds = primes_seconds},
    {.route = XD_BY_NULLSPACES,
     .name = XD_KERNEL,
     .run = by_nullspaces,
     .seconds = nullspace_seconds,
     .place = XD_DELEGATES},
    {.route = XD_BY_SUBSTITUTION,
     .name = XD_EVALUATION,
     .run = by_substitution,
     .seconds = substitution_seconds},
};

/* A step of the whole expected time lets the progress follow the clock. */
static exadet_status start_clock(xd_job *job, xd_plan *plan)
{
    xd_step(job, plan->seconds);
    return EXADET_OK;
}

static exadet_status by_fastest(xd_job *job, problem wanted)
{
    if (wanted.field && mpz_cmp_ui(wanted.field, XD_MODULUS_LIMIT) < 0 &&
        !xd_multiplies_on_device(job) && mpz_cmp_ui(wanted.field, wanted.degrees->count) >= 0) {
        wanted.word_prime = (uint32_t)mpz_get_ui(wanted.field);
        wanted.has_roots = xd_has_roots(wanted.degrees, wanted.word_prime);
    }
    TRY(bound_coefficients(job, &wanted.bits, wanted.degrees));
    xd_plan plan = XD_PLAN(job, CANDIDATES, &wanted);
    plan.hooks.before_run = start_clock;
    return xd_follow_plan(job, &plan);
}

exadet_status xd_det_of_polynomials(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                    const exadet_matrix *matrix, mpz_srcptr modulus)
{
    bool is_field =
        modulus && mpz_sizeinbase(modulus, 2) <= XD_FIELD_BITS && xd_is_prime_modulus(modulus);
    xd_degrees degrees;
    if (job->options->method == XD_KERNEL && !is_field)
        return XD_FAIL(job->context, EXADET_ERROR_ARGUMENT,
                       "the method 'kernel' needs a prime modulus below 2^%d", XD_FIELD_BITS);
    xd_stage(job, "bound");
    xd_report_method(job, XD_STRUCTURE);
    if (modulus)
        TRY(xd_balance_coefficients(arena, &matrix, matrix, modulus));
    TRY(xd_measure_degrees(job->context, &degrees, matrix));
    XD_DETAIL(job, "order %zu, at most %zu terms", matrix->rows, degrees.count);
    if (matrix->rows == 0)
        TRY(xd_new_identity(arena, result, 1));
    else if (degrees.count == 0)
        TRY(xd_new_list(arena, result, NULL, 0));
    else
        TRY(by_fastest(job, (problem){.degrees = &degrees,
                                      .field = is_field ? modulus : NULL,
                                      .arena = arena,
                                      .result = result}));

    mpz_ptr value;
    size_t terms = 0;
    TRY(xd_new_integers(arena, &value, 1));
    for (size_t k = 0; k < (*result)->cols; k++) {
        xd_view view;
        if (modulus) {
            mpz_mod(value, xd_entry(&view, *result, 0, k), modulus);
            TRY(xd_set_entry(job->context, *result, k, value));
        }
        terms = xd_cell(*result, k) ? k + 1 : terms;
    }
    (*result)->cols = terms;
    return EXADET_OK;
}
