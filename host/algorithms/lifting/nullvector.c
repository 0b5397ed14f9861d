/* A column without a pivot is a combination of those with one, and so is such a row. Lifting finds
 * both combinations, and stops as soon as one is verified, so a short vector costs little. */
#include "host/algorithms/lifting/nullvector.h"

#include <math.h>
#include <stdatomic.h>

#include "host/algorithms/lifting/dixon.h"
#include "host/base/matrix.h"
#include "host/runtime/report.h"

typedef struct {
    const exadet_matrix *matrix, *target;
    size_t side;
    mpz_srcptr vector;
    atomic_bool wrong;
} verification;

static void verify_line(void *shared, size_t line, const xd_core *core)
{
    verification *work = shared;
    size_t length = work->side ? work->matrix->rows : work->matrix->cols;
    xd_view view;
    mpz_t sum;
    mpz_init(sum);
    if (xd_is_halted(core, 16 * length * (mpz_size(work->vector) + 8)))
        work->wrong = true;
    for (size_t k = 0; k < length && !work->wrong; k++)
        if (mpz_sgn(&work->vector[k]))
            mpz_addmul(sum, &work->vector[k],
                       xd_entry(&view, work->matrix, work->side ? k : line, work->side ? line : k));
    if (work->target)
        mpz_submul(sum, &work->vector[length], xd_entry(&view, work->target, 0, line));
    if (mpz_sgn(sum))
        work->wrong = true;
    mpz_clear(sum);
}

bool xd_is_solution(const xd_job *job, const exadet_matrix *matrix, size_t side, mpz_srcptr vector,
                    const exadet_matrix *target)
{
    verification work = {
        .matrix = matrix, .target = target, .side = side, .vector = vector, .wrong = false};
    xd_parallel(job->core, side ? matrix->cols : matrix->rows, verify_line, &work);
    return !work.wrong;
}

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
    if (*found)
        XD_DETAIL(dixon->job, "verified a %s kernel vector after %zu steps",
                  side ? "left" : "right", dixon->steps);
    return EXADET_OK;
}

exadet_status xd_prove_singular(xd_job *job, const exadet_matrix *matrix, const xd_norms *norms,
                                const xd_inverse *inverse, double most_steps, bool *found)
{
    XD_ARENA(arena, job->context);
    size_t n = matrix->rows;
    exadet_matrix *sides;
    xd_stage(job, "kernel_vector");
    TRY(xd_new_matrix(&arena, &sides, 2, n));
    for (size_t k = 0; k < n; k++) {
        xd_view view;
        TRY(xd_set_entry(job->context, sides, k, xd_entry(&view, matrix, k, inverse->free_column)));
        TRY(xd_set_entry(job->context, sides, n + k,
                         xd_entry(&view, matrix, inverse->free_row, k)));
    }

    /* Each part of each fraction is a minor, or a sum of n of them with small weights. */
    size_t most = (size_t)fmin(most_steps, (2 * norms->hadamard + 80) / XD_LIFTING_BITS) + 1;
    xd_dixon dixon;
    TRY(xd_new_dixon(job, &arena, &dixon, matrix, norms, inverse,
                     (xd_dixon_goal){2, norms->entry, most}));
    TRY(xd_dixon_restart(&dixon, sides));
    *found = false;
    for (size_t steps = 3; !*found && dixon.steps < most; steps += steps / 2 + 1) {
        TRY(xd_dixon_lift(&dixon, xd_min(steps, most)));
        for (size_t side = 0; side < 2 && !*found; side++)
            TRY(try_side(&dixon, matrix, side, side ? inverse->free_row : inverse->free_column,
                         found));
    }
    return EXADET_OK;
}
