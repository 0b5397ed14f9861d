/* A column without a pivot is a combination of those with one, and so is such a row. Lifting finds
 * both combinations, and stops as soon as one is verified, so a short vector costs little. */
#include "host/algorithms/lifting/nullvector.h"

#include <math.h>
#include <string.h>

#include "host/algorithms/lifting/block_fraction.h"
#include "host/algorithms/lifting/dixon_bilinear.h"
#include "host/arithmetic/integer/solution_check.h"
#include "host/base/matrix.h"
#include "host/base/transform.h"
#include "host/runtime/planner.h"
#include "host/runtime/report.h"

enum { FIRST_STEPS = 3, LEAST_STEPS = 12 };

typedef struct {
    const exadet_matrix *matrix;
    const xd_inverse *inverse;
    xd_block_system system; /* its plan is only made for a narrow prime */
    double most_seconds;
} search;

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
    if (*found && side)
        xd_take_route(dixon->job, XD_BY_LEFT_NULL_VECTOR);
    if (*found)
        XD_DETAIL(dixon->job, "verified a %s kernel vector after %zu steps",
                  side ? "left" : "right", dixon->steps);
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

/* Where a block can follow, a few sweeps look only for a short vector on either side. A block reads
 * just the invertible submatrix, so at a low rank it is faster even than those. */
static double sweeps_allowed(const xd_job *job, const search *work)
{
    const xd_norms *norms = work->system.norms;
    const xd_block_plan *plan = &work->system.plan;
    size_t n = work->matrix->rows, r = work->inverse->rank;
    if (work->inverse->prime >= XD_NARROW_LIMIT)
        return sweeps_within(job, n, norms, work->most_seconds);
    double long_seconds = plan->steps * plan->step_seconds;
    double steps = LEAST_STEPS + 3 * norms->entry / plan->prime_bits;
    if (3 * r < 2 * n && steps > sweeps_within(job, n, norms, long_seconds / 2))
        return 0;
    return steps + job->tuning->costs.quick_null_share * fmin(long_seconds, work->most_seconds) /
                       xd_dixon_step_seconds(job, n, norms);
}

static exadet_status by_sweeps(xd_job *job, void *self, bool *found)
{
    XD_ARENA(arena, job->context);
    const search *work = self;
    const exadet_matrix *matrix = work->matrix;
    const xd_norms *norms = work->system.norms;
    const xd_inverse *inverse = work->inverse;
    double most_steps = sweeps_allowed(job, work);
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

static exadet_status by_blocks(xd_job *job, void *self, bool *found)
{
    XD_ARENA(arena, job->context);
    const search *work = self;
    const exadet_matrix *matrix = work->matrix;
    const xd_inverse *inverse = work->inverse;
    xd_block_system system = work->system;
    if (system.most_steps < LEAST_STEPS)
        return EXADET_OK;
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
    if ((*found = xd_is_solution(job, others, 0, vector, NULL)))
        XD_DETAIL(job, "verified a right kernel vector of %zu bits",
                  mpz_sizeinbase(denominator, 2));
    return EXADET_OK;
}

static const xd_candidate ROUTES[] = {
    {XD_BY_NULL_VECTOR, .shortcut = by_sweeps},
    {XD_BY_BLOCK_NULL_VECTOR, .shortcut = by_blocks},
};

exadet_status xd_prove_singular(xd_job *job, const exadet_matrix *matrix, const xd_norms *norms,
                                const xd_inverse *inverse, double most_seconds, bool *found)
{
    size_t n = matrix->rows, r = inverse->rank;
    search work = {
        .matrix = matrix, .inverse = inverse, .system.norms = norms, .most_seconds = most_seconds};
    xd_stage(job, "kernel_vector");
    *found = false;
    if (inverse->prime < XD_NARROW_LIMIT) {
        if (r == 0)
            return EXADET_OK;
        work.system.plan =
            xd_plan_blocks(job, (xd_block_goal){.order = r,
                                                .entry_bits = norms->entry,
                                                .bits = norms->hadamard * (double)r / (double)n,
                                                .side_bits = norms->entry,
                                                .sides = 1,
                                                .prime = inverse->prime});
        work.system.most_steps = most_seconds / work.system.plan.step_seconds;
    }
    return xd_take_shortcuts(job, &XD_PLAN(job, ROUTES, &work), found);
}
