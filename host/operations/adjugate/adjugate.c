#include "host/operations/adjugate/adjugate.h"

#include "host/arithmetic/rings/rings.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/det/det.h"
#include "host/operations/rank/rank.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/report.h"

/* For a nonsingular matrix. */
typedef struct {
    const exadet_matrix *matrix;
    double entry_bits;
    xd_arena *arena;
    exadet_matrix **result;
} problem;

/* The determinant times the inverse, whose columns can be lifted on a GPU. */
static exadet_status by_solving(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    const problem *wanted = self;
    const exadet_matrix *matrix = wanted->matrix;
    xd_arena *arena = wanted->arena;
    exadet_matrix **result = wanted->result;
    size_t n = matrix->rows;
    exadet_matrix *identity;
    mpz_ptr scales;
    TRY(xd_new_identity(arena, &identity, n));
    TRY(xd_new_integers(arena, &scales, n + 1));
    TRY(xd_det(job, matrix, &scales[n]));
    TRY(xd_solve(job, arena, result, scales, matrix, identity));
    if (!*result)
        return XD_FAIL(job->context, EXADET_ERROR_DEVICE,
                       "a matrix of full rank was found singular");
    for (size_t j = 0; j < n; j++)
        mpz_divexact(&scales[j], &scales[n], &scales[j]);
    for (size_t at = 0; at < n * n; at++) {
        xd_view view;
        mpz_mul(&scales[n], &scales[at % n], xd_entry(&view, *result, at / n, at % n));
        TRY(xd_set_entry(job->context, *result, at, &scales[n]));
    }
    return EXADET_OK;
}

static double solving_seconds(const xd_job *job, const void *self)
{
    const problem *wanted = self;
    return xd_solve_dixon_seconds(job, wanted->matrix->rows, wanted->matrix->rows,
                                  wanted->entry_bits);
}

static exadet_status by_cramer(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    const problem *wanted = self;
    return xd_cramer(job, wanted->arena, wanted->result, wanted->matrix, NULL);
}

static double cramer_seconds(const xd_job *job, const void *self)
{
    const problem *wanted = self;
    return xd_cramer_seconds(job, wanted->matrix->rows, wanted->matrix->rows, wanted->entry_bits);
}

static exadet_status by_berkowitz(xd_job *job, void *self, xd_outcome *outcome)
{
    (void)outcome;
    const problem *wanted = self;
    return xd_integer_ring(job, wanted->arena, wanted->result, XD_RING_ADJUGATE, wanted->matrix,
                           NULL);
}

static const xd_candidate CANDIDATES[] = {
    {XD_ELIMINATION, by_cramer, cramer_seconds},
    {.name = XD_LIFTING, .run = by_solving, .seconds = solving_seconds, .place = XD_DELEGATES},
    {XD_BERKOWITZ, by_berkowitz},
};

static exadet_status of_nonsingular(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                    const exadet_matrix *matrix)
{
    xd_norms norms;
    TRY(xd_measure(job->context, &norms, matrix));
    problem wanted = {
        .matrix = matrix, .entry_bits = norms.entry, .arena = arena, .result = result};
    xd_plan plan = XD_PLAN(job, CANDIDATES, &wanted);
    if (norms.hadamard > XD_PRIME_BITS && plan.first == XD_AUTO)
        plan.first = XD_BERKOWITZ;
    return xd_follow_plan(job, &plan);
}

/* Adding t to the entry that a largest minor leaves out makes the matrix nonsingular, and the
 * adjugate is linear in t: its value at 0 is the mean of those at 1 and -1. */
static exadet_status of_corank_one(xd_job *job, exadet_matrix *result, const exadet_matrix *matrix,
                                   size_t place)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows;
    exadet_matrix *changed, *parts[2];
    mpz_ptr entry;
    xd_view x, y;
    TRY(xd_new_integers(&arena, &entry, 1));
    TRY(xd_new_submatrix(&arena, &changed, matrix, NULL, n, NULL, n));
    for (int i = 0; i < 2; i++) {
        (i ? mpz_sub_ui : mpz_add_ui)(entry, xd_entry(&x, matrix, place / n, place % n), 1);
        TRY(xd_set_entry(job->context, changed, place, entry));
        TRY(of_nonsingular(job, &arena, &parts[i], changed));
    }
    for (size_t at = 0; at < n * n; at++) {
        mpz_add(entry, xd_entry(&x, parts[0], at / n, at % n),
                xd_entry(&y, parts[1], at / n, at % n));
        mpz_divexact_ui(entry, entry, 2);
        TRY(xd_set_entry(job->context, result, at, entry));
    }
    return EXADET_OK;
}

exadet_status xd_adjugate(xd_job *job, xd_arena *arena, exadet_matrix **result,
                          const exadet_matrix *matrix)
{
    enum { RING_ORDER = 3 };
    size_t n = matrix->rows;
    xd_profile profile;
    if (xd_is_ring_method(job->options->method) ||
        n <= (xd_is_left_to_us(job->options) ? RING_ORDER : 0))
        return xd_integer_ring(job, arena, result, XD_RING_ADJUGATE, matrix, NULL);
    TRY(xd_prove_profile(job, arena, &profile, matrix));
    if (profile.rank == n)
        return of_nonsingular(job, arena, result, matrix);
    TRY(xd_new_matrix(arena, result, n, n));
    if (profile.rank + 1 < n)
        return EXADET_OK;
    return of_corank_one(job, *result, matrix, profile.rows[n - 1] * n + profile.cols[n - 1]);
}

exadet_status xd_adjugate_mod(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              const exadet_matrix *matrix, mpz_srcptr modulus)
{
    exadet_matrix *found;
    mpz_ptr det;
    TRY(xd_as_residues(arena, &matrix, matrix, modulus, true));
    if (xd_is_ring_method(job->options->method) || mpz_cmp_ui(modulus, 1) == 0)
        return xd_integer_ring(job, arena, result, XD_RING_ADJUGATE, matrix, modulus);
    TRY(xd_new_integers(arena, &det, 1));
    xd_stage(job, "elimination");
    xd_report_method(job, XD_ELIMINATION);
    TRY(xd_solve_modulo(job, arena, &found, det, matrix, NULL, modulus));
    if (found)
        return xd_new_multiple(arena, result, found, det, modulus);
    TRY(xd_adjugate(job, arena, &found, matrix));
    return xd_new_multiple(arena, result, found, NULL, modulus);
}
