#include "host/operations/adjugate/adjugate.h"

#include "host/arithmetic/rings/rings.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/matrix.h"
#include "host/base/primes.h"
#include "host/base/transform.h"
#include "host/operations/det/det.h"
#include "host/operations/echelon/echelon.h"
#include "host/operations/mul/mul.h"
#include "host/operations/solve/solve.h"
#include "host/runtime/devices.h"
#include "host/runtime/planner.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

/* The determinant times the inverse. A denominator of that need not divide the determinant. */
static exadet_status of_nonsingular(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                    const exadet_matrix *matrix, mpz_srcptr det)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows;
    exadet_matrix *identity, *inverse;
    mpz_ptr denominators, scales;
    TRY(xd_new_identity(&scratch, &identity, n));
    TRY(xd_new_integers(&scratch, &denominators, n));
    TRY(xd_new_integers(&scratch, &scales, n + 1));
    TRY(xd_solve(job, arena, &inverse, denominators, matrix, identity));
    if (!inverse)
        return xd_fail_check(job);
    bool is_adjugate = true;
    mpz_ptr entry = &scales[n];
    for (size_t j = 0; j < n; j++)
        is_adjugate &= mpz_cmp(&denominators[j], det) == 0;
    *result = inverse;
    if (is_adjugate)
        return EXADET_OK;
    for (size_t j = 0; j < n; j++) {
        mpz_gcd(entry, det, &denominators[j]);
        mpz_divexact(&scales[j], det, entry);
        mpz_divexact(&denominators[j], &denominators[j], entry);
    }
    TRY(xd_new_matrix(arena, result, n, n));
    for (size_t at = 0; at < n * n; at++) {
        xd_view view;
        if (xd_cell(inverse, at) == 0)
            continue;
        mpz_divexact(entry, xd_entry(&view, inverse, at / n, at % n), &denominators[at % n]);
        mpz_mul(entry, entry, &scales[at % n]);
        TRY(xd_set_entry(job->context, *result, at, entry));
    }
    return EXADET_OK;
}

static size_t first_nonzero(const exadet_matrix *row)
{
    size_t j = 0;
    while (xd_cell(row, j) == 0)
        j++;
    return j;
}

/* The c for which the adjugate is c x y^T, from one cofactor. */
static exadet_status find_scale(xd_job *job, mpz_t c, const exadet_matrix *matrix,
                                const exadet_matrix *x, const exadet_matrix *y, mpz_srcptr prime)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows, i = first_nonzero(y), j = first_nonzero(x), *rows, *cols;
    exadet_matrix *minor;
    mpz_ptr product;
    xd_view views[2];
    TRY(xd_new_integers(&arena, &product, 1));
    TRY(XD_NEW(&arena, &rows, n));
    TRY(XD_NEW(&arena, &cols, n));
    *rows = i, *cols = j;
    xd_complete_list(rows, 1, n);
    xd_complete_list(cols, 1, n);
    TRY(xd_new_submatrix(&arena, &minor, matrix, rows + 1, n - 1, cols + 1, n - 1));
    TRY(prime ? xd_det_modulo(job, c, minor, prime) : xd_det(job, minor, c));
    mpz_mul(product, xd_entry(&views[0], x, 0, j), xd_entry(&views[1], y, 0, i));
    if ((i + j) % 2)
        mpz_neg(product, product);
    if (prime)
        mpz_invert(product, product, prime);
    (prime ? mpz_mul : mpz_divexact)(c, c, product);
    return EXADET_OK;
}

/* A adj(A) = adj(A) A = 0. So at rank n - 1, the adjugate is a multiple of x y^T for the null
 * vectors on the right and on the left. */
static exadet_status from_null_vectors(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                       const exadet_matrix *matrix, exadet_matrix *x,
                                       const exadet_matrix *y)
{
    XD_ARENA(scratch, job->context);
    mpz_ptr c;
    TRY(xd_new_integers(&scratch, &c, 1));
    TRY(find_scale(job, c, matrix, x, y, NULL));
    TRY(xd_new_multiple(&scratch, &x, x, c, NULL));
    TRY(xd_new_transpose(&scratch, &x, x));
    return xd_new_product(job, arena, result, NULL, x, y);
}

static exadet_status from_null_vectors_modulo(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                              const exadet_matrix *matrix,
                                              xd_modular_solution found, mpz_srcptr prime)
{
    exadet_matrix *x;
    if (mpz_sgn(found.det) == 0)
        TRY(find_scale(job, found.det, matrix, found.right_null, found.left_null, prime));
    TRY(xd_new_multiple(arena, &x, found.right_null, found.det, prime));
    TRY(xd_new_transpose(arena, &x, x));
    return xd_product_modulo(job, arena, result, x, found.left_null, prime);
}

/* Below rank n - 1 the adjugate is zero, and the rank may be far cheaper than a nullspace. */
static exadet_status of_singular(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                 const exadet_matrix *matrix, size_t rank)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows;
    exadet_matrix *x, *y, *transpose;
    if (rank + 1 != n)
        return xd_new_matrix(arena, result, n, n);
    TRY(xd_nullspace(job, &scratch, &x, matrix));
    TRY(xd_new_transpose(&scratch, &transpose, matrix));
    TRY(xd_nullspace(job, &scratch, &y, transpose));
    return from_null_vectors(job, arena, result, matrix, x, y);
}

typedef struct {
    xd_arena *arena;
    exadet_matrix **result;
    const exadet_matrix *matrix;
    mpz_srcptr modulus; /* or NULL */
    xd_profile profile; /* if it has lines, its rank is proved */
} problem;

static exadet_status by_cofactors(xd_job *job, void *self, bool *is_answered)
{
    const problem *work = self;
    size_t n = work->matrix->rows;
    if (!(*is_answered = (n == 2 || n == 3) && xd_is_left_to_us(job->options)))
        return EXADET_OK;
    xd_stage(job, "fraction-free");
    xd_report_method(job, XD_FRACTION_FREE);
    return xd_adjugate_by_cofactors(job, work->arena, work->result, work->matrix);
}

/* It also takes the orders and the modulus that leave nothing to divide. */
static exadet_status without_division(xd_job *job, void *self, bool *is_answered)
{
    problem *work = self;
    *is_answered = xd_is_ring_method(job->options->method) ||
                   (work->modulus ? mpz_cmp_ui(work->modulus, 1) == 0
                                  : work->matrix->rows <= (xd_is_left_to_us(job->options) ? 1 : 0));
    if (!*is_answered)
        return EXADET_OK;
    if (work->modulus)
        TRY(xd_as_residues(work->arena, &work->matrix, work->matrix, work->modulus, true));
    return xd_integer_ring(job, work->arena, work->result, XD_RING_ADJUGATE, work->matrix,
                           work->modulus);
}

/* With wide entries, a full rank costs next to nothing, and a lower one saves the determinant. */
static exadet_status by_inverse(xd_job *job, void *self, bool *is_answered)
{
    problem *work = self;
    mpz_ptr det;
    TRY(xd_new_integers(work->arena, &det, 1));
    double begun = xd_begin_part(job, 0.1);
    if (work->matrix->pool_used)
        TRY(xd_prove_profile(job, work->arena, &work->profile, work->matrix));
    if (!work->profile.rows || work->profile.rank == work->matrix->rows)
        TRY(xd_det(job, work->matrix, det));
    xd_end_part(job, begun);
    *is_answered = mpz_sgn(det);
    return *is_answered ? of_nonsingular(job, work->arena, work->result, work->matrix, det)
                        : EXADET_OK;
}

static exadet_status by_null_vectors(xd_job *job, void *self, bool *is_answered)
{
    problem *work = self;
    *is_answered = true;
    if (!work->profile.rows)
        TRY(xd_prove_profile(job, work->arena, &work->profile, work->matrix));
    return of_singular(job, work->arena, work->result, work->matrix, work->profile.rank);
}

/* Conclusions from diagonal blocks need a field, and only a word is known for sure to be prime. */
static exadet_status by_residues(xd_job *job, void *self, bool *is_answered)
{
    problem *work = self;
    xd_arena *arena = work->arena;
    mpz_srcptr modulus = work->modulus;
    xd_modular_solution inverse;
    TRY(xd_as_residues(arena, &work->matrix, work->matrix, modulus, false));
    const exadet_matrix *matrix = work->matrix;
    xd_stage(job, "elimination");
    xd_report_method(job, XD_ELIMINATION);
    TRY(xd_solve_modulo(job, arena, &inverse, matrix, NULL, modulus));
    *is_answered = true;
    if (inverse.x)
        return xd_multiple_modulo(job, arena, work->result, inverse.x, inverse.det, modulus);
    bool is_field = mpz_size(modulus) == 1 && xd_is_prime_modulus(modulus);
    if (!is_field && inverse.right_null && mpz_sgn(inverse.det) == 0)
        TRY(xd_solve_block_modulo(job, arena, &inverse, matrix, NULL, modulus));
    if (inverse.right_null)
        return from_null_vectors_modulo(job, arena, work->result, matrix, inverse, modulus);
    *is_answered = is_field;
    if (!is_field && matrix->rows > 1)
        TRY(xd_minors_vanish(job, is_answered, matrix, matrix->rows - 2, modulus));
    return *is_answered ? xd_new_matrix(arena, work->result, matrix->rows, matrix->rows)
                        : EXADET_OK;
}

static exadet_status over_integers(xd_job *job, void *self, bool *is_answered)
{
    problem *work = self;
    exadet_matrix *lifted;
    *is_answered = true;
    TRY(xd_as_residues(work->arena, &work->matrix, work->matrix, work->modulus, true));
    TRY(xd_adjugate(job, work->arena, &lifted, work->matrix));
    return xd_new_multiple(work->arena, work->result, lifted, NULL, work->modulus);
}

static const xd_candidate ROUTES[] = {
    {.route = XD_BY_TINY, .shortcut = by_cofactors},
    {.route = XD_BY_BERKOWITZ, .shortcut = without_division},
    {.route = XD_BY_INVERSE, .shortcut = by_inverse},
    {.route = XD_BY_NULL_VECTOR, .shortcut = by_null_vectors},
};

static const xd_candidate MODULAR_ROUTES[] = {
    {.route = XD_BY_BERKOWITZ, .shortcut = without_division},
    {.route = XD_BY_RESIDUES, .shortcut = by_residues},
    {.route = XD_BY_OVER_INTEGERS, .shortcut = over_integers},
};

exadet_status xd_adjugate(xd_job *job, xd_arena *arena, exadet_matrix **result,
                          const exadet_matrix *matrix)
{
    problem work = {arena, result, matrix};
    return XD_TAKE_FIRST(job, ROUTES, &work);
}

exadet_status xd_adjugate_mod(xd_job *job, xd_arena *arena, exadet_matrix **result,
                              const exadet_matrix *matrix, mpz_srcptr modulus)
{
    problem work = {.arena = arena, .result = result, .matrix = matrix, .modulus = modulus};
    return XD_TAKE_FIRST(job, MODULAR_ROUTES, &work);
}
