/* A column without a pivot is a combination of those with one, and so is such a row. Lifting finds
 * both combinations, and stops as soon as one is verified, so a short vector costs little. */
#include "host/algorithms/lifting/nullvector.h"

#include <math.h>
#include <stdatomic.h>
#include <string.h>

#include "host/algorithms/lifting/block_fraction.h"
#include "host/algorithms/lifting/dixon_bilinear.h"
#include "host/arithmetic/integer/solution_check.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/runtime/progress.h"
#include "host/runtime/report.h"

enum { FIRST_STEPS = 3 };

static exadet_status try_side(const xd_dixon *dixon, const exadet_matrix *matrix, size_t side,
                              size_t free_line, bool *found)
{
    XD_ARENA(arena, dixon->job->context);
    size_t n = matrix->rows;
    mpz_ptr vector;
    TRY(xd_new_integers(&arena, &vector, n + 1));
    TRY(xd_dixon_vector(dixon, vector, &vector[n], side, found));
    if (!*found)
        return EXADET_OK;
    mpz_neg(&vector[free_line], &vector[n]);
    *found = mpz_sgn(&vector[free_line]) && xd_is_solution(dixon->job, matrix, side, vector, NULL);
    if (*found) {
        xd_take_route(dixon->job, side ? XD_BY_LEFT_NULL_VECTOR : XD_BY_NULL_VECTOR);
        XD_DETAIL(dixon->job, "verified a %s kernel vector after %zu steps",
                  side ? "left" : "right", dixon->steps);
    }
    return EXADET_OK;
}

/* Let B be the invertible submatrix, of order n - 1, and let b, c and d be the rest of the matrix.
 * Then det A is det B times d - c B^-1 b, but for the sign. If that difference is zero modulo p^(2
 * k) after k steps, then so is det A; and beyond Hadamard's bound, det A is zero. */
static exadet_status try_valuation(const xd_dixon *dixon, const int32_t *first_residuals,
                                   mpz_srcptr corner, double det_bits, bool *found)
{
    XD_ARENA(arena, dixon->job->context);
    int32_t *residuals;
    mpz_ptr difference;
    TRY(XD_NEW(&arena, &residuals, xd_residual_bytes(dixon) / sizeof *residuals));
    TRY(xd_new_integers(&arena, &difference, 2));
    mpz_ptr modulus = difference + 1;
    TRY(xd_dixon_get_residuals(dixon, residuals));
    TRY(xd_dixon_bilinear_part(dixon, difference, first_residuals, residuals));
    mpz_sub(difference, difference, corner);
    mpz_ui_pow_ui(modulus, dixon->lifting.prime, 2 * dixon->steps);
    *found = (double)(xd_bits(modulus) - 1) > det_bits && mpz_divisible_p(difference, modulus);
    if (*found) {
        xd_take_route(dixon->job, XD_BY_PRIME_POWER);
        XD_DETAIL(dixon->job,
                  "after %zu steps, a power of the prime beyond the bound divides the determinant",
                  dixon->steps);
    }
    return EXADET_OK;
}

/* Each part of each fraction is a minor, or a sum of n of them with small weights. */
static double sweeps_needed(size_t order, const xd_norms *norms, const xd_inverse *inverse)
{
    double bits = inverse->rank + 1 == order ? norms->hadamard / 2 + 1 : 2 * norms->hadamard + 80;
    return fmax(bits / xd_digit_bits(inverse->prime), FIRST_STEPS);
}

static double sweeps_within(const xd_job *job, size_t order, const xd_norms *norms, double seconds)
{
    return (seconds - xd_dixon_setup_seconds(job, order, norms)) /
           xd_dixon_step_seconds(job, order, norms);
}

static exadet_status by_sweeps(xd_job *job, const exadet_matrix *matrix, const xd_norms *norms,
                               const xd_inverse *inverse, double most_steps, bool *found)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows;
    exadet_matrix *sides;
    if (xd_dixon_step_seconds(job, n, norms) == INFINITY ||
        most_steps < job->tuning->costs.nullvector_steps)
        return EXADET_OK;
    TRY(xd_new_matrix(&arena, &sides, 2, n));
    for (size_t k = 0; k < n; k++) {
        xd_view view;
        TRY(xd_set_entry(job->context, sides, k, xd_entry(&view, matrix, k, inverse->free_column)));
        TRY(xd_set_entry(job->context, sides, n + k,
                         xd_entry(&view, matrix, inverse->free_row, k)));
    }

    size_t most = (size_t)fmin(most_steps, sweeps_needed(n, norms, inverse)) + 1;
    bool has_valuation = inverse->rank + 1 == n;
    int32_t *first_residuals;
    xd_dixon dixon;
    xd_view corner;
    TRY(xd_new_dixon(job, &arena, &dixon, matrix, norms, inverse,
                     (xd_dixon_goal){2, norms->entry, most}));
    TRY(xd_dixon_restart(&dixon, sides));
    TRY(XD_NEW(&arena, &first_residuals, xd_residual_bytes(&dixon) / sizeof *first_residuals));
    TRY(xd_dixon_get_residuals(&dixon, first_residuals));
    for (size_t steps = FIRST_STEPS; !*found && dixon.steps < most; steps += steps / 2 + 1) {
        TRY(xd_dixon_lift(&dixon, xd_min(steps, most)));
        if (has_valuation && dixon.steps == most)
            TRY(try_valuation(&dixon, first_residuals,
                              xd_entry(&corner, matrix, inverse->free_row, inverse->free_column),
                              norms->hadamard, found));
        for (size_t side = 0; side < 2 && !*found; side++)
            TRY(try_side(&dixon, matrix, side, side ? inverse->free_row : inverse->free_column,
                         found));
    }
    return EXADET_OK;
}

/* The rows and the columns of the invertible submatrix come first in these lists. Its inverse has
 * no line of zeros. */
static exadet_status list_lines(xd_arena *arena, size_t *lines[2], const xd_inverse *inverse,
                                size_t n)
{
    int32_t *used;
    TRY(XD_NEW(arena, &used, 2 * n));
    memset(used, 0, 2 * n * sizeof *used);
    for (size_t i = 0; i < n; i++) {
        int32_t any = 0;
        for (size_t j = 0; j < n; j++) {
            used[j] |= inverse->entries[i * n + j];
            any |= inverse->entries[i * n + j];
        }
        used[n + i] = any;
    }
    for (size_t side = 0; side < 2; side++) {
        TRY(XD_NEW(arena, &lines[side], n));
        for (size_t i = 0, first = 0, last = n; i < n; i++)
            lines[side][used[side * n + i] ? first++ : --last] = i;
    }
    return EXADET_OK;
}

/* The system that writes one more column of the matrix in the columns of the submatrix. */
static exadet_status new_system(xd_arena *arena, xd_block_system *system,
                                const exadet_matrix *matrix, const xd_inverse *inverse,
                                const size_t *rows, const size_t *cols)
{
    size_t n = matrix->rows, r = inverse->rank;
    exadet_matrix *minor, *column;
    xd_inverse *part;
    TRY(xd_new_submatrix(arena, &minor, matrix, rows, r, cols, r));
    TRY(xd_new_submatrix(arena, &column, matrix, rows, r, cols + r, 1));
    TRY(XD_NEW(arena, &part, 1));
    *part = (xd_inverse){inverse->prime, r};
    TRY(XD_NEW(arena, &part->entries, r * r));
    for (size_t i = 0; i < r; i++)
        for (size_t j = 0; j < r; j++)
            part->entries[i * r + j] = inverse->entries[cols[i] * n + rows[j]];
    system->a = minor;
    system->b = column;
    system->inverse = part;
    return EXADET_OK;
}

static exadet_status by_blocks(xd_job *job, xd_block_system system, const exadet_matrix *matrix,
                               const xd_inverse *inverse, bool *found)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows, r = inverse->rank, *lines[2];
    exadet_matrix *numerators, *others;
    mpz_ptr vector;
    TRY(list_lines(&arena, lines, inverse, n));
    const size_t *rows = lines[0], *cols = lines[1];
    TRY(new_system(&arena, &system, matrix, inverse, rows, cols));
    TRY(xd_new_integers(&arena, &vector, n + 1));
    mpz_ptr denominator = &vector[cols[r]];
    TRY(xd_block_solve(job, &arena, &numerators, denominator, &system));
    if (!numerators)
        return EXADET_OK;
    mpz_neg(denominator, denominator);
    for (size_t i = 0; i < r; i++) {
        xd_view view;
        mpz_set(&vector[cols[i]], xd_entry(&view, numerators, i, 0));
    }

    /* The rows of the submatrix are proved already. */
    TRY(xd_new_submatrix(&arena, &others, matrix, rows + r, n - r, NULL, n));
    if ((*found = xd_is_solution(job, others, 0, vector, NULL))) {
        xd_take_route(job, XD_BY_BLOCK_NULL_VECTOR);
        XD_DETAIL(job, "verified a right kernel vector of %zu bits",
                  mpz_sizeinbase(denominator, 2));
    }
    return EXADET_OK;
}

/* With a narrow prime, a few sweeps find a short vector on either side. A long one takes a block,
 * which reads only the invertible submatrix.
 */
exadet_status xd_prove_singular(xd_job *job, const exadet_matrix *matrix, const xd_norms *norms,
                                const xd_inverse *inverse, double most_seconds, bool *found)
{
    enum { LEAST_STEPS = 12 };
    size_t n = matrix->rows, r = inverse->rank;
    xd_stage(job, "kernel_vector");
    *found = false;
    if (inverse->prime >= XD_NARROW_LIMIT)
        return by_sweeps(job, matrix, norms, inverse, sweeps_within(job, n, norms, most_seconds),
                         found);
    if (r == 0)
        return EXADET_OK;
    xd_block_goal goal = {.order = r,
                          .entry_bits = norms->entry,
                          .bits = norms->hadamard * (double)r / (double)n,
                          .side_bits = norms->entry,
                          .sides = 1,
                          .prime = inverse->prime};
    xd_block_system system = {.norms = norms, .plan = xd_plan_blocks(job, goal)};
    system.most_steps = most_seconds / system.plan.step_seconds;
    double long_seconds = system.plan.steps * system.plan.step_seconds;
    double steps = LEAST_STEPS + 3 * norms->entry / system.plan.prime_bits;
    bool block_is_cheaper = 3 * r < 2 * n && steps > sweeps_within(job, n, norms, long_seconds / 2);
    if (!block_is_cheaper)
        TRY(by_sweeps(job, matrix, norms, inverse,
                      steps + job->tuning->costs.quick_null_share *
                                  fmin(long_seconds, most_seconds) /
                                  xd_dixon_step_seconds(job, n, norms),
                      found));
    return *found || system.most_steps < LEAST_STEPS
               ? EXADET_OK
               : by_blocks(job, system, matrix, inverse, found);
}
