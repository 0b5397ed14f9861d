/* The determinant of a matrix of polynomials, and the choice between its methods. */
#include "host/operations/polynomial/polynomial_det.h"

#include <math.h>

#include "host/algorithms/multimodular/table.h"
#include "host/arithmetic/polynomial/poly.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/norms.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/polynomial/det_evaluation.h"
#include "host/runtime/progress.h"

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

static exadet_status by_primes(xd_job *job, xd_arena *arena, exadet_matrix **result,
                               const xd_degrees *degrees, double bits)
{
    XD_ARENA(scratch, job->context);
    xd_table table;
    xd_evaluator *evaluator;
    TRY(xd_new_table(job, &scratch, &table, degrees->count, bits));
    TRY(xd_new_evaluator(job, &scratch, &evaluator, degrees));
    while (xd_table_wanted(&table)) {
        uint32_t prime;
        TRY(xd_poll(job));
        TRY(xd_get_primes(job, &prime, table.next++, 1));
        if (prime < degrees->count || table.count == table.capacity)
            return XD_DECLINE(job, "there are not primes enough for this degree and bound");
        if (degrees->count <= PLAIN_POINTS || xd_has_roots(degrees, prime))
            xd_table_add(&table, prime, xd_det_by_values(evaluator, prime));
    }
    return xd_table_solve(job, arena, &table, result, 1, degrees->count);
}

static exadet_status by_kernels(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                const exadet_matrix *matrix, mpz_srcptr prime, double seconds)
{
    XD_ARENA(scratch, job->context);
    xd_field field;
    xd_poly a, det;
    xd_stage(job, "kernel");
    job->context->report.method = xd_method_name(XD_KERNEL);
    TRY(xd_new_field(job, &scratch, &field, prime, matrix->rows));
    TRY(xd_poly_load(&field, &scratch, &a, matrix));
    TRY(xd_det_by_nullspaces(&field, &scratch, &det, a, &seconds));
    TRY(xd_new_list(arena, result, NULL, det.terms));
    return xd_set_values(job->context, *result, 0, det.terms, (int64_t *)det.data);
}

static double kernel_seconds(const xd_job *job, const xd_degrees *degrees, mpz_srcptr prime,
                             bool has_roots)
{
    size_t lifts = has_roots ? 1 : mpz_sizeinbase(prime, 2) / 12 + 1, most = degrees->most_terms;
    double seconds = 0;
    for (size_t n = degrees->matrix->rows; n > 2; n = (n + 1) / 2)
        seconds +=
            1.5 * xd_approximant_seconds(job, n, xd_max(most, 2 * degrees->count / n), lifts);
    return seconds;
}

static exadet_status modulo_word(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                 const xd_degrees *degrees, uint32_t prime)
{
    xd_evaluator *evaluator;
    TRY(xd_new_evaluator(job, arena, &evaluator, degrees));
    const int32_t *det = xd_det_by_values(evaluator, prime);
    TRY(xd_new_list(arena, result, NULL, degrees->count));
    for (size_t k = 0; k < degrees->count; k++)
        TRY(xd_set_values(job->context, *result, k, 1, &(int64_t){det[k]}));
    return EXADET_OK;
}

/* A caller who names a GPU gets the method that uses it. */
static exadet_status by_fastest(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                const xd_degrees *degrees, mpz_srcptr modulus, bool is_field)
{
    double bits, n = (double)degrees->matrix->rows;
    bool is_word =
        is_field && xd_is_word_prime(job, modulus) && mpz_cmp_ui(modulus, degrees->count) >= 0;
    uint32_t prime = is_word ? (uint32_t)mpz_get_ui(modulus) : 0;
    TRY(bound_coefficients(job, &bits, degrees));
    bool has_roots = is_word && xd_has_roots(degrees, prime);
    double direct = is_word ? xd_values_seconds(job, degrees, has_roots) : INFINITY;
    double lifted = (bits / 24 + 1) * xd_values_seconds(job, degrees, true);
    double substituted =
        n * n * n * (bits + 64) * (double)degrees->count * job->tuning->limb_seconds;
    double least = fmin(direct, fmin(lifted, substituted));
    double kernels = is_field ? kernel_seconds(job, degrees, modulus, has_roots) : INFINITY;
    XD_DETAIL(job, "plan: evaluation in about %.2g s, kernel in about %.2g s", least, kernels);
    bool kernels_asked = job->options->method == XD_KERNEL ||
                         (job->options->method == XD_AUTO && !xd_is_left_to_us(job->options));
    if (is_field && job->options->method != XD_EVALUATION && (kernels_asked || kernels < least)) {
        xd_step(job, kernels);
        exadet_status status = by_kernels(job, arena, result, degrees->matrix, modulus,
                                          kernels_asked ? INFINITY : least);
        if (status != XD_DECLINED)
            return status;
        xd_note_handover(job, XD_KERNEL, "its kernels have uneven degrees");
    }

    xd_stage(job, "evaluation");
    xd_step(job, least);
    exadet_status status = least == direct   ? modulo_word(job, arena, result, degrees, prime)
                           : least == lifted ? by_primes(job, arena, result, degrees, bits)
                                             : XD_DECLINED;
    TRY(status == XD_DECLINED ? xd_det_by_substitution(job, arena, result, degrees, bits) : status);
    job->context->report.method = xd_method_name(XD_EVALUATION);
    return EXADET_OK;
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
    job->context->report.method = "structure";
    if (modulus)
        TRY(xd_balance_coefficients(arena, &matrix, matrix, modulus));
    TRY(xd_measure_degrees(job->context, &degrees, matrix));
    XD_DETAIL(job, "order %zu, at most %zu terms", matrix->rows, degrees.count);
    if (matrix->rows == 0)
        TRY(xd_new_identity(arena, result, 1));
    else if (degrees.count == 0)
        TRY(xd_new_list(arena, result, NULL, 0));
    else
        TRY(by_fastest(job, arena, result, &degrees, modulus, is_field));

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
