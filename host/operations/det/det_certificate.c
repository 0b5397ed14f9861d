/* Proving a small determinant that the residues suggest, by dividing its primes out of the matrix
 * and proving what is left unimodular. */
#include <math.h>

#include "host/algorithms/lifting/unimodular.h"
#include "host/arithmetic/integer/rational_reconstruction.h"
#include "host/arithmetic/modular/lu.h"
#include "host/arithmetic/modular/reducer.h"
#include "host/operations/det/det_methods.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* Dividing out a prime costs so many products of limbs for each entry. */
static const double COLUMN_DIVISION_LIMBS = 20;

enum { TRIAL_LIMIT = 1 << 12, MAX_GUESS_BITS = 256 };

/* The least prime factor of x > 1, or 0 if trial division cannot show one below 2^24. */
static uint32_t least_factor(mpz_srcptr x)
{
    for (uint32_t q = 2; q < TRIAL_LIMIT; q += 1 + q % 2)
        if (mpz_divisible_ui_p(x, q))
            return q;
    return mpz_cmp_ui(x, XD_MODULUS_LIMIT) < 0 ? (uint32_t)mpz_get_ui(x) : 0;
}

/* A column with no pivot is a combination of the others modulo q, so the difference divides by q.
 */
static exadet_status divide_column(xd_job *job, exadet_matrix *matrix, xd_block form, size_t rank,
                                   const size_t *columns, size_t place, uint32_t q, mpz_t sum)
{
    for (size_t i = 0; i < matrix->rows; i++) {
        xd_view view;
        mpz_set(sum, xd_entry(&view, matrix, i, columns[place]));
        for (size_t k = 0; k < rank; k++) {
            int32_t weight = xd_row(form, k)[place];
            if (weight)
                (weight < 0 ? mpz_addmul_ui
                            : mpz_submul_ui)(sum, xd_entry(&view, matrix, i, columns[k]),
                                             (unsigned long)(weight < 0 ? -weight : weight));
        }
        mpz_divexact_ui(sum, sum, q);
        TRY(xd_set_entry(job->context, matrix, i * matrix->cols + columns[place], sum));
    }
    return EXADET_OK;
}

/* Divides det(matrix) and `rest` alike by a power of q. */
static exadet_status divide_out(xd_job *job, exadet_matrix *matrix, mpz_t rest, uint32_t q,
                                xd_outcome *outcome)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows, *columns;
    xd_block form;
    xd_lu lu;
    mpz_ptr sum;
    TRY(xd_new_block(&arena, &form, n, n));
    TRY(xd_new_lu(job, &arena, &lu, n));
    TRY(XD_NEW(&arena, &columns, n));
    TRY(xd_new_integers(&arena, &sum, 1));
    xd_reduce_once(job->core, matrix, q, form);
    xd_lu_decompose(job->core, &lu, form, q);
    TRY(xd_poll(job));
    xd_lu_columns(&lu, columns, n);
    mpz_ui_pow_ui(sum, q, n - lu.rank);
    if (lu.rank == n || !mpz_divisible_p(rest, sum))
        return xd_decline(outcome, "the determinant is not as small as it seemed");
    mpz_divexact(rest, rest, sum);
    for (size_t place = lu.rank; place < n; place++)
        TRY(divide_column(job, matrix, form, lu.rank, columns, place, q, sum));
    return EXADET_OK;
}

/* This proves the magnitude. The residues then fix the sign, as their modulus is over twice it. */
static exadet_status prove_small(xd_job *job, const xd_det_problem *problem, xd_outcome *outcome)
{
    XD_ARENA(arena, job->context);
    size_t n = problem->order;
    exadet_matrix *matrix;
    mpz_ptr rest;
    xd_stage(job, "certificate");
    TRY(xd_new_integers(&arena, &rest, 1));
    TRY(xd_new_submatrix(&arena, &matrix, problem->matrix, NULL, n, NULL, n));
    for (mpz_abs(rest, problem->guess); mpz_cmp_ui(rest, 1) > 0;) {
        TRY(divide_out(job, matrix, rest, least_factor(rest), outcome));
        if (outcome->verdict == XD_DECLINED)
            return EXADET_OK;
    }
    return xd_prove_unimodular(job, matrix, outcome);
}

exadet_status xd_det_certificate(xd_job *job, void *self, xd_outcome *outcome)
{
    xd_det_problem *problem = self;
    TRY(prove_small(job, problem, outcome));
    mpz_set(problem->det, problem->guess);
    return EXADET_OK;
}

/* Infinite unless all are found. */
static double count_factors(mpz_srcptr x)
{
    size_t count = 0;
    uint32_t q = 1;
    mpz_t rest;
    mpz_init(rest);
    for (mpz_abs(rest, x); mpz_cmp_ui(rest, 1) > 0 && (q = least_factor(rest)); count++)
        mpz_divexact_ui(rest, rest, q);
    mpz_clear(rest);
    return q ? (double)count : INFINITY;
}

double xd_det_certificate_seconds(const xd_job *job, const void *self)
{
    const xd_det_problem *problem = self;
    size_t n = problem->order;
    if (mpz_sgn(problem->guess) == 0 || xd_bits(problem->guess) > MAX_GUESS_BITS)
        return INFINITY;
    double factor = xd_invert_seconds(job, n, XD_MODULUS_LIMIT) / 3 +
                    (double)(n * n) * COLUMN_DIVISION_LIMBS * job->tuning->limb_seconds;
    return count_factors(problem->guess) * factor + xd_unimodular_seconds(job, n, &problem->norms);
}
