/* No prime gives a higher degree than the true one. So if one gives the order, the answer is the
 * characteristic polynomial. Otherwise it is put together from the primes that give the highest
 * degree. */
#include "host/operations/minpoly/minpoly.h"

#include <math.h>
#include <string.h>

#include "host/algorithms/multimodular/driver.h"
#include "host/arithmetic/integer/contents.h"
#include "host/arithmetic/integer/splitter.h"
#include "host/arithmetic/zmod/zmod.h"
#include "host/base/matrix.h"
#include "host/base/norms.h"
#include "host/base/primes.h"
#include "host/base/sparse.h"
#include "host/base/transform.h"
#include "host/operations/charpoly/charpoly.h"
#include "host/operations/echelon/echelon.h"
#include "host/operations/mul/mul.h"
#include "host/runtime/planner.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"
#include "kernels/scalar.h"

enum { TINY_ORDER = 6 }; /* up to here, the powers themselves are faster than any primes */

typedef struct {
    xd_job *job;
    const exadet_matrix *matrix;
    xd_arena *arena;
    exadet_matrix **result; /* NULL until it is found */
    size_t degree;
    size_t highest; /* that any prime has given */
} search;

static exadet_status modulo_word(search *work, xd_arena *arena, exadet_matrix **found,
                                 uint32_t prime, bool is_proved)
{
    mp_limb_t limb = prime;
    mpz_t view;
    TRY(xd_minpoly_modulo(work->job, arena, found, work->matrix, mpz_roinit_n(view, &limb, 1),
                          is_proved));
    work->highest = xd_max(work->highest, (*found)->cols - 1);
    return EXADET_OK;
}

/* Once a prime has shown a higher degree, the others take no work. */
static exadet_status fill_rows(void *shared, xd_block rows, const uint32_t *primes)
{
    search *work = shared;
    for (size_t i = 0; i < rows.rows; i++) {
        XD_ARENA(arena, work->job->context);
        exadet_matrix *found;
        memset(xd_row(rows, i), 0, work->degree * sizeof *rows.data);
        if (work->highest > work->degree)
            continue;
        TRY(modulo_word(work, &arena, &found, primes[i], true));
        for (size_t k = 0; k < xd_min(work->degree, found->cols); k++)
            xd_row(rows, i)[k] = xd_mod(xd_cell(found, k), primes[i]);
        if (found->cols <= work->degree)
            *xd_row(rows, i) = XD_NO_RESULT;
    }
    return EXADET_OK;
}

/* f(A) is zero modulo the primes. If its entries are below their product, it is zero. No polynomial
 * of lower degree is zero at A modulo a prime, so none is at all. */
exadet_status xd_prove_minpoly(xd_job *job, bool *is_proved, xd_growth growth,
                               const exadet_matrix *list, size_t degree, double bits)
{
    XD_ARENA(arena, job->context);
    mpz_ptr sum;
    TRY(xd_new_integers(&arena, &sum, 1));
    xd_majorant(sum, list, degree, growth.radius);
    *is_proved = (double)(mpz_sizeinbase(sum, 2) + growth.bits) <= bits;
    return EXADET_OK;
}

/* The roots are at most r, so the true polynomial has a sum of |f_k| r^k within (2 r)^degree.
 * *result is NULL if the primes were unlucky or too few. */
static exadet_status by_primes(search *work, xd_arena *arena, exadet_matrix **result,
                               xd_generators *generators)
{
    xd_job *job = work->job;
    xd_residues residues;
    XD_ARENA(scratch, job->context);
    xd_norms norms;
    xd_growth growth;
    exadet_matrix *found;
    mpz_ptr power;
    bool is_proved;
    size_t degree = work->highest;
    *result = NULL;
    TRY(xd_new_integers(&scratch, &power, 1));
    TRY(xd_measure(job->context, &norms, work->matrix));
    if ((double)degree * (norms.frobenius + 2) > XD_PRIME_BITS / 2)
        return EXADET_OK;
    TRY(xd_bound_growth(job, &scratch, &growth, work->matrix, degree));
    if (generators) /* the growth is then that of v A^k */
        growth.bits += XD_GENERATOR_BITS + (size_t)ceil(log2((double)work->matrix->rows));
    mpz_pow_ui(power, growth.radius, degree);
    double bits = (double)(mpz_sizeinbase(power, 2) + degree + growth.bits);
    xd_modular_task task = {
        .width = degree, .shared = work, .group = 1, .solve_on_devices = fill_rows};
    TRY(xd_new_residues(job, &scratch, &residues, (xd_result_shape){degree, bits, bits + 240}));
    if (generators)
        task = xd_generator_task(job, generators, xd_residues_wanted(&residues));
    TRY(xd_open_task(job, &scratch, &task));
    exadet_status status = xd_gather_residues(&residues, &task);
    if (status != EXADET_OK || work->highest > degree || xd_residues_wanted(&residues))
        return status == XD_ERROR_PRIMES ? EXADET_OK : status;
    TRY(xd_residues_to_matrix(&residues, &scratch, &found, 1, degree));
    TRY(xd_prove_minpoly(job, &is_proved, growth, found, degree, bits));
    if (!is_proved)
        return EXADET_OK;
    TRY(xd_new_list(arena, result, NULL, degree + 1));
    TRY(xd_copy_into(job->context, *result, 0, 0, found));
    return xd_set_values(job->context, *result, degree, 1, &(int64_t){1});
}

/* The first relation among I, A, A^2 and so on, each as a column. It needs no luck. */
static exadet_status by_powers(xd_job *job, xd_arena *arena, exadet_matrix **result,
                               const exadet_matrix *matrix, size_t least)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows;
    exadet_matrix *power, *rows;
    xd_stage(job, "powers");
    TRY(xd_new_identity(&scratch, &power, n));
    TRY(xd_new_matrix(&scratch, &rows, n + 1, n * n));
    for (size_t degree = 0;; degree++) {
        XD_ARENA(own, job->context);
        exadet_matrix line = *power, *columns, *relation;
        line.rows = 1;
        line.cols = n * n;
        TRY(xd_copy_into(job->context, rows, degree, 0, &line));
        if (degree >= least) {
            exadet_matrix known = *rows;
            known.rows = degree + 1;
            TRY(xd_new_transpose(&own, &columns, &known));
            TRY(xd_nullspace(job, &own, &relation, columns));
            if (relation->rows > 0) /* primitive, and so monic by Gauss's lemma */
                return xd_new_submatrix(arena, result, relation, NULL, 1, NULL, degree + 1);
        }
        TRY(xd_new_product(job, &scratch, &power, NULL, power, matrix));
    }
}

static bool are_equal(const exadet_matrix *matrix, xd_split_part a, xd_split_part b)
{
    size_t n = a.row_count;
    for (size_t at = 0; n == b.row_count && at < n * n; at++) {
        xd_view x, y;
        if (mpz_cmp(xd_entry(&x, matrix, a.rows[at / n], a.rows[at % n]),
                    xd_entry(&y, matrix, b.rows[at / n], b.rows[at % n])) != 0)
            return false;
    }
    return n == b.row_count;
}

/* A summand that is repeated adds nothing. */
static exadet_status drop_repeats(xd_job *job, xd_arena *arena, const exadet_matrix **matrix)
{
    xd_split sum;
    size_t kept = 0, count = 0, *lines;
    xd_stage(job, "structure");
    TRY(xd_split_matrix(job, arena, &sum, *matrix, XD_DIRECT_SUM | XD_SIMILAR));
    TRY(XD_NEW(arena, &lines, (*matrix)->rows));
    for (size_t i = 0; i < sum.count; i++) {
        size_t other = 0;
        while (other < kept && !are_equal(*matrix, sum.parts[other], sum.parts[i]))
            other++;
        if (other < kept)
            continue;
        sum.parts[kept++] = sum.parts[i];
        memcpy(lines + count, sum.parts[i].rows, sum.parts[i].row_count * sizeof *lines);
        count += sum.parts[i].row_count;
    }
    return xd_get_part(
        arena, matrix, *matrix,
        &(xd_split_part){.rows = lines, .cols = lines, .row_count = count, .col_count = count});
}

/* At rank r the eigenvalue 0 has n - r Jordan blocks, so the answer divides the characteristic
 * polynomial over x^(n - r - 1). It is all of that if a prime has given the degree r + 1. */
static exadet_status by_rank(xd_job *job, xd_arena *arena, exadet_matrix **result,
                             const exadet_matrix *matrix, size_t degree)
{
    XD_ARENA(scratch, job->context);
    size_t n = matrix->rows, *places;
    exadet_matrix *whole;
    xd_profile profile;
    TRY(xd_find_profile(job, &scratch, &profile, matrix, xd_random_prime(job), false));
    if (profile.rank + 1 != degree)
        return EXADET_OK;
    double begun = xd_begin_part(job, 0.2);
    TRY(xd_prove_profile(job, &scratch, &profile, matrix));
    xd_end_part(job, begun);
    if (profile.rank + 1 != degree)
        return EXADET_OK;
    TRY(xd_charpoly(job, &scratch, &whole, matrix));
    TRY(XD_NEW(&scratch, &places, degree + 1));
    for (size_t k = 0; k <= degree; k++)
        places[k] = n - degree + k;
    return xd_new_submatrix(arena, result, whole, NULL, 1, places, degree + 1);
}

/* Whether A commutes with its transpose, so that it has no Jordan blocks. */
static exadet_status test_normal(xd_job *job, bool *is_normal, const exadet_matrix *matrix)
{
    XD_ARENA(arena, job->context);
    exadet_matrix *transpose, *left, *right;
    if ((*is_normal = xd_is_symmetric(matrix)))
        return EXADET_OK;
    TRY(xd_new_transpose(&arena, &transpose, matrix));
    TRY(xd_new_product(job, &arena, &left, NULL, matrix, transpose));
    TRY(xd_new_product(job, &arena, &right, NULL, transpose, matrix));
    *is_normal = true;
    for (size_t at = 0; *is_normal && at < xd_cell_count(left); at++) {
        xd_view x, y;
        *is_normal = mpz_cmp(xd_view_cell(&x, left, xd_cell(left, at)),
                             xd_view_cell(&y, right, xd_cell(right, at))) == 0;
    }
    return EXADET_OK;
}

/* A low degree takes few primes, whatever the matrix. */
static exadet_status try_squarefree(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(scratch, job->context);
    const search *work = self;
    size_t n = work->matrix->rows;
    exadet_matrix *whole;
    bool is_normal = false;
    if (n > TINY_ORDER && work->highest < n && 16 * work->highest > n)
        TRY(test_normal(job, &is_normal, work->matrix));
    if (!is_normal)
        return EXADET_OK;
    TRY(xd_charpoly(job, &scratch, &whole, work->matrix));
    TRY(xd_squarefree_part(job, work->arena, work->result, whole, work->highest));
    *is_answered = *work->result;
    return EXADET_OK;
}

static exadet_status try_rank(xd_job *job, void *self, bool *is_answered)
{
    const search *work = self;
    if (work->highest < work->matrix->rows && 4 * work->highest > work->matrix->rows)
        TRY(by_rank(job, work->arena, work->result, work->matrix, work->highest));
    *is_answered = *work->result;
    return EXADET_OK;
}

static exadet_status try_few_generators(xd_job *job, void *self, bool *is_answered)
{
    XD_ARENA(scratch, job->context);
    search *work = self;
    xd_generators generators = {0};
    if (work->matrix->rows > TINY_ORDER && work->highest > 0 && work->highest < work->matrix->rows)
        TRY(xd_find_generators(job, &scratch, &generators, work->matrix, work->highest));
    if (generators.count)
        TRY(by_primes(work, work->arena, work->result, &generators));
    *is_answered = *work->result;
    return EXADET_OK;
}

/* They start again whenever one shows a higher degree. */
static exadet_status try_primes(xd_job *job, void *self, bool *is_answered)
{
    (void)job;
    search *work = self;
    size_t n = work->matrix->rows;
    while (!*work->result && n > TINY_ORDER && work->highest < n && work->highest != work->degree) {
        work->degree = work->highest;
        TRY(by_primes(work, work->arena, work->result, NULL));
    }
    *is_answered = *work->result;
    return EXADET_OK;
}

static exadet_status try_charpoly(xd_job *job, void *self, bool *is_answered)
{
    const search *work = self;
    *is_answered = work->highest == work->matrix->rows;
    return *is_answered ? xd_charpoly(job, work->arena, work->result, work->matrix) : EXADET_OK;
}

static exadet_status take_powers(xd_job *job, void *self, bool *is_answered)
{
    const search *work = self;
    *is_answered = true;
    return by_powers(job, work->arena, work->result, work->matrix, work->highest);
}

/* The degree modulo a prime decides. */
static const xd_candidate ROUTES[] = {
    {.route = XD_BY_SQUAREFREE, .shortcut = try_squarefree},
    {.route = XD_BY_RANK, .shortcut = try_rank},
    {.route = XD_BY_GENERATORS, .shortcut = try_few_generators},
    {.route = XD_BY_CHAINS, .shortcut = try_primes},
    {.route = XD_BY_FULL_DEGREE, .shortcut = try_charpoly},
    {.route = XD_BY_POWERS, .shortcut = take_powers},
};

static exadet_status over_integers(xd_job *job, xd_arena *arena, exadet_matrix **result,
                                   const exadet_matrix *matrix)
{
    XD_ARENA(scratch, job->context);
    exadet_matrix *guess;
    search work = {job, matrix, arena, result};
    double begun = xd_begin_part(job, 0.05);
    TRY(modulo_word(&work, &scratch, &guess, xd_random_prime(job), false));
    xd_end_part(job, begun);
    *result = NULL;
    return XD_TAKE_FIRST(job, ROUTES, &work);
}

exadet_status xd_minpoly(xd_job *job, xd_arena *arena, exadet_matrix **result,
                         const exadet_matrix *matrix, mpz_srcptr prime)
{
    XD_ARENA(scratch, job->context);
    mpz_ptr content;
    TRY(drop_repeats(job, &scratch, &matrix));
    xd_stage(job, "chains");
    xd_report_method(job, XD_ELIMINATION);
    *result = NULL;
    if (prime) {
        xd_take_route(job, XD_BY_CHAINS);
        return xd_minpoly_modulo(job, arena, result, matrix, prime, true);
    }
    TRY(xd_new_integers(&scratch, &content, 1));
    if (matrix->rows >= XD_CONTENT_ORDER)
        TRY(xd_remove_content(&scratch, &matrix, content));
    TRY(over_integers(job, arena, result, matrix));
    return xd_multiply_roots(&scratch, *result, content);
}
